"""Which statements of the source and the walls hold, by the evidence for fits that obey them."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ... import _progress
from ..._typing import Floats
from ...fem.discretization import SOURCE
from ...noise.levels import exceeds_noise
from .learning import Learning
from .lift import Lift
from .regions import Layout
from .task import Task

# A statement is given up if that lowers -2 log(evidence) by this: "very strong" for Kass and
# Raftery. Correlated noise, whose long waves are uncertain, needs twice as much.
VERY_STRONG = 10.0
# With k unknowns a side, the mesh's own relative error is at most this over k in the values,
VALUE_ERROR = 0.3
# and this over k in energy.
ENERGY_ERROR = 1.0

Statements = frozenset[str]


def tested(
    task: Task, free: Learning, fit_obeying: Callable[[Statements], Learning]
) -> tuple[Learning, dict[str, bool]]:
    """The fit that obeys as many statements as the readings allow, and the verdicts on them.

    `free` is the fit that obeys none. A statement is true if it is obeyed. One that fails by no
    more than the mesh's error gets no verdict. Of the others only the worst is called false, as the
    rest may be blamed for its loads in the lift. `Elimination.denoise` starts again without it.
    """
    stated = task.problem.statements
    if not stated:
        return free, {}
    free.settle()

    @cache
    def fit(some: Statements) -> Learning:
        with _progress.listening(lambda _: None):
            return fit_obeying(some) if some else free

    obeyed = _allowed(task, fit)
    doubted = [
        name
        for name in sorted(stated - obeyed)
        if _exceeds_mesh_error(task, fit(obeyed).field, fit(obeyed | {name}).field)
        or _has_other_flow(task, fit(obeyed).field, name)
    ]
    verdicts = dict.fromkeys(sorted(obeyed), True)
    if doubted:
        verdicts[max(doubted, key=lambda name: fit(obeyed | {name}).fit.cost)] = False
    return fit(obeyed), verdicts


def _allowed(task: Task, fit: Callable[[Statements], Learning]) -> Statements:
    """Backward elimination of the statements, and then one forward pass."""
    kept = stated = task.problem.statements
    margin = VERY_STRONG * (1 if fit(frozenset()).noise.spectrum.is_white else 2)

    def cost(some: Statements) -> float:
        return fit(some).fit.cost

    limit = cost(frozenset()) + margin
    while kept and (cost(kept) > limit or _leaves_more_than_noise(task, fit(kept))):
        suspects = sorted(kept)
        if SOURCE in kept and min(cost(kept), cost(kept & {SOURCE})) > limit:  # it fails alone
            suspects = [SOURCE]
        fewer = min((kept - {name} for name in suspects), key=cost)
        if cost(kept) <= min(limit, cost(fewer) + margin):
            break
        kept = fewer
    for name in sorted(stated - kept):
        if cost(kept | {name}) <= min(limit, cost(kept) + margin):
            kept |= {name}
    return kept


def _leaves_more_than_noise(task: Task, learning: Learning) -> bool:
    noise = learning.noise
    return exceeds_noise(
        noise, task.sample.values - noise.gross - task.read(learning.field + task.lift)
    )


def _exceeds_mesh_error(task: Task, field: Floats, other: Floats) -> bool:
    """Whether two fits differ by more, in their values or in energy."""
    layout, whole, change = task.readings.layout, field + task.lift, other - field
    side = len(field) ** (1 / layout.dimension)
    return bool(
        side * np.std(task.readings.H @ change) > VALUE_ERROR * task.read(whole).std()
        or side**2 * _energy(layout, change) > ENERGY_ERROR**2 * _energy(layout, whole)
    )


def _has_other_flow(task: Task, field: Floats, name: str) -> bool:
    """Whether the net flow through a wall departs from the stated one by more than the mesh's
    error. Sources on the wall's own nodes can hide that from the field."""
    layout, unbalanced = task.readings.layout, Lift.of(task).unbalanced
    side = len(field) ** (1 / layout.dimension)
    loads = layout.A @ field - (0 if unbalanced is None else unbalanced)
    faces = [layout.regions[number] for number in sorted(layout.faces)]
    counts = np.sum([np.bincount(face.nodes, minlength=len(field)) for face in faces], axis=0)
    least = ENERGY_ERROR**2 * _energy(layout, field + task.lift) / side**3
    owns = (face.nodes[counts[face.nodes] == 1] for face in faces if face.statement == name)
    return any(loads[own].sum() ** 2 > least * layout.A.diagonal()[own].sum() for own in owns)


def _energy(layout: Layout, u: Floats) -> float:
    """Without the terms that tie u to zero, as known neighbours and Robin walls do."""
    components = layout.operator.components
    kinds = np.zeros(len(u), dtype=int) if components is None else components
    ties = sum((layout.A @ (kinds == k)) * (kinds == k) for k in np.unique(kinds))
    u = u - (np.bincount(kinds, u) / np.bincount(kinds).clip(1))[kinds]
    return abs(float(u @ (layout.A @ u - ties * u)))

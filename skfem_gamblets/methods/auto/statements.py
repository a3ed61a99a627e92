"""Which statements of the source and the walls hold, by the evidence for fits that obey them."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ... import _progress
from ...fem.discretization import SOURCE
from ...noise.levels import exceeds_noise
from .learning import Learning
from .task import Task

# A statement is given up if that lowers -2 log(evidence) by this: "very strong" for Kass and
# Raftery. Correlated noise, whose long waves are uncertain, needs twice as much.
VERY_STRONG = 10.0
# A mesh with k unknowns a side may itself miss the field by this over k, beside its deviation.
MESH_ERROR = 0.3


def tested(
    task: Task, free: Learning, fit_with: Callable[[frozenset[str]], Learning]
) -> tuple[Learning, dict[str, bool]]:
    """The fit that obeys as many statements as the readings allow, and whether each one holds.

    `free` obeys none, and `fit_with` obeys some under the same noise. A statement that is given up
    for no more than the mesh's error still holds. Of those that do not, only the worst gets its
    verdict: while its loads are in the lift, the others may be blamed for them.
    """
    held = stated = task.problem.statements
    if not stated:
        return free, {}
    free.refit()
    margin = VERY_STRONG * (1 if free.noise.spectrum.is_white else 2)

    @cache
    def fit(some: frozenset[str]) -> Learning:
        with _progress.listening(lambda _: None):
            return fit_with(some) if some else free

    def cost(some: frozenset[str]) -> float:
        return fit(some).fit.cost

    while held:
        is_beaten = cost(held) > free.fit.cost + margin
        if not (is_beaten or _leaves_more_than_noise(task, fit(held))):
            break
        is_source = is_beaten and SOURCE in held and cost(held & {SOURCE}) > free.fit.cost + margin
        fewer = min((held - {name} for name in ([SOURCE] if is_source else sorted(held))), key=cost)
        if not (is_beaten or cost(held) > cost(fewer) + margin):
            break
        held = fewer
    for name in sorted(stated - held):  # one that only made up for another comes back
        if cost(held | {name}) <= min(cost(held), free.fit.cost) + margin:
            held |= {name}

    layout, field = task.readings.layout, fit(held).field
    least = MESH_ERROR / len(field) ** (1 / layout.dimension) * task.read(field + task.lift).std()
    false = [
        name
        for name in sorted(stated - held)
        if np.std(task.readings.H @ (fit(held | {name}).field - field)) > least
    ]
    worst = sorted(false, key=lambda name: cost(held | {name}))[-1:]
    return fit(held), dict.fromkeys(sorted(stated - {*false}), True) | dict.fromkeys(worst, False)


def _leaves_more_than_noise(task: Task, learning: Learning) -> bool:
    noise = learning.noise
    return exceeds_noise(
        noise, task.sample.values - noise.gross - task.read(learning.field + task.lift)
    )

"""Figures with error bars, from the estimate of one field and the covariance of its error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Floats, Indices, Mask
from ..errors import InputError
from ..fem.balance import Affine, Balance
from ..fem.discretization import SOURCE, Discretization
from ..fem.space import Space
from ..linalg.covariance import Covariance
from ..methods.protocol import Estimate

# So many samples give a standard deviation to 7%.
SAMPLES = 100
# Samples are drawn in batches of about so many values.
BATCH = 4_000_000
# First-order cells miss the nodal values by about this share of a load over its row's diagonal.
MESH_ERROR = 0.15
# A mass matrix can be lumped if no row's sum is under this share of its unknown's volume.
LUMPED = 0.4


@dataclass(frozen=True, eq=False)
class Answers:
    """What one estimate says, on the operator's unknowns.

    Attributes
    ----------
    known
        The unknowns whose values were given.
    again
        Denoises the field anew, for an estimate that has not kept its covariance.
    seed
        Fields with another seed have independent samples.
    """

    operator: Discretization
    known: Indices
    estimate: Estimate
    again: Callable[[Estimate], Estimate]
    seed: int

    @cached_property
    def _covariance(self) -> Covariance | None:
        estimate = self.estimate
        if estimate.covariance is not None:
            return estimate.covariance()
        alone = estimate.std and self.again(estimate)
        if not (estimate.std and alone and alone.std and alone.covariance):
            return None
        # A step of a series is more precise than it is alone.
        now, before = (np.nanmean(std()) for std in (estimate.std, alone.std))
        return alone.covariance().scaled(now / before if before else 1.0)

    @property
    def has_covariance(self) -> bool:
        return self._covariance is not None

    @property
    def covariance(self) -> Covariance:
        if self._covariance is None:
            raise InputError("This method gives no error bars: use the default, Auto().")
        return self._covariance

    @property
    def _factors(self) -> Floats | None:
        factors = self.estimate.factors
        return None if factors is None else np.array([factor.value for factor in factors])

    @property
    def cell_factors(self) -> Floats | float:
        """The fitted factor of each cell's material."""
        materials, factors = self.operator.materials, self._factors
        return 1.0 if materials is None or factors is None else factors[materials.cells]

    @cached_property
    def balance(self) -> Balance:
        """It relies on a statement only if the estimator has tested it."""
        verdicts = self.estimate.verdicts
        doubted = [name for name in self.operator.statements if not verdicts.get(name)]
        return Balance(self.operator, self.estimate.field, self.known, doubted, self._factors)

    @cached_property
    def mesh_error(self) -> Floats:
        """The deviation that the discretization adds to a stated source's field, which no fitted
        source can make up for. Flows are reactions, and hardly have it."""
        operator, physics = self.operator, self.operator.physics
        loads = physics.source if physics and self.estimate.verdicts.get(SOURCE) else None
        if loads is None or not _is_first_order(operator):
            return np.zeros(len(operator.volumes))
        diagonal = operator.stiffness.diagonal()
        deviation = MESH_ERROR * loads / np.where(diagonal > 0, diagonal, np.inf)
        deviation[self.known] = 0
        return deviation

    def samples(self, count: int) -> Iterator[Floats]:
        """Batches of them, as columns."""
        field = self.estimate.field
        width = max(BATCH // len(field), 1)
        covariance, each = self.covariance, self.mesh_error / np.sqrt(2)
        if each.any():  # half is a bias that all the nodes share
            covariance += Covariance.independent(each) + Covariance(len(each), ((each[:, None],),))
        for start in range(0, count, width):
            errors = covariance.draws(range(start, min(start + width, count)), self.seed)
            yield field[:, None] + errors

    def each_sample(self, count: int) -> Iterator[Floats]:
        for batch in self.samples(count):
            yield from np.ascontiguousarray(batch.T)

    def measure(self, function: Callable[[Floats], Any], count: int = SAMPLES) -> tuple[Any, Any]:
        """Its value, and the RMS of the samples' values about that, which includes any bias."""
        value = _numbers(function(self.estimate.field.copy()))
        squares, unit = np.zeros(value.shape), abs(np.nan_to_num(value)).max(initial=0) or 1.0
        for sample in self.each_sample(count):
            squares += abs((_numbers(function(sample)) - value) / unit) ** 2
        return value[()], (unit * np.sqrt(squares / count))[()]

    def linear(self, function: Affine) -> tuple[Any, float]:
        """Its value and its standard deviation, which needs no samples."""
        field = np.where(function.weights != 0, self.estimate.field, 0)
        return function(field), self.covariance.deviation(function.weights)

    def outflow(self, rows: Indices) -> list[Affine]:
        """For each component, through these facets of one component's boundary."""
        edge, width = self.operator.boundary, self.operator.width
        chosen = np.zeros((0 if edge is None else len(edge.areas) // width, width, width), bool)
        chosen[rows] = np.eye(width, dtype=bool)
        return [self.balance.outflow(chosen[..., k].ravel()) for k in range(width)]


def flow(answers: Answers, space: Space, group: Any) -> tuple[Any, Any]:
    """The flow through a group of facets and its deviation, with an axis for any components."""
    facets = space.facets.find(group)
    flows = answers.outflow(space.facets.rows(facets))
    if space.facets.are_inner(facets).any():  # what the cells behind make, less what else leaves
        behind = space.facets.behind(facets)
        lost = answers.outflow(np.flatnonzero(behind[space.facets.cells]))
        made = _made_in(answers, space, behind)
        flows = [a.plus(b).plus(c, -1) for a, b, c in zip(flows, made, lost, strict=True)]
    values, stds = np.array([answers.linear(one) for one in flows]).T
    return (values, stds.real) if space.width > 1 else (values[0].item(), stds[0].real.item())


def _made_in(answers: Answers, space: Space, cells: Mask) -> list[Affine]:
    basis, n = space.body, len(space.operator.volumes)
    inside = cells if basis.tind is None else cells[basis.tind]
    unknowns = space.on_basis(np.arange(n)).reshape(-1, space.width)[basis.element_dofs]
    sizes = np.broadcast_to(basis.dx.sum(axis=1)[:, None], unknowns.shape)
    part, whole = (
        np.bincount(unknowns.ravel(), (sizes * chosen[:, None]).ravel(), n)
        for chosen in (inside, inside | True)
    )
    shares, stated = part / np.where(whole > 0, whole, 1), space.cell_sources
    return [
        answers.balance.net_source(
            shares, np.arange(n) % space.width == k, None if stated is None else stated[k] @ inside
        )
        for k in range(space.width)
    ]


def source_density(answers: Answers, space: Space) -> Floats:
    """The source at the unknowns."""
    operator, loads = space.operator, answers.balance.source()
    if (
        space.basis is None
        or space.basis.Nbfun == 1
        or (operator.loads >= LUMPED * operator.volumes).all()
    ):
        return loads / np.where(operator.loads > 0, operator.loads, np.inf)
    return space.projected(loads)


def _is_first_order(operator: Discretization) -> bool:
    """Whether a facet has no more unknowns than corners."""
    edge, dimension = operator.boundary, operator.dimension or 2
    return edge is None or bool(np.diff(edge.incidence.indptr).max() <= 2 ** (dimension - 1))


def _numbers(returned: Any) -> np.ndarray:
    values = np.asarray(returned)
    if values.dtype.kind not in "biufc":
        raise InputError(
            f"The function returned {type(returned).__name__}: make it return a number or an array."
        )
    return values * 1.0

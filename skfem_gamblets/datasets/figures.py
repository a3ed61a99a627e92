"""The figures that an engineer reports of a field, each with its standard deviation."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._typing import Floats
from ..fem.balance import Affine
from ..problem.answers import Answers
from ..problem.cell_arrays import SAMPLES, arrays_of
from .domain.mesh import Domain
from .outcome import Figure

# More components, such as energy groups, would flood the summary.
MAX_COMPONENTS = 9
# A flow under this share of the largest is the error of the solves.
ROUNDING = 1e-8


def figures_of(
    fields: Sequence[Answers], domain: Domain, axes: Floats | None, labels: Sequence[str]
) -> tuple[Figure, ...]:
    """For the components of an array, or for a displacement along these `axes`."""
    if len(fields) > MAX_COMPONENTS or not all(answers.has_covariance for answers in fields):
        return ()
    if axes is not None:
        return tuple(_of_displacement(fields[0], domain, axes))
    labels = labels if len(labels) == len(fields) else [str(k) for k in range(len(fields))]
    return tuple(
        Figure(f"{name} of component {label}" if len(fields) > 1 else name, *pair)
        for answers, label in zip(fields, labels, strict=True)
        for name, pair in _of_scalar(answers, domain)
    )


def _of_scalar(answers: Answers, domain: Domain) -> Iterator[tuple[str, tuple[float, float]]]:
    field = answers.estimate.field
    weights = answers.operator.loads * ~np.isnan(field)
    yield "mean", answers.linear(Affine(weights / weights.sum(), 0.0))
    yield "peak", answers.measure(np.nanmax)
    if -np.nanmin(field) > np.nanmax(field):
        yield "lowest value", answers.measure(np.nanmin)
    flows = np.array([answers.linear(*answers.outflow(on)) for on in domain.walls.values()])
    flows[abs(flows) < ROUNDING * abs(flows).max(initial=0)] = 0
    for name, (value, std) in zip(domain.walls, flows.tolist(), strict=True):
        yield f"flow out through {name}", (value, std)


def _of_displacement(answers: Answers, domain: Domain, axes: Floats) -> Iterator[Figure]:
    def peaks(u: Floats) -> Floats:
        lengths = np.hypot.reduce(u.reshape(-1, len(axes)), axis=1)
        return np.array([np.nanmax(lengths), np.nanmax(arrays_of(answers, u)["von_mises"])])

    names = "peak displacement", "peak von Mises stress"
    yield from map(Figure, names, *answers.measure(peaks, SAMPLES))
    is_revolved = domain.mesh is not None and domain.mesh.axisymmetric
    for name, facets in domain.walls.items():
        flows = answers.outflow(facets)
        for axis, shares in zip("xyz", axes.T, strict=False):
            if shares.any() and not (is_revolved and axis == "x"):  # a radial load has no resultant
                force = Affine(np.zeros_like(flows[0].weights), 0.0)
                for flow, share in zip(flows, shares, strict=True):
                    force = force.plus(flow, -share)
                yield Figure(f"force on {name} along {axis}", *answers.linear(force))

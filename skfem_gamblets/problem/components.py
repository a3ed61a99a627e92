"""Complete what an estimator returns, and join the estimates of the parts of one field."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._typing import Floats, Indices
from ..errors import InputError
from ..hierarchy import Hierarchy
from ..linalg.covariance import Covariance
from ..methods.protocol import Estimate, Factor, Method, Problem
from ..methods.white_noise import residual_warnings, sigma_warnings
from ..noise.report import Noise

#: Makes one array of those of the parts.
Join = Callable[[Any], Any]


def complete(
    method: Method, problem: Problem, values: Floats, sigma: float | Floats | None
) -> Estimate:
    """The method's estimate. If it reports no noise, that is taken for white, and checked."""
    estimate = method(problem, values, sigma)
    shape = problem.discretization.volumes.shape
    if not isinstance(estimate, Estimate) or np.shape(estimate.field) != shape:
        raise InputError(
            f"{method!r} must return an Estimate whose field has a value for each unknown."
        )
    if estimate.noise is not None:
        return estimate
    warnings = list(estimate.warnings)
    if problem.readings is None:
        warnings += residual_warnings(problem, values, estimate.field, estimate.sigma)
        if sigma is None:
            warnings += sigma_warnings(problem, values, estimate.sigma)
    size = "varying size" if np.ndim(estimate.sigma) else "one size"
    level, outliers = np.full(len(values), estimate.sigma, float), np.zeros(len(values), bool)
    noise = Noise(level, 0.0, outliers, f"white noise of {size}")
    return replace(estimate, noise=noise, warnings=tuple(warnings))


def describe(noises: Sequence[Noise]) -> str:
    """One phrase for the noise in several fields."""
    return "; ".join(dict.fromkeys(noise.description for noise in noises))


def by_component(
    method: Method, problem: Problem, values: Floats, sigma: float | Floats | None
) -> Estimate:
    """`complete`, for each component on its own: for an operator that does not couple them."""
    parts, columns, rows = {}, [], []
    for component, (part, own, read) in problem.shared_by_readings(_components).items():
        if np.isnan(values[read]).all():
            raise InputError(f"Every value of component {component} is missing (NaN).")
        if problem.lift is not None and problem.baseline is not None:
            loads = problem.material_loads and tuple(load[own] for load in problem.material_loads)
            lift, baseline = problem.lift[own], problem.baseline[read]
            part = replace(part, lift=lift, baseline=baseline, material_loads=loads)
        unbalanced = None if problem.unbalanced is None else problem.unbalanced[own]
        part = replace(part, statements=problem.statements, unbalanced=unbalanced)
        if problem.deviations is not None:
            part = replace(part, deviations=problem.deviations[read])
        level = sigma[read] if isinstance(sigma, np.ndarray) else sigma
        parts[f"Component {component}"] = complete(method, part, values[read], level)
        columns.append(own)
        rows.append(read)
    on_unknowns, on_readings = (partial(_in_order, np.hstack(at)) for at in (columns, rows))
    sigmas = [estimate.sigma for estimate in parts.values()]
    if sigma is None:
        sigma = float(np.sqrt(np.mean([np.nanmean(np.square(level)) for level in sigmas])))
    elif isinstance(sigma, np.ndarray):
        sigma = on_readings(
            [np.broadcast_to(s, len(at)) for s, at in zip(sigmas, rows, strict=True)]
        )
    size = len(problem.discretization.volumes)
    placed = [partial(Covariance.placed, rows=own, size=size) for own in columns]
    return _join(parts, sigma, placed, on_unknowns, on_unknowns, on_readings, on_readings)


def as_complex(real: Estimate, imaginary: Estimate) -> Estimate:
    """One complex field. Its deviations are those of the modulus of the error."""
    parts = {"Real part": real, "Imaginary part": imaginary}
    sigma = np.hypot(real.sigma, imaginary.sigma)
    modulus = np.hypot.reduce
    placed = [partial(Covariance.scaled, factor=factor) for factor in (1, 1j)]
    return _join(parts, sigma, placed, _complex, modulus, modulus, np.logical_or.reduce)


def _complex(pair: Sequence[Floats]) -> Any:
    return pair[0] + 1j * pair[1]


def _join(
    parts: dict[str, Estimate],
    sigma: float | Floats,
    placed: Sequence[Callable[[Covariance], Covariance]],
    fields: Join,
    stds: Join,
    levels: Join,
    outliers: Join,
) -> Estimate:
    estimates = list(parts.values())
    noises = [estimate.noise for estimate in estimates if estimate.noise is not None]
    makers = [estimate.std for estimate in estimates if estimate.std is not None]
    factors = [estimate.factors for estimate in estimates if estimate.factors is not None]
    covariances = [e.covariance for e in estimates if e.covariance is not None]

    def covariance() -> Covariance:
        first, *others = (place(own()) for place, own in zip(placed, covariances, strict=True))
        return sum(others, first)

    return Estimate(
        fields([estimate.field for estimate in estimates]),
        sigma,
        max((e.level for e in estimates if e.level is not None), default=None),
        (lambda: stds([std() for std in makers])) if makers else None,
        Noise(
            levels([noise.level for noise in noises]),
            sum(noise.correlation for noise in noises) / len(noises),
            outliers([noise.outliers for noise in noises]),
            describe(noises),
        ),
        tuple(f"{name}: {text}" for name, part in parts.items() for text in part.warnings),
        _pool_factors(factors) if factors else None,
        pool_noise_left(estimates),
        rate=None if estimates[0].rate is None else fields([e.rate for e in estimates]),
        verdicts=_joint_verdicts([estimate.verdicts for estimate in estimates]),
        covariance=covariance if covariances else None,
    )


def _joint_verdicts(parts: Sequence[Mapping[str, bool]]) -> dict[str, bool]:
    """One part's data can refute a statement, but it holds only if every part's bear it out."""
    refuted = {name: False for part in parts for name, holds in part.items() if not holds}
    return refuted | {name: True for name in parts[0] if all(part.get(name) for part in parts)}


def pool_noise_left(estimates: Sequence[Estimate]) -> tuple[float, float] | None:
    """The RMS over those parts of one field that have noise, or over all if none has."""
    known = [estimate for estimate in estimates if estimate.noise_left]
    if not known:
        return None
    noisy = [estimate for estimate in known if np.any(estimate.sigma)] or known
    share, bound = np.sqrt(np.mean(np.square(np.array([e.noise_left for e in noisy])), axis=0))
    return float(share), float(bound)


def _pool_factors(fits: Sequence[Sequence[Factor]]) -> tuple[Factor, ...]:
    """One factor for each material from independent fits, by their logarithms' precisions."""
    pooled = []
    for alike in zip(*fits, strict=True):
        told = [factor for factor in alike if factor.determined and factor.low < factor.high]
        if len(told) < 2:
            pooled.append(told[0] if told else alike[0])
            continue
        logs = np.log([[factor.value, factor.low, factor.high] for factor in told])
        precisions = (2 / (logs[:, 2] - logs[:, 1])) ** 2
        mean, margin = np.average(logs[:, 0], weights=precisions), precisions.sum() ** -0.5
        value, low, high = np.exp([mean, mean - margin, mean + margin]).tolist()
        pooled.append(Factor(value, low, high, True))
    return tuple(pooled)


def _in_order(places: Indices, parts: Sequence[np.ndarray]) -> np.ndarray:
    joined = np.concatenate(parts)
    ordered = np.empty_like(joined)
    ordered[places] = joined
    return ordered


def _components(problem: Problem) -> dict[int, tuple[Problem, Indices, Indices]]:
    """Each component's scalar problem, its unknowns and its readings."""
    operator = problem.discretization
    found: dict[int, tuple[Problem, Indices, Indices]] = {}
    assert operator.components is not None
    for component in np.unique(operator.components).tolist():
        own = read = np.flatnonzero(operator.components == component)
        part = Problem(
            replace(operator.restrict(own), components=None),
            partial(_scalar_hierarchy, problem, own),
            problem.make_transform,
        )
        if problem.readings is not None and problem.reading_points is not None:
            read = np.flatnonzero(problem.reading_components == component)
            H, points = problem.readings[read][:, own], problem.reading_points[:, read]
            part = replace(part, readings=H, reading_points=points)
        found[component] = part, own, read
    return found


def _scalar_hierarchy(problem: Problem, own: Indices) -> Hierarchy:
    part = problem.hierarchy.restrict(own)
    return Hierarchy(part.labels, part.weights)

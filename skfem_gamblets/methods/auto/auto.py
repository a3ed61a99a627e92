"""The estimator that has nothing to tune."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ... import _progress
from ..._typing import Floats
from ...errors import InputError
from ...linalg.threads import serial_blas
from ...noise.constant import without_noise
from ...noise.report import Noise
from ..protocol import Estimate, Problem
from .estimate import Found, estimate
from .readings import Readings


@dataclass(frozen=True, repr=False)
class Auto:
    """The posterior mean of the field, with its sources and its noise learnt from the values.

    The values are H u plus noise, and A u is a sum of polynomials and of bumps on the cells of
    the hierarchy, in the domain and on its boundary. Their variances maximise the marginal
    likelihood. It is the only estimator that gives `Result.std`.

    Parameters
    ----------
    correlated, uneven, outliers
        Whether neighbours share their noise, whether its size varies, and whether some values
        are wild. None learns it; True or False states it.

    Examples
    --------
    >>> import skfem, skfem_gamblets as sg
    >>> basis = skfem.Basis(skfem.MeshQuad().refined(4), skfem.ElementQuad1())
    >>> x, y = basis.doflocs
    >>> u = np.exp(x) * np.sin(y)
    >>> noisy = u + 0.05 * np.random.default_rng(0).standard_normal(basis.N)
    >>> noisy[::7], noisy[100] = np.nan, 9.0
    >>> result = sg.denoise(basis, noisy)
    >>> bool(np.std(result.field - u) < 0.02), np.flatnonzero(result.noise.outliers)
    (True, array([100]))
    """

    correlated: bool | None = None
    uneven: bool | None = None
    outliers: bool | None = None

    def __post_init__(self) -> None:
        for name, value in self._stated().items():
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be True, False, or None to learn it, not {value!r}.")
            object.__setattr__(self, name, bool(value))

    def __repr__(self) -> str:
        return f"Auto({', '.join(f'{name}={value}' for name, value in self._stated().items())})"

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        with serial_blas():
            return self._denoise(problem, values, sigma)

    def _stated(self) -> dict[str, bool]:
        pairs = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: value for name, value in pairs if value is not None}

    def _denoise(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        """Set aside what is missing or constant, fit the rest, and put it all back in order."""
        every = problem.shared_by_readings(Readings.of)
        if np.isnan(values[every.rows]).all():
            raise InputError(
                "No reading depends on an unknown value, so there is nothing to denoise."
            )
        present = every.only(~np.isnan(values[every.rows]))
        whole = values if problem.baseline is None else values + problem.baseline
        errors = None if sigma is None else np.broadcast_to(sigma, values.shape)
        constant, exact = np.zeros((2, len(values)), dtype=bool)
        constant[present.rows], exact[present.rows] = without_noise(
            present.sites, whole[present.rows], None if errors is None else errors[present.rows]
        )
        # A constant region is no part of the field, unless nothing else tells what the field is.
        is_apart = constant.any() and present.are_nodal and not exact[present.rows].all()
        used = present.only(~constant[present.rows]) if is_apart else present
        _progress.report(1 / 7)
        has_gaps = bool(np.isnan(values).any())
        found = estimate(problem, used, values, errors, exact, self, has_gaps)

        back = used.layout.back
        field = found.field[back]
        if used.are_nodal:
            field[exact] = values[exact]

        def std() -> Floats:
            with serial_blas():
                deviation = np.sqrt(found.variance())[back] + 0 * field
            return deviation * ~exact if used.are_nodal else deviation

        size = float(np.sqrt(np.mean(found.noise.level**2)))
        sizes = problem.hierarchy.sizes
        level = min(int(np.searchsorted(sizes, found.freedom)) + 1, len(sizes))
        noise = _on_all(found, used, size * ~exact, exact)
        stated = size if sigma is None else sigma
        return Estimate(field, stated, level, std, noise, found.warnings, found.factors)


def _on_all(found: Found, used: Readings, level: Floats, exact: np.ndarray) -> Noise:
    """The noise at all the readings. Those that were not used have this `level`."""
    outliers = np.zeros(len(level), dtype=bool)
    level[used.rows], outliers[used.rows] = found.noise.level, found.noise.outliers
    return replace(found.noise, level=level * ~exact, outliers=outliers & ~exact)

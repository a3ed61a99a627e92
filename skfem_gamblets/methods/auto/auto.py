"""The estimator that has nothing to tune."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats
from ...errors import ConvergenceError
from ...linalg.threads import serial_blas
from ..noise import bound_sigma, pool_sigma
from ..protocol import Estimate, Problem
from .data import Data, standardize
from .guard import trusted_share
from .model import Model, Models, prepare
from .posterior import Posterior, Variances
from .schedule import learn

# Noise under this share of the field is single precision's rounding: there is none to remove.
CLEAN = 3e-7
# Gaps in a clean field are filled as if it had this much noise. Less would only slow the solver.
LEAST_NOISE = 1e-5
# The size of the grid that is solved directly. The next is tried if the multigrid fails.
COARSEST = (700, 10_000, 150_000)
# 63 probes give each standard deviation to 9%, which changes the coverage by 0.4%.
STD_BLOCKS = 32
STD_TOLERANCE = 0.05


@dataclass(frozen=True)
class Auto:
    """The most probable field, under sources whose sizes are learnt from the data.

    The field solves A u = f. In the domain and on each face of the boundary, f is a polynomial
    plus white noise whose variance is a sum over the cells of the hierarchy. The variances, the
    noise level, and whether a face has simple values or a simple flux all come from the data.

    It is the only estimator that gives `Result.std`.

    Examples
    --------
    >>> import skfem, skfem_gamblets as sg
    >>> basis = skfem.Basis(skfem.MeshQuad().refined(4), skfem.ElementQuad1())
    >>> x, y = basis.doflocs
    >>> u = np.exp(x) * np.sin(y)
    >>> noisy = u + 0.05 * np.random.default_rng(0).standard_normal(basis.N)
    >>> noisy[::3] = np.nan
    >>> bool(np.std(sg.denoise(basis, noisy).field - u) < 0.02)
    True
    """

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        with serial_blas():
            return _estimate(problem, values, sigma)


def _estimate(problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
    layout, models = problem.shared(prepare)
    hierarchy, back, missing = problem.hierarchy, layout.back, np.isnan(values)
    stated = assumed = bound_sigma(problem, values) if sigma is None else sigma
    if isinstance(stated, np.ndarray):
        assumed = pool_sigma(problem, values, stated)[layout.order]
    data = standardize(values[layout.order], assumed, layout.bodies)
    if not data.y.any() or (data.noise <= CLEAN and not missing.any()):
        field = np.where(missing, data.offset[back], values)
        return Estimate(field, stated, hierarchy.levels, lambda: 0 * field + np.nan_to_num(stated))

    noise = max(data.noise, LEAST_NOISE if missing.any() else CLEAN)
    model, posterior = _learn(models, data, noise, known=sigma is not None)
    mean, variances, freedom = posterior.field.copy(), posterior.variances, posterior.freedom
    leverage = freedom / data.seen.sum() if sigma is None else 0.0
    trusted = trusted_share(layout.regions[0].tree, posterior.residual(), data.seen, leverage)
    exact = (assumed == 0) | (data.noise < noise)
    kept = np.where(exact, 1, 1 - trusted) * data.seen  # the share of the residual that stays
    field = (data.offset + data.scale * (mean + kept * (data.y - mean)))[back]
    field = np.where(kept[back] == 1, values, field)
    used = min(stated, variances.noise * data.scale) if sigma is None else stated

    def std() -> Floats:
        own = data.scale**2 * _error_variance(model, data, variances, mean, freedom)
        raw = np.nan_to_num(used if np.ndim(used) == 0 else assumed) ** 2
        return np.sqrt((1 - kept**2) * own + kept**2 * raw + 0 * data.offset)[back]

    level = min(int(np.searchsorted(hierarchy.sizes, freedom)) + 1, hierarchy.levels)
    return Estimate(field, used, level, std)


def _learn(models: Models, data: Data, noise: float, known: bool) -> tuple[Model, Posterior]:
    def attempt(coarsest: int) -> tuple[Model, Posterior]:
        return learn(lambda pinned: models(pinned, coarsest), data, noise, known)

    for coarsest in COARSEST[:-1]:
        try:
            return attempt(coarsest)
        except ConvergenceError:
            if coarsest >= len(data.y):
                raise
    return attempt(COARSEST[-1])


def _error_variance(
    model: Model, data: Data, variances: Variances, mean: Floats, freedom: float
) -> Floats:
    with serial_blas():
        posterior = Posterior(model, data)
        posterior.field[:], posterior.freedom = mean, freedom
        posterior.assume(variances)
        return posterior.solve(STD_TOLERANCE, STD_BLOCKS, 0).error

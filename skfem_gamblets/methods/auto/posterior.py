"""The field given the data and the variances: its mean, and random draws of its error."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._typing import Floats
from ...errors import ConvergenceError
from ...linalg.saddle import LANES, SaddleSystem
from ...linalg.threads import each
from .data import Data
from .model import Model

# A solve that needs more has a multigrid that does not suit its matrix. Most need under five.
MAX_CYCLES = 60
# Missing values are drawn to the mean, all together as strongly as by this many observations
# whose noise is as large as the field. It stops the modes from running wild in a large gap.
GAPS = 10.0


@dataclass(frozen=True, eq=False)
class Variances:
    """Of the loads' white part, ``(n,)``; of the modes' amplitudes; and the noise's deviation."""

    white: Floats
    modes: Floats
    noise: float


@dataclass(frozen=True, eq=False)
class Expected:
    """Means over probes: data made up from the variances, and solved like the real ones.

    Attributes
    ----------
    error, power
        The square of the field's error, and of the multiplier, at each unknown.
    misfit
        The sum of the squared residuals, in units of the noise.
    energy
        `Posterior.energy` of the error.
    """

    error: Floats
    power: Floats
    misfit: float
    energy: float


class Posterior:
    """Solves for the mean, from the last one, and for probes beside it.

    Attributes
    ----------
    field, multiplier, amplitudes
        The mean, as views that may be set to a guess. The white sources are the multiplier times
        their variance.
    freedom
        The latest estimate of the number of degrees of freedom that the field takes from the data.
    """

    def __init__(self, model: Model, data: Data) -> None:
        self._A, self._bodies, self._data = model.layout.A, model.bodies, data
        self._system = SaddleSystem(model.grids, [r.modes for r in model.layout.regions])
        self._x = self._system.zeros()
        nodes, amplitudes = self._system.split(self._x)
        self.field, self.multiplier = nodes[:, 0], nodes[:, LANES]
        self.amplitudes = amplitudes[:, 0]
        self.freedom = 1.0

    def assume(self, variances: Variances) -> None:
        """Set the variances for the solves that follow."""
        self.variances = variances
        weights = np.maximum(self._data.precision / variances.noise**2, GAPS / len(self.field))
        self._roots = np.sqrt(variances.white), np.sqrt(weights)
        self._system.weigh(variances.white, weights)
        self._system.admit(variances.modes)

    def solve(self, tolerance: float, blocks: int, seed: int) -> Expected:
        """Solve for the mean and ``blocks * LANES - 1`` probes.

        `tolerance` is the solver's error over the field's statistical error.
        """
        n, count = len(self.field), blocks * LANES - 1
        block = partial(self._solve_block, tolerance * self._error_size(), seed)
        error, power, misfit, energy = np.zeros(n), np.zeros(n), 0.0, 0.0
        for sums in each(block, range(blocks), n):
            error += sums.error
            power += sums.power
            misfit, energy = misfit + sums.misfit, energy + sums.energy
        self.freedom = max(float(error @ (self._roots[1] ** 2 * self._data.seen)) / count, 1.0)
        return Expected(error / count, power / count, misfit / count, energy / count)

    def polish(self, tolerance: float) -> None:
        """Solve for the mean alone."""
        self._solve_block(tolerance * self._error_size(), None, 0)

    def residual(self) -> Floats:
        """The data minus the mean, in units of the noise."""
        return (self._data.y - self.field) * self._roots[1] * self._data.seen

    def power(self, multiplier: Floats) -> Floats:
        """The square of a multiplier, less its mean on each floating body.

        That mean only enforces that the body's sources sum to zero. Counted as evidence, it would
        drive their variance to zero.
        """
        if not self._bodies.any():
            return multiplier**2
        white = self.variances.white
        sums, weights = (np.bincount(self._bodies, w)[1:] for w in (white * multiplier, white))
        return (multiplier - np.append(0, sums / weights)[self._bodies]) ** 2

    def energy(self, z: Floats) -> float:
        """z'Az, for a field in units of the noise."""
        return float(z @ (self._A @ z))

    def likelihood(self) -> tuple[Floats, Floats]:
        """The information and the score of the amplitudes, the white sources integrated out."""
        information = self._system.information
        return information, self._system.project(self._x)[:, 0] + information @ self.amplitudes

    def _error_size(self) -> float:
        return float(self.variances.noise * np.sqrt(self.freedom / self._data.seen.mean()))

    def _solve_block(self, tolerance: float, seed: int | None, block: int) -> Expected:
        """Sums over the probes of one block. The first lane of block 0 is the mean."""
        system, (white, weight), seen = self._system, self._roots, self._data.seen
        rng = np.random.default_rng([seed or 0, block])
        rhs, x = system.zeros(), system.zeros() if block else self._x
        (b, t0), (nodes, amplitudes) = system.split(rhs), system.split(x)
        signs = 2 * rng.integers(2, size=b.shape, dtype=np.int8) - 1
        nodes[:, 1::LANES] = amplitudes[:, 1] = 0
        probes = range(LANES if seed is None else block == 0, LANES)
        for lane in probes:
            b[:, lane], b[:, LANES + lane] = white * signs[:, lane], weight * signs[:, LANES + lane]
            t0[:, lane] = np.sqrt(self.variances.modes) * rng.choice([-1, 1], len(t0))
        if block == 0:
            b[:, LANES] = weight**2 * self._data.y
        if not system.improve(x, rhs, tolerance, MAX_CYCLES) <= tolerance:
            raise ConvergenceError(
                f"Auto's multigrid did not converge in {MAX_CYCLES} cycles. Check the mesh for "
                "slivers and the conductivity for extreme contrast, or use Truncate()."
            )
        error, power, misfit, energy = np.zeros(len(b)), np.zeros(len(b)), 0.0, 0.0
        for lane in probes:
            error += nodes[:, lane] ** 2
            power += self.power(nodes[:, LANES + lane])
            z = weight * seen * nodes[:, lane]
            energy += self.energy(z)
            z -= seen * signs[:, LANES + lane]
            misfit += z @ z
        return Expected(error, power, misfit, energy)

"""Shrink each unknown's history in a sliding cosine transform, after Yaroslavsky.

As in BM3D, a hard threshold gives a pilot, whose coefficients set the gains of a Wiener filter.
The overlapping blocks are averaged by their precisions, so those that span a sudden change count
for little.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d, minimum_filter1d

from .._typing import Floats

# The lengths of the blocks, in steps. Each starts a quarter of its length after the last.
LENGTHS = (8, 16, 32)
# The pilot keeps the coefficients above so many deviations, as BM3D's does.
THRESHOLD = 2.7
# A variance that is this many times that of a nearby step marks a gap, or a much noisier step.
WEAK = 4.0
# Such a value is compared with the steps up to so far away.
REACH = 3
# The variance seen at high frequencies is itself noisy, so it refutes only so many times itself.
FLOOR_MARGIN = 2.0
# The risk is estimated on about so many unknowns, and so many are filtered at a time.
BATCH = 2048
# The size of the finite difference that gives the filter's divergence, in deviations.
NUDGE = 0.3


@dataclass(frozen=True, eq=False)
class Smoothed:
    """``(n, k)`` values, and the variance of their errors in two parts.

    Attributes
    ----------
    random
        The part that changes from step to step, as it was before the filter.
    kept
        The share of that part which stays.
    """

    field: Floats
    random: Floats
    kept: Floats


def cosines(times: Floats) -> Floats:
    """An orthonormal basis on uneven times, smoothest first: the modes of a bending spline.

    >>> abs(cosines(np.array([0.0, 1.0, 3.0, 4.0]))[:, 0])
    array([0.5, 0.5, 0.5, 0.5])
    """
    k = len(times)
    t = (times - times[0]) / np.ptp(times)
    differences = np.eye(k)
    for order in range(1, min(3, k - 1) + 1):
        differences = np.diff(differences, axis=0) / (t[order:] - t[:-order])[:, None]
    bending = np.linalg.svd(differences, full_matrices=False)[2][::-1].T
    return np.linalg.qr(np.hstack([np.vander(t, k - bending.shape[1], True), bending]))[0]


def smooth(fields: Floats, variances: Floats, times: Floats, correlation: Floats) -> Smoothed:
    """Filter ``(n, k)`` estimates, whose errors have these variances and this correlation.

    The result is blended with the input by Stein's unbiased risk estimate, so that unrelated
    steps stay as they are.
    """
    blocks, n = _Blocks(times, correlation), len(fields)
    field, random, kept = (np.empty_like(fields) for _ in range(3))
    for start in range(0, n, BATCH):
        rows = slice(start, start + BATCH)
        random[rows] = blocks.random_part(fields[rows], variances[rows])
        field[rows], kept[rows] = blocks.filter(fields[rows], random[rows])

    some = np.linspace(0, n - 1, BATCH).astype(int)
    given, found, noise = fields[some], field[some], random[some]
    probe = np.random.default_rng(0).standard_normal((BATCH, len(times)))
    probe = probe @ np.linalg.cholesky(correlation).T * np.sqrt(noise)
    response = (blocks.filter(given + NUDGE * probe, noise)[0] - found) / NUDGE
    gain, change = np.sum(probe * (probe - response)), np.sum((found - given) ** 2)
    share = float(np.clip(gain / change, 0, 1)) if change else 0.0
    return Smoothed(fields + share * (field - fields), random, 1 + share * (kept - 1))


class _Blocks:
    """The overlapping blocks of steps, each with its basis."""

    def __init__(self, times: Floats, correlation: Floats) -> None:
        k = len(times)
        spans = dict.fromkeys(
            (max(start, 0), min(start + length, k))
            for length in LENGTHS
            for start in range(-length // 2, k - length // 2 + 1, length // 4)
        )
        self._blocks = [
            (at, *_with_power(cosines(times[at]), correlation[at, at]))
            for at in (slice(*span) for span in spans)
        ]
        self._fastest = _with_power(cosines(times)[:, k // 2 :], correlation)

    def random_part(self, fields: Floats, variances: Floats) -> Floats:
        """The variances, less any part that the fastest half of the frequencies does not show.

        That part is an error that the steps share, as between sensors, and no filter removes it.
        """
        basis, power = self._fastest
        seen, expected = np.sum((fields @ basis) ** 2, axis=1), variances @ power.sum(axis=1)
        shares = np.minimum(FLOOR_MARGIN * seen / np.maximum(expected, 1e-300), 1)
        return np.maximum(variances * shares[:, None], 1e-60)

    def filter(self, fields: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """The filtered values, and the share of each one's variance that stays."""
        values, even = _without_weak(fields, variances)
        pilot, _ = self._shrink(values, even, None)
        field, left = self._shrink(values, even, pilot)
        # A value that is far more precise than its neighbours has little to learn from them.
        trust = np.minimum(WEAK * even / maximum_filter1d(even, 2 * REACH + 1), 1)
        kept = np.minimum(left / even, 1) * np.sqrt(even / variances)
        return values + trust * (field - values), 1 + trust * (kept - 1)

    def _shrink(
        self, values: Floats, variances: Floats, pilot: Floats | None
    ) -> tuple[Floats, Floats]:
        sums, left, weights = np.zeros((3, *values.shape))
        for at, basis, power in self._blocks:
            coefficients, noise = values[:, at] @ basis, variances[:, at] @ power
            if pilot is None:
                gains = 1.0 * (coefficients**2 > THRESHOLD**2 * noise)
            else:
                gains = 1 - noise / ((pilot[:, at] @ basis) ** 2 + noise)
            gains[:, 0] = 1
            precision = 1 / ((gains * noise) @ (basis**2).T)
            sums[:, at] += precision**2 * ((gains * coefficients) @ basis.T)
            left[:, at] += precision
            weights[:, at] += precision**2
        return sums / weights, left / weights


def _with_power(basis: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """The basis, and what takes the steps' variances to those of its coefficients."""
    return basis, basis**2 * np.sum(basis * (correlation @ basis), axis=0)


def as_neighbours(variances: Floats, factor: float) -> Floats:
    """``(n, k)`` variances, none of which is above `factor` times that of a nearby step."""
    return np.minimum(variances, factor * minimum_filter1d(variances, 2 * REACH + 1))


def _without_weak(fields: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Values and variances, with the weak ones shrunk towards their precise neighbours."""
    even = as_neighbours(variances, WEAK)
    kernel, weights = 4.0 ** -abs(np.arange(-REACH, REACH + 1)), variances**-2.0
    near = correlate1d(fields * weights, kernel, mode="constant")
    near /= correlate1d(weights, kernel, mode="constant")
    stays = np.maximum(even / variances, 1 - variances / np.maximum((fields - near) ** 2, 1e-300))
    return near + stays * (fields - near), even + stays**2 * (variances - even)

"""The spectrum of the noise, from that of a residual.

From fine bands to coarse ones, the power of a signal keeps rising. That of noise rises only up to
its correlation length, and is then level. Without such a shoulder the two cannot be told apart.
"""

from itertools import product

import numpy as np

from .._typing import Floats, Mask
from .bands import Bands
from .model import Spectrum
from .robust import robust_variance
from .sites import Sites

# A band shows the noise if the fit took less than this share of it, if it has so many independent
# values, and if its mean square is within this factor of its robust variance. Features are peaked.
MAX_LEVERAGE, LEAST_FREEDOM, PEAKED = 0.6, 10, 1.6
# Once the power has levelled off, a band may confirm that though the fit took this share of it.
CONFIRMING = 0.8
# A fit that takes this share of the second finest band cuts a shoulder into any spectrum.
CUT = 0.1
# No value counts for more than so many variances in that mean.
WILD = 25
# The same factor for one of the two finest bands, in which no signal should be left; and for the
# finest if the noise is to be correlated, where steps and kinks show most.
PEAKED_FINEST = 1.2
# The logarithm of the rise from the finest band to the next that white noise may show: anyway,
# and if the bands after them are level.
WHITE_RISE, FAINT_RISE = 0.1, 0.4
# Power that grows like frequency^-e is level for e under this. A Brownian line has e = 1. Power
# that falls faster than the second is a wave's.
LEVEL, FALLING = 0.85, -0.7
# The tracks of particles that diffuse are such lines, so a tally's noise rises for longer.
LEVEL_IN_TALLY = 1.15
# The spectrum's law misses a band by this much at best. Coarse bands matter more to the fit.
MISFIT, TILT = 0.1, 2.0
REACHES = np.append(0, np.geomspace(0.1, 60, 60))
# The domain must be so many correlation lengths across, or the noise is as good as a signal.
PATCHES = 6
# The logarithm of the first rise may be this much larger where the noise is loud than where it is
# quiet. In real programs' noise it is up to 0.2 larger, and across a front 0.5 or more. A tally's
# loud values are its most exact ones, so there the fit's own error adds to that.
UNLIKE, UNLIKE_IN_TALLY = 0.3, 0.5
# The noise has a direction if it is this much weaker a coupling across it than along it.
DIRECTED = 0.3


def shoulder(
    bands: Bands,
    parts: Floats,
    leverage: Floats,
    dimension: int,
    correlated: bool | None,
    is_counted: bool,
) -> Spectrum | None:
    """The spectrum of the noise, or None if the residual does not show it.

    `parts` are the bands of the residual, and `leverage` what the fit took of each.
    """
    robust = np.array([robust_variance(part) for part in parts]) + 1e-300
    peaked = np.minimum(parts**2, WILD * robust[:, None]).mean(axis=1) / robust
    left = 1 - leverage
    power, error = robust / bands.white / left, np.sqrt(2 / (bands.freedom * left).clip(1))
    rises, octaves = np.diff(np.log(power)), -np.diff(np.log(bands.frequency)) + 1e-300
    if correlated is False:
        return Spectrum.white(power[0])
    if peaked[:2].min() > PEAKED_FINEST and not correlated:
        return None
    if rises[0] < WHITE_RISE + 2 * error[1]:
        return Spectrum.white(power[0])

    flat = LEVEL_IN_TALLY if is_counted else LEVEL
    most = np.append([MAX_LEVERAGE] * 2, np.where(rises < flat * octaves, CONFIRMING, MAX_LEVERAGE))
    usable = (leverage < most[:-1]) & (bands.freedom > LEAST_FREEDOM) & (peaked < PEAKED)
    steps = int(np.cumprod(usable[1:-1]).sum())
    # Where the fit takes a band, it takes signal first, so the rise is counted as steeper.
    exponents = ((rises - np.diff(np.log(left)) / 2) / octaves)[:steps]
    pausing = (exponents > 0.5) & ((rises / octaves)[1 : steps + 1] > 2 * exponents)
    pausing[3:] = False  # the last band holds whatever the fit missed
    level = np.flatnonzero((exponents < flat) & ~pausing)
    last = level[-1] + 1 if len(level) else 0
    if correlated:
        last = last if last > 1 else max(min(steps, 3), 1)
    elif last == 1 and rises[0] < FAINT_RISE:
        return Spectrum.white(power[0])
    elif last <= 1 or exponents.min() < FALLING or leverage[1] > CUT or peaked[0] > PEAKED_FINEST:
        return None
    spectrum = _fit_law(bands, power[: last + 1], error[: last + 1])
    patches = bands.laplacian.shape[0] * (spectrum.powers @ bands.share) / spectrum.plateau
    return spectrum if correlated or patches > PATCHES**dimension else None


def is_stationary(bands: Bands, parts: Floats, sizes: Floats, is_tally: bool) -> bool:
    """Whether the residual is about as correlated in its quietest quarter as in its loudest.

    Noise of varying `sizes` is. A front that the fit missed is smooth and loud, among white noise.
    """

    def rise(where: Mask) -> float:
        fine, coarse = (robust_variance(parts[j, where]) / bands.white[j] + 1e-300 for j in (0, 1))
        return max(float(np.log(coarse) - np.log(fine)), 0)

    low, high = np.quantile(sizes, [0.25, 0.75])
    error = np.sqrt(2 * 2 / max(bands.freedom[1] / 4, 1))  # of two quarters
    most = UNLIKE_IN_TALLY if is_tally else UNLIKE
    return bool(rise(sizes >= high) - rise(sizes <= low) < most + error)


def ceiling(bands: Bands, parts: Floats, leverage: Floats) -> float:
    """The most power that the noise can have, if the whole residual is noise."""
    robust = np.array([robust_variance(part) for part in parts])
    return float((robust / bands.white / (1 - leverage))[:-1].max())


def _fit_law(bands: Bands, powers: Floats, errors: Floats) -> Spectrum:
    """Least squares in the logarithm. Beyond the last band, half of its rise is still to come."""
    known = len(powers)
    top = powers[-1] * np.sqrt(max(powers[-1] / powers[-2], 1))
    frequencies = np.append(bands.frequency[:known], 0)
    plateaus = np.log(np.append(powers, top) * (1 + REACHES[:, None] * frequencies))
    weights = TILT ** np.arange(known + 1) / (np.append(errors, errors[-1]) ** 2 + MISFIT**2)
    means = plateaus @ weights / weights.sum()
    best = np.argmin((plateaus - means[:, None]) ** 2 @ weights)
    plateau, reach = float(np.exp(means[best])), float(REACHES[best])
    return Spectrum(
        np.append(powers, plateau / (1 + reach * bands.frequency[known:])), plateau, reach
    )


def couplings(sites: Sites, z: Floats) -> Floats | None:
    """A strength for each edge, if the noise z is correlated further in some directions.

    Along a line, a Markov chain with correlation r has the coupling r / (1 - r)^2.
    """
    if sites.points is None:
        return None
    (i, j), d = sites.edges, len(sites.points)
    axes = np.array([a for a in product((-1, 0, 1), repeat=d) if a > (0,) * d], dtype=float)
    axes /= np.linalg.norm(axes, axis=1)[:, None]
    direction = abs(axes @ (sites.points[:, i] - sites.points[:, j])).argmax(axis=0)
    z = np.clip(z, *np.array([-3, 3]) * np.sqrt(robust_variance(z)))
    apart, total = (np.bincount(direction, v) for v in ((z[i] - z[j]) ** 2, z[i] ** 2 + z[j] ** 2))
    r, counts = 1 - apart / (total + 1e-300), np.bincount(direction)
    common: Mask = counts > 0.02 * len(i)
    r = np.clip(np.where(common, r, np.average(r, weights=counts)), 0.02, 0.95)
    strengths = r / (1 - r) ** 2
    strengths /= strengths.max()
    return strengths[direction] if strengths[counts > 0].min() < DIRECTED else None


def correlation_length(sites: Sites, bands: Bands, spectrum: Spectrum) -> float:
    """The distance at which a Gaussian correlation that is as strong between neighbours is 1/e.

    It is counted in edges if the readings have no positions.
    """
    if not spectrum.reach:
        return 0.0
    L, variances = bands.laplacian.tocoo(), spectrum.powers * bands.share
    roughness = (variances @ bands.frequency / variances.sum()) / (bands.share @ bands.frequency)
    spacing = 1.0
    if sites.points is not None:
        squares = ((sites.points[:, L.row] - sites.points[:, L.col]) ** 2).sum(axis=0)
        spacing = np.sqrt(np.average(squares, weights=np.maximum(-L.data, 0)))
    return float(spacing / np.sqrt(-np.log(np.clip(1 - roughness, 0.01, 0.999))))

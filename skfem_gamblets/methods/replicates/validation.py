"""The risk of an estimate, from the runs that it has not seen.

Let y be the mean of all runs, y + r_j that of the runs in fold j, which are a share p_j of them,
and f_j an estimate from the others. The error of f_j is independent of that of y + r_j, so the
mean f = sum p_j f_j has, for noise of any law and any correlation between places,

    E (f - u)^2 = E [(f - y)^2 + 2 c - s^2],  c = -sum p_j f_j r_j,  s^2 = sum p_j r_j^2 / (K - 1).

This is Stein's estimate, with the covariance c measured and not modelled.
"""

import numpy as np

from ..._typing import Floats, Sparse
from ...noise.model import NoiseModel
from ...noise.robust import TINY
from ..shrinkage.risk import least_risk
from .diffusion import smoothed
from .folds import Fold

# The risk that chooses the weights is that of the values, plus that of their differences and of
# their energy. Each is a share of the mean's own, and the last two count so many times.
GRADIENT = 1.0
# The noise's energy is at least this share of that of white noise, to stay above rounding.
LEAST_ENERGY = 1e-9
# Choosing among noisy risks favours estimates that keep noise, so their covariance counts a little
# more (Arlot's overpenalisation).
PENALTY = 1.05
# The weights vary between regions of about so many readings, and between at most so many regions.
REGION, MAX_REGIONS = 200, 500
# Where no run varies, errors count in units of this share of the modelled variance.
LEAST_UNIT = 1e-4
# The local noise is a mean over so many steps of diffusion: on a grid, over about three cells.
WINDOW_STEPS = 28
# What stays of correlated noise is a few long waves, whose size the runs give with few degrees of
# freedom. Student's t with ten of them widens an interval by the root of this.
LONG_WAVES = 1.3
# Sampling errors come from the scatter between about so many blocks.
BLOCKS = 40
# The shares of the noise at which the posterior is computed.
SHARES = np.linspace(0.001, 2, 2000)
CONFIDENCE = 0.95
# Where the noise is uneven, its local size comes from the same few runs, and they miss rare large
# scores. That can hide this share of the variance that was removed, so the bound adds it.
UNEVEN_BIAS = 0.04


class Validation:
    """Compares ``(m, folds)`` estimates with the runs, in units of the local noise."""

    def __init__(self, mean: Floats, noise: NoiseModel, folds: list[Fold]) -> None:
        self._mean, self._noise, self._sites = mean, noise, noise.sites
        self._shares = np.array([fold.share for fold in folds])
        self._held_out = np.column_stack([fold.held_out for fold in folds])
        self._variance = self._held_out**2 @ self._shares / (len(folds) - 1)

    def average(self, estimate: Floats) -> Floats:
        """The mean over the folds."""
        return self._mean + (estimate - self._mean[:, None]) @ self._shares

    def stack(self, estimates: list[Floats], energy: Sparse | None) -> Floats:
        """Their blend of least risk, with weights that are not negative and vary slowly.

        Each region's weights answer in equal parts to it and its neighbours, and to the whole mesh.
        `energy` is the operator on the readings, if they are nodal.
        """
        tree, m = self._sites.tree, len(self._mean)
        unit = np.sqrt(self._local_noise(self._mean))[:, None]
        removed = np.column_stack([self.average(f) - self._mean for f in estimates]) / unit
        z = self._held_out / unit
        weighed, held_out = removed, z / unit
        for M in (self._sites.laplacian, *([] if energy is None else [energy])):
            given = max(np.sum(z * (M @ z)), LEAST_ENERGY * np.sum(M.diagonal() @ z**2))
            factor = GRADIENT * np.sum(z**2) / (given + TINY)
            weighed, held_out = weighed + factor * (M @ removed), held_out + factor * (M @ z) / unit
        level = tree.level_of(min(m / REGION, MAX_REGIONS))
        starts = tree.starts[level]
        regions = list(map(slice, starts, starts[1:]))
        products = np.array([removed[at].T @ weighed[at] for at in regions])
        covariances = np.column_stack(
            [np.add.reduceat(self._covariance(f, held_out), starts[:-1]) for f in estimates]
        )
        own = np.hstack(
            [(products + products.swapaxes(1, 2)).reshape(len(regions), -1) / 2, covariances]
        )
        near, count = tree.neighbours[level], len(estimates)
        pooled = (own + near @ own) / 2 + np.outer(near @ np.diff(starts) / m, own.sum(axis=0))
        weights = np.array(
            [least_risk(v[:-count].reshape(count, count), PENALTY * v[-count:]) for v in pooled]
        )
        blend = np.zeros(self._held_out.shape)
        for w, f in zip(weights.T, estimates, strict=True):
            blend += tree.interpolate(w, level)[:, None] * (f - self._mean[:, None])
        return blend + self._mean[:, None]

    def noise_left(self, estimate: Floats, result: Floats) -> tuple[float, float]:
        """The median and the upper bound of the error of the `result` over the mean's. The result
        is the `estimate`'s average, but for changes that hardly depend on the noise.

        The measured risk is normal about its square, and all shares are as likely beforehand, down
        to half of what the folds' own scatter shows.
        """
        tree, weights = self._sites.tree, 1 / self._local_noise(result)
        starts = tree.starts[tree.level_of(BLOCKS)][:-1]
        risks, given = (
            np.add.reduceat(weights * v, starts)
            for v in (self._risk(estimate, result), self._variance)
        )
        total = given.sum() + TINY
        square = risks.sum() / total
        error = np.linalg.norm(risks - square * given) / total + SHARES[0]
        least = min(np.sqrt(weights @ self._jackknife(estimate) / total) / 2, 1)
        # Student's t allows for the error's own uncertainty, and for heavy tails.
        freedom = max(len(starts) / 4, 1)
        density = (1 + ((SHARES**2 - square) / error) ** 2 / freedom) ** (-(freedom + 1) / 2)
        below = np.cumsum(density * (least <= SHARES))
        share, bound = SHARES[np.searchsorted(below / below[-1], [0.5, CONFIDENCE])]
        unseen = UNEVEN_BIAS * (1 - min(share, 1) ** 2) if np.ptp(weights) else 0
        return float(share), float(np.sqrt(bound**2 + unseen))

    def variance(self, estimate: Floats, result: Floats, share: float) -> Floats:
        """That of each value of the result, such that `share` of the noise is left in all.

        It is the noise that stays, plus a bias. That is largest where the local risk stands out.
        """
        sites, weights, modelled = self._sites, 1 / self._local_noise(result), self._noise.size**2

        def local(v: Floats) -> Floats:
            return sites.patch(v / modelled) * modelled

        kept = np.maximum(
            local(self._jackknife(estimate)), local(self._covariance(estimate, self._held_out))
        )
        shape = kept + np.maximum(local(self._risk(estimate, result)) - modelled, 0)
        shape += share**2 * modelled / 2
        shape *= max(share**2 * (weights @ self._variance) / (weights @ shape), 1)
        return shape * (1 if self._noise.spectrum.is_white else LONG_WAVES)

    def _local_noise(self, field: Floats) -> Floats:
        """The mean square of the runs about a field, over a window round each reading.

        A reading's own squares are in its unit, and so count too little. About the field, and not
        about their mean, that holds equally for the risk's two large terms, and cancels.
        """
        modelled, count = self._noise.size**2, len(self._shares)
        if not np.ptp(modelled):
            return modelled
        squares = self._variance * (count - 1) + (field - self._mean) ** 2
        local = smoothed(self._sites, squares / count, WINDOW_STEPS)
        return np.maximum(local, LEAST_UNIT * modelled)

    def _covariance(self, estimate: Floats, held_out: Floats) -> Floats:
        return (self.average(estimate)[:, None] - estimate) * held_out @ self._shares

    def _risk(self, estimate: Floats, result: Floats) -> Floats:
        covariance = self._covariance(estimate, self._held_out)
        return (result - self._mean) ** 2 + 2 * covariance - self._variance

    def _jackknife(self, estimate: Floats) -> Floats:
        squares = (estimate - self.average(estimate)[:, None]) ** 2
        return squares @ self._shares * (len(self._shares) - 1)

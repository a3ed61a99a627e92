"""Errors against a reference that has some noise of its own, and the blur that they tune.

Noise varies by orders of magnitude across a tally, so each error is divided by the input's local
RMS error before it is summed. Lengths are in steps of the grid.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import ndimage

WIDTHS = 0.3 * 1.2 ** np.arange(19)
NOISE_WINDOW = 3  # the width of the Gaussian over which the local noise is averaged
FLOOR = 1e-3  # of the largest local noise; empty regions have none to divide by
RESOLUTION = 0.03  # the smallest relative error that a reference can show
HARM = 1.1


class Score(NamedTuple):
    """`ours` and `peer` are the errors of the values and of the gradient, over the input's."""

    ours: np.ndarray
    peer: np.ndarray
    cover: float
    warned: bool
    noise_left: np.ndarray | None = None

    @property
    def ratio(self):
        return self.ours / self.peer

    @property
    def harmed(self):
        return not np.all(self.ours <= HARM)


def blur(image, width):
    return ndimage.gaussian_filter(image, width, mode="reflect")


def as_image(grid, name):
    shape = [n - (name in grid.cell_data) for n in grid.dimensions if n > 1]
    return np.array(grid[name], float).reshape(shape, order="F")


class Reference:
    """`noise` is a draw of the error of `values`, and `noisy` is the input."""

    def __init__(self, noisy, values, noise):
        self.noisy, self.values, self.noise = noisy, values, noise
        local = np.sqrt(blur((noisy - values) ** 2, NOISE_WINDOW))
        self.unit = local.clip(min=FLOOR * local.max())
        self.occupied = (noisy != 0) | (values != 0)

    def sums_of_squares(self, error):
        scaled = error / self.unit
        steps = sum(np.sum(np.diff(scaled, axis=axis) ** 2) for axis in range(scaled.ndim))
        return np.array([np.sum(scaled**2), steps])

    def errors(self, estimate):
        """Of the values and of their differences. Independent errors add in squares."""
        own = self.sums_of_squares(self.noise)
        left = self.sums_of_squares(estimate - self.values) - own
        given = self.sums_of_squares(self.noisy - self.values) - own
        return np.sqrt((left / given).clip(min=RESOLUTION**2))

    def cover(self, estimate, std):
        """The share of 95% intervals that hold the reference, once widened by its own noise."""
        variance = std**2 + blur(self.noise**2, NOISE_WINDOW / 2)
        return np.mean((estimate - self.values) ** 2 <= 1.96**2 * variance, where=self.occupied)

    def tuned_blur(self):
        """The least of each error over blurs of the values, medians, roots and logarithms."""
        noisy, median = self.noisy, ndimage.median_filter(self.noisy, 3)
        found = [self.errors(noisy)]
        for width in WIDTHS:
            estimates = [blur(noisy, width), blur(median, width)]
            if noisy.min() >= 0:
                estimates.append(blur(np.sqrt(noisy), width) ** 2)
                for scale in noisy.max() * 0.1 ** np.arange(1, 5):
                    estimates.append(scale * np.expm1(blur(np.log1p(noisy / scale), width)))
            found += map(self.errors, estimates)
        return np.min(found, axis=0)


def score(grid, sigma=None, runs=False):
    """Denoise a sampled grid, given only its noisy values and the array named by `sigma`; or its
    `runs` in their place."""
    given = grid.copy()
    given.clear_data()
    for name in filter(None, ("noisy", sigma)):
        given[name] = grid["runs" if runs else name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = given.gamblets.denoise("noisy", sigma=sigma, runs=runs, uncertainty=True)
    estimate, std = as_image(result, "noisy_denoised"), as_image(result, "noisy_std")
    reference = Reference(*(as_image(grid, k) for k in ("noisy", "reference", "reference_noise")))
    return Score(
        reference.errors(estimate),
        reference.tuned_blur(),
        reference.cover(estimate, std),
        any(issubclass(warning.category, UserWarning) for warning in caught),
        result.field_data.get("noisy_noise_left"),
    )


def summary(scores):
    ratios, covers = np.array([s.ratio for s in scores]), [s.cover for s in scores]
    harmed = [s for s in scores if s.harmed]
    return (
        f"Ratio to the blur: {np.exp(np.log(ratios).mean()):.2f} in the geometric mean, "
        f"{ratios.max():.2f} at worst. Cover: median {np.median(covers):.2f}, "
        f"least {min(covers):.2f}. Harmed: {len(harmed)} of {len(scores)}, "
        f"{sum(not s.warned for s in harmed)} without a warning."
    )

"""The errors of an estimate, and whether they amount to harm."""

from typing import NamedTuple

import numpy as np

# The most error that is no harm, in the values, the gradient and the peak: over the input's error,
NOISY_LIMITS = 1.1, 1.1, 3.5
# or if the input has none, over the field's own deviation, gradient and height.
CLEAN_LIMITS = 0.01, 0.05, 0.02


class Score(NamedTuple):
    """Three error ratios, and the share of the errors that the 95% intervals hold."""

    values: float
    gradient: float
    peak: float
    cover: float
    harmed: bool


def rms(v):
    return np.sqrt(np.mean(v**2))


def gradient_norm(basis, v):
    """The L2 norm of the gradient; for cell data, the norm of the jumps between neighbours."""
    if basis.Nbfun == 1:
        left, right = basis.mesh.f2t
        return np.linalg.norm((v[left] - v[right])[right >= 0])
    return np.sqrt(np.sum(basis.interpolate(v).grad ** 2 * basis.dx))


def score(case, estimate, std=None):
    """The peak is the maximum, or the minimum if that is further from the median."""
    truth = case.truth
    centred = truth - np.median(truth)
    top = abs(centred).argmax()
    extreme = np.max if centred[top] > 0 else np.min

    def errors(v):
        e = v - truth
        return np.array([rms(e), gradient_norm(case.basis, e), abs(extreme(v) - truth[top])])

    is_clean = np.array_equal(case.noisy, truth)
    if is_clean:
        reference = [truth.std(), gradient_norm(case.basis, truth), abs(centred[top])]
    else:
        reference = errors(case.noisy)
        reference[2] = max(reference[2], case.sigma[top], rms(case.sigma))
    ratios = errors(estimate) / reference
    cover = np.nan if std is None or is_clean else np.mean(abs(estimate - truth) <= 1.96 * std)
    is_safe = (ratios <= (CLEAN_LIMITS if is_clean else NOISY_LIMITS)).all()  # NaN is not safe
    return Score(*ratios, cover, not is_safe)

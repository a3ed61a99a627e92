"""Series on which sharing between steps could do harm.

Each is a function of a `Transient` and a generator. It gives the truth, the values, and any
further arguments.
"""

import numpy as np
from scipy.signal import lfilter
from scipy.spatial import KDTree


def noise(case, rng):
    """White, at 10% of the truth's deviation."""
    return 0.1 * case.truth.std() * rng.standard_normal(case.truth.shape)


def with_noise(truth, rng):
    return truth, truth + 0.1 * truth.std() * rng.standard_normal(truth.shape), {}


def unrelated_steps(case, rng):
    """Bumps and waves that are drawn anew for each step."""
    x, fields = case.basis.doflocs, []
    for _ in case.times:
        centres = rng.random((3, 2, 1))
        bumps = np.exp(-((x - centres) ** 2).sum(axis=1) / rng.uniform(0.01, 0.1, (3, 1)))
        fields.append(rng.normal(size=3) @ bumps + np.sin(rng.normal(0, 3, 2) @ x))
    return with_noise(np.transpose(fields), rng)


def faint_unrelated_steps(case, rng):
    """The same, at the size of the noise, on a steady field."""
    truth = case.truth[:, -1:] + 0.05 * case.truth.std() * unrelated_steps(case, rng)[0]
    return truth, truth + noise(case, rng), {}


def shuffled_steps(case, rng):
    return with_noise(rng.permutation(case.truth, axis=1), rng)


def travelling_front(case, rng):
    x, y = case.basis.doflocs[:, :, None]
    return with_noise(np.tanh((x + 0.3 * y - 1.3 * case.times) / 0.03), rng)


def one_flash(case, rng):
    truth, x = case.truth.copy(), case.basis.doflocs
    truth[:, len(case.times) // 2] += 0.4 * truth.std() * np.exp(-((x - 0.3) ** 2).sum(0) / 0.01)
    return truth, truth + noise(case, rng), {}


def noise_correlated_in_time(case, rng):
    white = noise(case, rng)
    white[:, 1:] *= np.sqrt(1 - 0.9**2)
    return case.truth, case.truth + lfilter([1], [1, -0.9], white), {}


def running_mean(case, rng):
    counts = np.arange(1, len(case.times) + 1)
    return case.truth, case.truth + 3 * noise(case, rng).cumsum(axis=1) / counts, {}


def frozen_noise(case, rng):
    return case.truth, case.truth + noise(case, rng)[:, :1], {}


def noise_correlated_in_space(case, rng):
    x = case.basis.doflocs.T
    blurred = noise(case, rng)[KDTree(x).query(x, 5)[1]].sum(axis=1) / np.sqrt(5)
    return case.truth, case.truth + blurred, {"sigma": 0.1 * case.truth.std()}


def changing_level(case, rng):
    levels = 10 ** rng.uniform(-0.7, 0.7, len(case.times))
    return case.truth, case.truth + levels * noise(case, rng), {}


def tally(case, rng):
    mean = 50 * ((case.truth - case.truth.min()) / np.ptp(case.truth)) ** 2
    return mean, 1.0 * rng.poisson(mean), {}


def outliers(case, rng):
    factors = np.where(rng.random(case.truth.shape) < 0.02, 30, 1)
    return case.truth, case.truth + factors * noise(case, rng), {}


def gaps(case, rng):
    """A fifth of the values are missing, and half the square is in every third step."""
    values = case.truth + noise(case, rng)
    values[rng.random(values.shape) < 0.2] = np.nan
    values[case.basis.doflocs[1] > 0.5, 1::3] = np.nan
    return case.truth, values, {}


def sensors(case, rng):
    at = rng.choice(case.basis.N, 80, replace=False)
    return case.truth, (case.truth + noise(case, rng))[at], {"points": case.basis.doflocs[:, at]}


def clean(case, rng):
    return case.truth, case.truth, {}


HAZARDS = (
    unrelated_steps,
    faint_unrelated_steps,
    shuffled_steps,
    travelling_front,
    one_flash,
    noise_correlated_in_time,
    running_mean,
    frozen_noise,
    noise_correlated_in_space,
    changing_level,
    tally,
    outliers,
    gaps,
    sensors,
    clean,
)

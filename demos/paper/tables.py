"""The paper's three tables: mean and deviation of each estimator's error over many trials."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import skfem_gamblets as sg

from . import problems, roads

# The paper's numbers of trials, and its mean energy and L2 errors.
TRIALS = {"1D": 3000, "2D": 100, "graph": 100}
PUBLISHED = {
    "1D": {
        "near minimax": (3.90e-3, 1.24e-4),
        "hard threshold": (4.78e-3, 2.25e-4),
        "soft threshold": (4.27e-3, 1.65e-4),
        "regularization": (4.37e-3, 2.82e-4),
        "the noise itself": (1.68, None),
    },
    "2D": {
        "near minimax": (6.94e-3, 1.40e-4),
        "hard threshold": (6.95e-3, 1.42e-4),
        "soft threshold": (7.18e-3, 1.90e-4),
        "regularization": (6.90e-3, 1.86e-4),
        "the noise itself": (0.250, None),
    },
    "graph": {
        "near minimax": (578.3, 6216),
        "hard threshold": (541.6, 5644),
        "the noise itself": (49265, None),
    },
}
# Thresholds are tuned on draws of their own, this many for each trial that is reported.
TUNING_SHARE = 0.1
TUNING_SEED = 1


@dataclass(frozen=True)
class Row:
    """An estimator's errors in each trial, and the level that it kept most often."""

    energy: np.ndarray
    l2: np.ndarray
    level: int | None


def grid_estimators(problem):
    """Functions from noisy fields to a `Result` or an array, by name."""
    told = partial(problem.denoiser, sigma=problems.SIGMA)
    t0 = problems.SIGMA * np.sqrt(problem.volume) * 2.0 ** -np.arange(3, 11)
    return {
        "near minimax": partial(told, method=sg.Minimax(1.0, literal=True)),
        "hard threshold": partial(tuned, problem, told, [sg.HardThreshold(t) for t in t0]),
        "soft threshold": partial(tuned, problem, told, [sg.SoftThreshold(t) for t in t0]),
        "regularization": partial(told, method=sg.Regularize(confidence=0.95)),
        "near minimax, with units": partial(told, method=sg.Minimax(1.0)),
        "Auto, told neither sigma nor M": partial(problem.denoiser, method=sg.Auto()),
        "Bayes estimator: the limit": problem.bayes,
        "the noise itself": np.asarray,
    }


def graph_estimators(problem):
    """The same for a street network, where the threshold is the same on every level."""
    told, bound = partial(problem.denoiser, sigma=roads.SIGMA), np.linalg.norm(problem.f)
    hard = [sg.HardThreshold(t * roads.SIGMA, "constant") for t in np.arange(3, 9, 0.5)]
    return {
        "near minimax": partial(told, method=sg.Minimax(bound)),
        "hard threshold": partial(tuned, problem, told, hard),
        "near minimax, bare formula": partial(told, method=sg.Minimax(bound, literal=True)),
        "Auto, told neither sigma nor M": partial(problem.denoiser, method=sg.Auto()),
        "the noise itself": np.asarray,
    }


def tuned(problem, denoise, methods, noisy):
    """Denoise with the method of least mean energy error on other draws."""
    u, others = problem.draw(int(np.ceil(TUNING_SHARE * noisy.shape[1])), TUNING_SEED)
    errors = [problem.energy_norm(denoise(others, method=m).field - u).mean() for m in methods]
    return denoise(noisy, method=methods[np.argmin(errors)])


def measure(problem, estimator, trials):
    """One row of a table. Every row sees the same draws."""
    u, noisy = problem.draw(trials)
    estimate, level = estimator(noisy), None
    if isinstance(estimate, sg.Result):
        estimate, level = estimate.field, max(estimate.level, key=estimate.level.count)
    return Row(problem.energy_norm(estimate - u), problem.l2_norm(estimate - u), level)


def markdown(rows, published):
    """Our rows beside the paper's means."""
    lines = [["estimator", "level", "energy error", "paper", "L2 error", "paper"], ["---"] * 6]
    for name, row in rows.items():
        cells = [name, "" if row.level is None else str(row.level)]
        for ours, mean in zip((row.energy, row.l2), published.get(name, (None, None)), strict=True):
            cells += [_spread(ours), "" if mean is None else _number(mean, mean)]
        lines.append(cells)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _spread(errors):
    mean = errors.mean()
    return f"{_number(mean, mean)} ± {_number(errors.std(), mean)}"


def _number(value, like):
    """`value` to the decimal place of three digits of `like`."""
    exponent = int(np.floor(np.log10(like)))
    if exponent < -1:
        return f"{value / 10**exponent:.2f}e{exponent}"
    return f"{value:,.{max(2 - exponent, 0)}f}"

"""The table of the cases on meshes, and its summary."""

import numpy as np
from scipy.stats import gmean

import skfem_gamblets as sg

from ..table import header, row
from .peers import peer_errors
from .problem import NOISE_LEVELS, generator, relative_errors

RIVALS = ("regression", "Tikhonov", "averaging")
PEERS = (*RIVALS, "regression, GCV", "VTK", "wavelets")
MISSING_SHARE = 0.3
# The half-width of a 95% interval, in standard deviations.
INTERVAL = 1.96
FORMATS = {"ratio": ".2f", "sigma": ".2f", "coverage": ".0%", "missing": ".2f"}


def measure(name, case, missing):
    """For each noise level, a dictionary of figures."""
    p, truth = case()
    rng = generator(name)
    sigmas = truth.std() * np.array(NOISE_LEVELS)
    noisy = truth[:, None] + sigmas * rng.standard_normal((len(truth), len(sigmas)))
    peers = peer_errors(p, noisy, truth)

    def denoise(values):
        result = sg.denoise(p.basis, values, a=p.a)
        return result, relative_errors(p.stiffness, result.field[:, None], truth)[0]

    for j, values in enumerate(noisy.T):
        result, error = denoise(values)
        figures = {peer: errors[j] for peer, errors in peers.items()}
        figures["Auto"] = error
        figures["ratio"] = error / min(figures[rival] for rival in RIVALS)
        figures["sigma"] = result.sigma / sigmas[j]
        figures["coverage"] = np.mean(np.abs(result.field - truth) <= INTERVAL * result.std())
        if missing:
            gaps = rng.random(len(values)) < MISSING_SHARE
            figures["missing"] = denoise(np.where(gaps, np.nan, values))[1] / error
        yield figures


def report(cases, missing):
    """Print a row for each case and noise level, then the summary."""
    columns = [*PEERS, "Auto", *(name for name in FORMATS if missing or name != "missing")]
    header("case", "noise", *columns)
    rows = []
    for name, case in cases.items():
        for level, figures in zip(NOISE_LEVELS, measure(name, case, missing), strict=True):
            row(name, f"{level:.0%}", *(_cell(figures, column) for column in columns))
            rows.append(figures)
    _summarise(rows)


def _cell(figures, column):
    if column not in figures:
        return ""
    value = figures[column]
    return format(value, FORMATS[column]) if column in FORMATS else f"{100 * value:.2f}"


def _summarise(rows):
    def column(name):
        return np.array([figures[name] for figures in rows if name in figures])

    ratios = {"the best of regression, Tikhonov and averaging": column("ratio")}
    for peer in PEERS:
        ratios[peer] = np.array([r["Auto"] / r[peer] for r in rows if peer in r])
    header("Auto's error over that of", "geometric mean", "worst", "rows lost")
    for name, values in ratios.items():
        if len(values):
            lost = f"{np.sum(values > 1)} of {len(values)}"
            row(name, f"{gmean(values):.2f}", f"{values.max():.2f}", lost)

    header("Auto", "mean", "least", "most")
    for name, label, mean in [
        ("sigma", "estimated over true sigma", np.mean),
        ("coverage", "coverage of the 95% intervals", np.mean),
        ("missing", f"error with {MISSING_SHARE:.0%} missing over that with none", gmean),
    ]:
        if len(values := column(name)):
            row(label, *(format(f(values), FORMATS[name]) for f in (mean, np.min, np.max)))

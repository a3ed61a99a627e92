"""Print what known physics gains, how often the error bars hold, or what they cost."""

import argparse

import numpy as np
from scipy.stats import gmean

import skfem_gamblets as sg

from ..simulation import Box, timed
from ..table import header, row
from .cases import Conduction, cases

Z95 = 1.96


def draws(case, count, seed, share):
    """Noisy fields, with this share of the truth's standard deviation."""
    rng = np.random.default_rng([seed, 1])
    return case.truth + share * case.truth.std() * rng.standard_normal((count, len(case.truth)))


def gain(chosen, arguments):
    """The mesh's own error is that with every side stated, which leaves nothing to learn."""
    errors = "energy error", "with physics", "the mesh's own", "ratio"
    header("case", *errors, "false alarms", "false sources found")
    for name, case in chosen:
        if not isinstance(case, Conduction):
            continue
        known = case.known(but="left")
        wrong = known | {"source": lambda x, f=case.source: 1.2 * f(x) + 1}
        denoisers = [sg.Denoiser(case.basis, **options) for options in (case.options, known, wrong)]
        noisy = draws(case, arguments.draws or 10, arguments.seed, arguments.noise)
        plain, told, misled = ([denoiser(y) for y in noisy] for denoiser in denoisers)
        exact = [sg.Denoiser(case.basis, **case.known(but=None))(noisy[0])]
        before, after, least = (
            np.sqrt(np.mean([case.energy(r.field - case.truth) ** 2 for r in results]))
            / case.energy(case.truth)
            for results in (plain, told, exact)
        )
        alarms = sum(any("contradict" in text for text in r.warnings) for r in told)
        found = sum(any("contradict the source" in text for text in r.warnings) for r in misled)
        counts = (f"{count} of {len(noisy)}" for count in (alarms, found))
        row(name, f"{before:.1%}", f"{after:.1%}", f"{least:.1%}", f"{after / before:.2f}", *counts)


def cover(chosen, arguments):
    """The width is the RMS of the reported deviations over that of the true errors."""
    header("case", "figure", "error", "intervals that hold", "width")
    summary = []
    for name, case in chosen:
        denoiser = sg.Denoiser(
            case.basis, **case.known("left") if arguments.known else case.options
        )
        noisy = draws(case, arguments.draws or 40, arguments.seed, arguments.noise)
        found = [case.figures(denoiser(y)) for y in noisy]
        for figure in found[0]:
            values, stds, truths = np.array([figures[figure] for figures in found]).T
            if not stds.any():  # it was stated
                continue
            error = np.sqrt(np.mean((values - truths) ** 2))
            held, width = (
                np.mean(abs(values - truths) <= Z95 * stds),
                np.sqrt(np.mean(stds**2)) / error,
            )
            row(
                name,
                figure,
                f"{error / abs(truths[0] or np.nan):.1%}",
                f"{held:.0%}",
                f"{width:.2f}",
            )
            summary.append((held, width))
    held, width = np.transpose(summary)
    print(
        f"\nIntervals hold {held.mean():.0%} of the time, and at least {held.min():.0%}; "
        f"{np.sum(held < 0.85)} of {len(held)} figures are under 85%. The width is "
        f"{gmean(width):.2f}, and at most {width.max():.2f}; {np.sum(width > 2)} are over 2."
    )


def cost():
    header("unknowns", "simulation, s", "denoising", "a flow", "100 samples", "with a known source")
    for unknowns in 40**2, 513**2:  # the first compiles
        box = Box(2, unknowns)
        u, simulation = timed(box.simulate)
        y = u + 0.05 * u.std() * np.random.default_rng(0).standard_normal(len(u))
        (first, seconds), second = (timed(lambda: sg.denoise(box.basis, y, a=box.a)) for _ in "12")  # noqa: B023
        flow = timed(first.flow, lambda x: x[0] == 0)[1]
        samples = timed(second[0].samples, 100)[1]
        known = timed(lambda: sg.denoise(box.basis, y, a=box.a, source=1))[1]  # noqa: B023
    shares = (f"{time / simulation:.2f}" for time in (seconds, flow, samples, known))
    row(f"{len(u):,}", f"{simulation:.1f}", *shares)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["gain", "cover", "cost"])
    parser.add_argument("names", nargs="*", help="only the cases with one of these in their name")
    parser.add_argument("--seed", type=int, default=21)
    parser.add_argument("--draws", type=int)
    parser.add_argument("--noise", type=float, default=0.1, help="beside the field's deviation")
    parser.add_argument("--known", action="store_true", help="cover: state all but one side")
    arguments = parser.parse_args()
    chosen = (
        (name, make())
        for name, make in cases(arguments.seed).items()
        if any(part in name for part in arguments.names or [""])
    )
    if arguments.what == "cost":
        cost()
    else:
        {"gain": gain, "cover": cover}[arguments.what](chosen, arguments)

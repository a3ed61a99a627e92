"""Denoise hard fields under each kind of noise, and count the runs that do harm.

The figures are errors over the input's. Without noise, they are changes over the field's own size.
"""

import argparse
from collections import defaultdict

import numpy as np
from threadpoolctl import threadpool_limits

import skfem_gamblets as sg

from ..table import header, row
from .cases import cases
from .fields import FAMILIES
from .noises import NOISES, traits
from .scoring import rms, score

METHODS = {"shrink": sg.Shrink(), "auto": sg.Auto()}
RUNS = 4
# Runs of these would be identical.
DETERMINISTIC = "none", "rounding"


def seeds(text):
    first, _, last = text.partition(":")
    return range(int(first), int(last or int(first) + 1))


def run(case, denoiser, method):
    """The score, and whether there was a warning."""
    has_runs = case.runs is not None
    result = denoiser((case.runs if has_runs else case.noisy).copy(), method=method, runs=has_runs)
    std = result.std() if case.sigma.any() else None
    return score(case, result.field, std), bool(result.warnings)


def percent(share):
    return "" if np.isnan(share) else f"{share:.0%}"


def summarize(runs):
    """`runs` lists the scores and the warnings for each kind of noise."""
    names = "noise", "runs", "harmed", "without a warning"
    header(*names, "values: mean, worst", "gradient: mean, worst", "cover")
    noisy = [pair for kind, pairs in runs.items() if kind != "none" for pair in pairs]
    for kind, pairs in {**runs, "any noise": noisy}.items():
        if not pairs:
            continue
        values, gradient, _, cover, harmed, warned = np.array([(*s, w) for s, w in pairs]).T
        with np.errstate(divide="ignore"):  # a clean field may not move at all
            ratios = [f"{np.exp(np.log(r).mean()):.3f}, {r.max():.3f}" for r in (values, gradient)]
        cover = np.nan if np.isnan(cover).all() else np.nanmean(cover)
        shares = f"{harmed.mean():.1%}", f"{np.mean(harmed * (1 - warned)):.1%}"
        row(kind, str(len(pairs)), *shares, *ratios, percent(cover))


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.harm", description=__doc__)
    add = parser.add_argument
    add("word", nargs="?", default="", help="only the families with it in their name")
    add("--seeds", type=seeds, default=range(1), metavar="A:B", help="A to B - 1; by default 0:1")
    add("--noise", nargs="+", choices=NOISES, default=list(NOISES), help="only these kinds")
    add("--told", action="store_true", help="state the traits of the noise to Auto")
    add("--runs", action="store_true", help="give four runs, each with its own noise")
    add("--method", choices=METHODS, default="auto", help="by default auto")
    options = parser.parse_args(arguments)
    if not any(options.word in name for name in FAMILIES):
        parser.error(f"No family has {options.word!r} in its name: {', '.join(FAMILIES)}.")
    if options.told and options.method == "shrink":
        parser.error("--told goes with --method auto.")

    kinds = [kind for kind in options.noise if not (options.runs and kind in DETERMINISTIC)]
    header("seed", "field", "noise", "level", "values", "gradient", "peak", "cover", "verdict")
    runs, basis = defaultdict(list), None
    for seed in options.seeds:
        for case in cases(seed, options.word, kinds, RUNS if options.runs else 1):
            if case.basis is not basis:
                basis, denoiser = case.basis, sg.Denoiser(case.basis, **case.options)
            method = sg.Auto(**traits(case.kind)) if options.told else METHODS[options.method]
            found, warned = run(case, denoiser, method)
            runs[case.kind].append((found, warned))
            level = f"{rms(case.sigma) / case.truth.std():.1%}"
            ratios = (f"{ratio:.3f}" for ratio in found[:3])
            verdict = ", ".join(["harmed"] * found.harmed + ["warned"] * warned)
            row(str(seed), case.name, case.kind, level, *ratios, percent(found.cover), verdict)
    summarize(runs)


if __name__ == "__main__":
    with threadpool_limits(1):  # the problems are too small to gain from threads
        main()

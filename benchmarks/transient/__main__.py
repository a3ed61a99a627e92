"""A series that is denoised in time, beside the same series step by step.

python -m benchmarks.transient [heat] [hazards] [memory] [--seeds 10 11 12] [--levels 5]

The method was designed on the seeds 0 to 3. Times are CPU times.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.linalg import norm

import skfem_gamblets as sg
from benchmarks.series import write_input
from benchmarks.table import header, row

from .conduction import SOURCES, conduction
from .hazards import HAZARDS, noise

PARTS = ("heat", "hazards", "memory")


def both_ways(case, values, sigma=None, **options):
    """The result in time, that step by step, and the ratio of their costs."""
    denoiser = sg.Denoiser(case.basis, a=case.a, **options)
    denoiser(values[:, -1], sigma)  # sets up, and compiles
    start = time.process_time()
    together = denoiser(values, sigma, times=case.times)
    middle = time.process_time()
    alone = denoiser(values, sigma)
    return together, alone, (middle - start) / (time.process_time() - middle)


def heat(seeds, levels, steps):
    header("source", "seed", "error", "of the rate", "cover", "at the hot spot", "alone", "cost")
    rows = []
    for kind in SOURCES:
        for seed in seeds:
            case = conduction(kind, seed, levels, steps)
            values = case.truth + noise(case, np.random.default_rng(seed))
            together, alone, cost = both_ways(case, values)
            hot = case.truth.argmax(axis=0), np.arange(steps)
            holds = [abs(r.field - case.truth) < 1.96 * r.std() for r in (together, alone)]
            plain = np.gradient(alone.field, case.times, axis=1, edge_order=2)
            error = norm(together.field - case.truth) / norm(alone.field - case.truth)
            rate = norm(together.rate() - case.rate) / norm(plain - case.rate)
            rows.append([error, rate, holds[0].mean(), *(h[hot].mean() for h in holds), cost])
            row(kind, str(seed), *(f"{x:.2f}" for x in rows[-1]))
    row("mean", "", *(f"{x:.3f}" for x in np.mean(rows, axis=0)))


def hazards(seeds, levels, steps):
    header("series", "error", "in its worst step", "cover", "alone", "cost")
    for number, hazard in enumerate(HAZARDS):
        seed = seeds[number % len(seeds)]
        case = conduction(SOURCES[(number + seed // 2) % len(SOURCES)], seed, levels, steps)
        truth, values, options = hazard(case, np.random.default_rng([seed, number]))
        together, alone, cost = both_ways(case, values, **options)
        ours, theirs = (norm(r.field - truth, axis=0) + 1e-12 for r in (together, alone))
        covers = (np.mean(abs(r.field - truth) <= 1.96 * r.std()) for r in (together, alone))
        figures = norm(ours) / norm(theirs), max(ours / theirs), *covers, cost
        row(hazard.__name__.replace("_", " "), *(f"{x:.2f}" for x in figures))


def usage(series, *more):
    """The peak memory in MB, and the CPU time, of one run of the command. It needs Linux."""
    command = [sys.executable, "-m", "skfem_gamblets", "denoise", str(series), "--quiet", *more]
    command += ["--field", "T", "--conductivity", "a", "-o", str(series.with_name("out.pvd"))]
    with subprocess.Popen(command) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The command failed: {' '.join(command)}")
    return used.ru_maxrss / 1024, used.ru_utime + used.ru_stime


def memory(nodes, steps):
    header("unknowns", "steps", "in time", "step by step", "cost")
    for count in (steps // 10, steps):
        with tempfile.TemporaryDirectory() as name:
            series = write_input(Path(name), nodes, count)
            (ours, cost), (theirs, plain) = usage(series, "--in-time"), usage(series)
        row(
            f"{nodes**2:,}", str(count), f"{ours:.0f} MB", f"{theirs:.0f} MB", f"{cost / plain:.2f}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seeds", type=int, nargs="+", default=[10, 11, 12])
    parser.add_argument("--levels", type=int, default=5, help="refinements of the square")
    parser.add_argument("--steps", type=int, default=32)
    parser.add_argument("--nodes", type=int, default=129, help="along each side, for the memory")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts).difference(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    for part in (heat, hazards):
        if part.__name__ in parts:
            part(arguments.seeds, arguments.levels, arguments.steps)
    if "memory" in parts:
        memory(arguments.nodes, arguments.steps)


if __name__ == "__main__":
    main()

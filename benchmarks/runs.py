"""The CPU time of four runs, over that of their mean as one field. Both include the set-up."""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

import skfem_gamblets as sg

from .simulation import Box, timed
from .table import header, row

RUNS = 4
NOISE = 0.05  # in the mean, as a share of the field's deviation


def measure(dimension, unknowns):
    """The seconds for the mean and for the runs, for a smooth field and for one with a front."""
    box = Box(dimension, unknowns)
    smooth = box.simulate()
    noise = np.random.default_rng(0).standard_normal((len(smooth), RUNS)) * NOISE * RUNS**0.5
    front = smooth + smooth.std() * (box.unit_points[0] + box.unit_points[1] / 2 > 0.7)
    for name, field in {"smooth": smooth, "front": front}.items():
        runs = field[:, None] + field.std() * noise

        def seconds(values, **options):
            return timed(lambda: sg.denoise(box.basis, values, a=box.a, **options))[1]

        yield name, len(field), seconds(runs.mean(axis=1)), seconds(runs, runs=True)


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.runs", description=__doc__)
    parser.add_argument("--unknowns", type=float, default=66_049, help="by default 66,049")
    parser.add_argument("--dimension", type=int, choices=(2, 3), default=2)
    options = parser.parse_args(arguments)
    list(measure(options.dimension, 400))  # loads the compiled loops
    header("field", "unknowns", "one field, s", f"{RUNS} runs, s", "ratio")
    for name, count, one, several in measure(options.dimension, options.unknowns):
        row(name, f"{count:,}", f"{one:.2f}", f"{several:.2f}", f"{several / one:.1f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

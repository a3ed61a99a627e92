"""What the gamblet transform, its inverse and `HardThreshold` cost, in simulations."""

import argparse
import tracemalloc
from functools import partial

import numpy as np

import skfem_gamblets as sg

from .simulation import CLOCKS, Box, timed
from .speed.measure import NOISE, sources
from .speed.rows import CELLS, Row
from .table import header, row

ROWS = "2d-104976", "2d-263169", "2d-1050625", "3d-27000", "3d-274625"


def measure(box, clock):
    """Seconds for a simulation, a threshold with its set-up, a transform and an inverse; the peak
    of the bytes that NumPy allocates for the threshold; and the share of the noise that it leaves.
    """
    run, source = partial(timed, clock=clock), sources(box.unit_points)[0]
    u, simulation = min((run(box.simulate, source) for _ in range(2)), key=lambda pair: pair[1])
    noise = NOISE * u.std() * np.random.default_rng(0).standard_normal(len(u))

    def threshold():
        denoiser = sg.Denoiser(box.basis, box.a)
        return denoiser.gamblets, denoiser(u + noise, method=sg.HardThreshold()).field

    (gamblets, field), first = run(threshold)
    coefficients, forward = run(gamblets.transform, u + noise)
    backward = run(gamblets.inverse, coefficients)[1]
    tracemalloc.start()
    threshold()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return simulation, first, forward, backward, peak, np.std(field - u) / noise.std()


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.transform", description=__doc__)
    parser.add_argument("rows", nargs="*", type=Row.named, default=list(map(Row.named, ROWS)))
    parser.add_argument("--clock", choices=CLOCKS, default="wall")
    options = parser.parse_args()
    measure(Box(2, 30_000), CLOCKS[options.clock])  # loads every module
    names = "HardThreshold", "transform", "inverse", "memory", "noise left"
    header("cells", "unknowns", "simulation", *names)
    for each in options.rows:
        simulation, *seconds, peak, left = measure(each.box(), CLOCKS[options.clock])
        times = (f"{time:.2f} s ({time / simulation:.1f})" for time in seconds)
        size = CELLS[each.dimension], f"{each.unknowns:,}"
        row(*size, f"{simulation:.2f} s", *times, f"{peak / 1e6:,.0f} MB", f"{left:.1%}")


if __name__ == "__main__":
    main()

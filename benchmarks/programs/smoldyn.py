"""Smoldyn's Brownian dynamics: the molecules in each bin of a unit box, at time 1.

The box's walls reflect, except in a model that has surfaces: Smoldyn then ignores them.
"""

import contextlib
import os
import tempfile
from pathlib import Path

import numpy as np
import smoldyn

from .problem import Problem, box


@contextlib.contextmanager
def silence():
    """Smoldyn's C library prints every parameter of every run, whatever its flags."""
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    with open(os.devnull, "w") as null:
        for stream in saved:
            os.dup2(null.fileno(), stream)
    try:
        yield
    finally:
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)


def count(model, bins, steps):
    """The counts of species C in a model that is written in Smoldyn's own language."""
    edges = [np.linspace(0, 1, n + 1) for n in bins]
    walls = "\n".join(f"boundaries {axis} 0 1 r" for axis in range(len(bins)))

    def run(seed):
        text = f"""
            dim {len(bins)}
            random_seed {seed}
            {walls}
            species A B C
            time_start 0
            time_stop 1
            time_step {1 / steps}
            {model}
            output_data positions
            cmd A molpos C positions
            end_file
        """
        with tempfile.TemporaryDirectory() as folder, silence():
            path = Path(folder, "model.txt")
            path.write_text(text)
            simulation = smoldyn.Simulation.fromFile(path, "qt")
            simulation.runSim()
        _time, *positions = simulation.getOutputData("positions")[0]
        return np.histogramdd(np.reshape(positions, (-1, len(bins))), edges)[0]

    return Problem(box(*edges), run)


def spheres(rule, centres, radii):
    """A surface of spheres, or of circles in 2D. The last numbers of a panel only draw it."""
    panels = (
        f"panel sphere {' '.join(map(str, centre))} {radius}{' 10' * (len(centre) - 1)}"
        for centre, radius in zip(centres, radii, strict=True)
    )
    return "\n".join(["start_surface shell", rule, *panels, "end_surface"])


def membrane(rng):
    """Molecules leak out of a round cell: a jump at its membrane, and empty bins far from it."""
    x, y = centre = rng.uniform(0.4, 0.6, 2)
    leak = f"rate C bsoln fsoln {rng.uniform(0.05, 0.12)}\naction C front reflect"
    model = f"""
        difc C {rng.uniform(0.015, 0.025)}
        {spheres(leak, [centre], [rng.uniform(0.2, 0.28)])}
        mol 10000 C {x + rng.uniform(-0.12, 0.12)} {y + rng.uniform(-0.12, 0.12)}
    """
    return count(model, (56, 56), steps=32)


def reaction(rng):
    """A + B -> C where two reagents meet: a ridge of product, from a few molecules a bin."""
    front, top = rng.uniform(0.35, 0.65), rng.uniform(0.6, 0.9)
    model = f"""
        difc A {rng.uniform(0.02, 0.04)}
        difc B {rng.uniform(0.01, 0.02)}
        difc C 0.001
        reaction bind A + B -> C 1
        binding_radius bind 0.004
        mol 4000 A 0-{front} 0-{top}
        mol 4000 B {front}-1 0-1
    """
    return count(model, (64, 48), steps=16)


def sinks(rng):
    """In 3D, a cloud spreads past two absorbing balls, with about two molecules a bin."""
    centres, radii = (
        rng.uniform([0.55, 0.25, 0.4], [0.75, 0.75, 0.6], (2, 3)),
        rng.uniform(0.13, 0.2, 2),
    )
    model = f"""
        difc C {rng.uniform(0.015, 0.03)}
        {spheres("action C both absorb", centres, radii)}
        boxsize 0.125
        mol 12000 C 0.25-0.4 0.2-{rng.uniform(0.5, 0.8)} 0.3-0.7
    """
    return count(model, (18, 16, 16), steps=16)

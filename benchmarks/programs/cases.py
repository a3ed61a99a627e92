"""The problems by name, and the cache of the programs' output."""

import hashlib
from importlib import import_module
from pathlib import Path

import numpy as np
import pyvista as pv

from .problem import sample

HERE = Path(__file__).parent
CACHE = HERE.parents[1] / "output" / "programs"
# Each is a file of this package, and a function in it that draws a Problem.
CASES = (
    "mitsuba_shadows",
    "mitsuba_caustic",
    "mitsuba_fog",
    "smoldyn_membrane",
    "smoldyn_reaction",
    "smoldyn_sinks",
    "parcels_eddies",
    "parcels_outfall",
    "pyxel_notch",
    "pyxel_band",
)


def load(name, seed):
    """The sampled grid of a case. Its program is imported only if the cache has none."""
    program, function = name.split("_")
    source = b"".join((HERE / f"{file}.py").read_bytes() for file in (program, "problem"))
    path = CACHE / f"{name}-{seed}-{hashlib.sha256(source).hexdigest()[:12]}.vts"
    if not path.exists():
        rng = np.random.default_rng([seed, *name.encode()])
        draw = getattr(import_module(f".{program}", __package__), function)
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial.vts")
        sample(draw(rng), rng).save(partial)
        partial.replace(path)
    return pv.read(path)

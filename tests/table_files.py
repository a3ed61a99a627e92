"""Small tables, laid out as particle, tally and imaging codes lay theirs out."""

from itertools import product
from pathlib import Path

import numpy as np

from skfem_gamblets.formats.read import open_source


def opened(folder, text, name="table.txt", **options):
    path = Path(folder, name)
    path.write_text(text, encoding="utf-8")
    return open_source(path, **options)


def as_text(header, rows, separator=","):
    lines = (separator.join(c if isinstance(c, str) else f"{c:.12g}" for c in row) for row in rows)
    return "\n".join([header] * bool(header) + [*lines, ""])


def plane(width=8, height=6):
    return list(product(np.arange(width) + 0.5, np.arange(height) + 0.5))


def noise(size, seed=0):
    return np.random.default_rng(seed).standard_normal(size)


def flow(x, y, step):
    return np.sin(x / 6) * y / 10 + step / 1000


def lammps(steps=(1000, 2000, 3000), points=None, sigma=0.0):
    """As ``fix ave/chunk`` writes it. The first bin is empty."""
    points = points or plane()
    text = "# Chunk-averaged data for fix flow and group all\n"
    text += "# Timestep Number-of-chunks Total-count\n# Chunk Coord1 Coord2 Ncount vx\n"
    for step in steps:
        errors = sigma * noise(len(points), step)
        rows = [(" ", i + 1, *x, 40.5, flow(*x, step) + errors[i]) for i, x in enumerate(points)]
        rows[0] = (*rows[0][:4], 0, 0)
        text += as_text(f"{step} {len(points)} {40.5 * len(points)}", rows, " ")
    return text


def dump(step, names, rows, item="CELLS", bounds="0 8\n0 6\n-0.5 0.5"):
    """A snapshot of SPARTA's grid, or of LAMMPS's atoms."""
    heading = f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF {item}\n{len(rows)}\n"
    return as_text(f"{heading}ITEM: BOX BOUNDS oo rr pp\n{bounds}\nITEM: {item} {names}", rows, " ")


def flux(x, y, z):
    return 1e-3 * np.exp(-(x + 2 * y + 3 * z) / 40)


def tally(number, scale=1.0, edges=(0, 4, 8, 12), keys=(), particle="neutron"):
    """One of MCNP's mesh tallies. `keys` are the name of a column, and the factor of each bin."""
    text = f"\n Mesh Tally Number {number:9}\n {particle}  mesh tally.\n\n Tally bin boundaries:\n"
    text += "".join(f"    {a} direction:{''.join(f'{e:10.2f}' for e in edges)}\n" for a in "XYZ")
    text += "    Energy bin boundaries: 0.00E+00 1.00E+36\n\n"
    text += "".join(f"{name:>10}" for name, _ in keys)
    text += "        X         Y         Z     Result     Rel Error\n"
    centres = np.convolve(edges, [0.5, 0.5], "valid")
    for bins in product(*(factors.items() for _, factors in keys)):
        factor = scale * np.prod([share for _, share in bins])
        for x in product(centres, repeat=3):
            text += "".join(f"{label:>11}" for label, _ in bins) + "".join(f"{c:10.3f}" for c in x)
            text += f"{factor * flux(*x):12.5E} {0.05 + x[0] / 1000:.5E}\n"
    return text


def meshtal(*tallies):
    title = "mcnp   version 6     ld=01/01/20  probid =  01/01/24 00:00:00\n a slab\n"
    return f"{title} Number of histories used for normalizing tallies = 1000.00\n{''.join(tallies)}"


def stretch(x, y):
    return 2 + x / 200 + (y / 150) ** 2


def dice(width=16, height=14):
    """DICe's result. The subsets round one point have failed."""
    rows, errors = [], 0.01 * noise((width * height, 2))
    for i, (x, y) in enumerate(8 * np.array(plane(width, height))):
        good = stretch(x, y) + errors[i, 0], y / 90 + errors[i, 1], 0.01, 4
        rows.append((i, x, y, *(good if np.hypot(x - 60, y - 52) > 17 else (0, 0, -1, 11))))
    names = "COORDINATE_X,COORDINATE_Y,DISPLACEMENT_X,DISPLACEMENT_Y,SIGMA,STATUS_FLAG"
    return as_text(f"***\n*** Step size: x 8 y 8\n***\nSUBSET_ID,{names}", rows)

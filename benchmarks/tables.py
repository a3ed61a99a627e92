"""The time and the memory of reading a million rows, beside numpy.loadtxt on the bare rows."""

import argparse
import io
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from skfem_gamblets.formats.read import open_source

from .table import header, row

REPEATS = 3
LAMMPS = "# Timestep Number-of-chunks Total-count\n# Chunk Coord1 Coord2 Ncount vx\n"
SPARTA = (
    "ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF CELLS\n{rows}\n"
    "ITEM: BOX BOUNDS oo rr pp\n0 1\n0 1\n-0.5 0.5\nITEM: CELLS id xc yc f_1[1] f_1[2]\n"
)
MCNP = "\n Mesh Tally Number {step}\n\n   Energy    X    Y    Z    Result    Rel Error\n"


def as_text(columns, form="%.6g", separator=" "):
    stream = io.StringIO()
    np.savetxt(stream, np.column_stack(columns), form, separator)
    return stream.getvalue()


def cases(total):
    """For each layout: its name, its text, and its rows as numbers alone."""
    rng = np.random.default_rng(0)
    rows = as_text(rng.random((3, total)), "%.8g", ",")
    yield "x,y,T", "x,y,T\n" + rows, rows
    for name, top, heading, size in (
        ("LAMMPS", LAMMPS, "{step} {rows} 4000\n", total // 10),
        ("LAMMPS", LAMMPS, "{step} {rows} 4000\n", 100),
        ("SPARTA", "", SPARTA, total // 10),
    ):
        ids, steps = np.arange(size), range(total // size)
        x = np.divmod(ids, int(size**0.5))
        blocks = [as_text([ids + 1, x[0] + 0.5, x[1] + 0.5, *rng.random((2, size))]) for _ in steps]
        text = "".join(heading.format(step=k, rows=size) + blocks[k] for k in steps)
        yield f"{name}, {len(steps):,} steps", top + text, "".join(blocks)
    x = np.unravel_index(np.arange(total // 8), (50, 50, total // 20_000 + 1))
    form = ["%10.3E", *["%9.3f"] * 3, "%.5E", "%.5E"]
    bins = [as_text([0 * x[0] + e, *x, *rng.random((2, total // 8))], form) for e in (1, 2, 3, 4)]
    rows = "".join(bins[:3]) + bins[3].replace(" 4.000E+00 ", "     Total ")
    text = "".join(MCNP.format(step=number) + rows for number in (4, 14))
    yield "MCNP, 2 tallies of 4 energy bins", text, 2 * "".join(bins)


def seconds(work):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(REPEATS))


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def read(path):
    open_source(path).read()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**6)
    header("table", "numpy.loadtxt", "ours", "ratio", "peak memory over the file's size")
    with tempfile.TemporaryDirectory() as folder:
        path, bare = Path(folder, "table.txt"), Path(folder, "rows.txt")
        for name, text, rows in cases(parser.parse_args().rows):
            path.write_text(text), bare.write_text(rows)
            theirs = seconds(partial(np.loadtxt, bare, delimiter="," if "," in rows else None))
            ours, memory = seconds(partial(read, path)), peak_bytes(partial(read, path))
            ratios = f"{ours / theirs:.1f}", f"{memory / len(text):.1f}"
            row(name, f"{theirs:.2f} s", f"{ours:.2f} s", *ratios)


if __name__ == "__main__":
    main()

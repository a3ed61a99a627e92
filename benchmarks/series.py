"""How much faster is a series on two workers than on one, each held to one thread?

    python benchmarks/series.py [--nodes 257] [--steps 32] [--repeats 2]

Times the whole command, from starting Python to the finished .pvd file. The series is a decaying
field with 5% noise on a square of triangles, with a rough conductivity of contrast 100.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyvista as pv
import skfem
from skfem.helpers import dot, grad

from skfem_gamblets.runs.series import write_series

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def write_input(folder: Path, nodes: int, steps: int) -> Path:
    """A .pvd file with the point array T and the cell array a."""
    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, nodes)] * 2)
    basis, rng = skfem.Basis(mesh, skfem.ElementTriP1()), np.random.default_rng(0)
    patch = (32 * mesh.p[:, mesh.t].mean(axis=1)).astype(int)
    a = 100 ** rng.random((32, 32))[tuple(patch)]
    A = skfem.BilinearForm(lambda u, v, _: a[:, None] * dot(grad(u), grad(v))).assemble(basis)
    load = skfem.LinearForm(lambda v, _: v).assemble(basis)
    u = skfem.solve(*skfem.condense(A, load, D=basis.get_dofs()))

    grid = pv.UnstructuredGrid({pv.CellType.TRIANGLE: mesh.t.T}, np.pad(mesh.p.T, ((0, 0), (0, 1))))
    grid.cell_data["a"] = a
    (folder / "in_steps").mkdir()
    listed = [(step / steps, folder / f"in_steps/{step}.vtu") for step in range(steps)]
    for moment, file in listed:
        grid.point_data["T"] = np.exp(-moment) * (u + rng.normal(0, 0.05 * u.std(), len(u)))
        grid.save(file)
    write_series(folder / "in.pvd", listed)
    return folder / "in.pvd"


def seconds(series: Path, jobs: int, *more: str) -> float:
    """The wall-clock time of one run of the command."""
    command = [sys.executable, "-m", "skfem_gamblets", "denoise", str(series), "--quiet", *more]
    command += ["--field", "T", "--conductivity", "a", "--jobs", str(jobs)]
    command += ["-o", str(series.with_name(f"out{jobs}.pvd"))]
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | dict.fromkeys(THREADS, "1"), check=True)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=257, help="along each side")
    parser.add_argument("--steps", type=int, default=32)
    parser.add_argument("--repeats", type=int, default=2, help="the fastest run counts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        series = write_input(folder, arguments.nodes, arguments.steps)
        seconds(series, 1, "--step", "0")  # compiles the kernels, if they are not cached
        runs = [[seconds(series, jobs) for jobs in (1, 2)] for _ in range(arguments.repeats)]
        serial, parallel = (
            [file.read_bytes() for file in sorted(folder.glob(f"out{jobs}_steps/*"))]
            for jobs in (1, 2)
        )
    one, two = np.min(runs, axis=0)
    print("| unknowns | steps | one worker | two workers | speed-up | same files |")
    print("| --- | --- | --- | --- | --- | --- |")
    print(
        f"| {arguments.nodes**2:,} | {arguments.steps} | {one:.1f} s | {two:.1f} s "
        f"| {one / two:.2f} | {'yes' if serial == parallel else 'no'} |"
    )


if __name__ == "__main__":
    main()

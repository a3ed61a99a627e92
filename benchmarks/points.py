"""Readings at scattered points beside thin-plate splines, and the time to locate and read them."""

import time
from functools import partial

import numpy as np
import skfem
from scipy.interpolate import RBFInterpolator
from scipy.stats import gmean
from skfem.helpers import dot, grad

import skfem_gamblets as sg
from skfem_gamblets.demo.plate import HEIGHT, HOLES, WIDTH, plate_with_holes
from skfem_gamblets.fem.probe import probe

from .simulation import timed
from .table import header, row

COUNTS, SHARES, DRAWS = (60, 400, 12_000), (0.01, 0.05), 3
# With more readings than the first number, the splines are local: through so many neighbours.
DENSE, NEIGHBOURS = 2000, 250
wall = partial(timed, clock=time.perf_counter)


def conductivity(mesh):
    a, x = np.ones(mesh.nelements), mesh.p[0, mesh.t].mean(axis=0)
    inserts = mesh.subdomains["insert"]
    a[inserts] = np.where(x[inserts] < WIDTH / 2, 12, 0.2)
    return a


def temperature(mesh):
    basis, a = skfem.Basis(mesh, mesh.elem()), conductivity(mesh)
    A = skfem.BilinearForm(lambda u, v, _: a[:, None] * dot(grad(u), grad(v))).assemble(basis)
    T = basis.zeros() + 20
    T[basis.get_dofs("hot")] = 80
    return basis, skfem.solve(*skfem.condense(A, x=T, D=basis.get_dofs({"hot", "cold"})))


def sensors(count, rng):
    x = rng.random((2, 2 * count)) * [[WIDTH], [HEIGHT]]
    clear = np.all([np.hypot(x[0] - cx, x[1] - cy) > r for cx, cy, r in HOLES.values()], axis=0)
    return x[:, clear][:, :count]


def best_spline(x, y, nodes, truth):
    local = NEIGHBOURS if len(y) > DENSE else None
    weights = np.logspace(-4, 0, 5) if local else np.logspace(-6, 0, 13)
    return min(rms(RBFInterpolator(x.T, y, local, weight)(nodes.T) - truth) for weight in weights)


def rms(v):
    return np.sqrt(np.mean(v**2))


def accuracy():
    mesh = plate_with_holes(0.03)
    basis, (fine, T) = skfem.Basis(mesh, mesh.elem()), temperature(mesh.refined(2))
    truth, ratios = T[: basis.N], []
    header("readings", "noise", "splines", "Auto", "ratio", "worst draw", "coverage")
    for count, share in ((count, share) for count in COUNTS for share in SHARES):
        errors, covers = [], []
        for seed in range(DRAWS if count < DENSE else 1):
            x = sensors(count, rng := np.random.default_rng(seed))
            y = probe(fine, x)[0] @ T + share * T.std() * rng.standard_normal(count)
            result = sg.denoise(basis, y, a=conductivity(mesh), points=x)
            errors.append((best_spline(x, y, mesh.p, truth), rms(result.field - truth)))
            covers.append(np.mean(abs(result.field - truth) < 1.96 * result.std()))
        (spline, ours), worst = gmean(errors), max(b / a for a, b in errors)
        ratios.append(ours / spline)
        cells = (f"{value:.2f}" for value in (spline, ours, ratios[-1], worst))
        row(f"{count:,}", f"{share:.0%}", *cells, f"{np.mean(covers):.0%}")
    print(f"\nThe ratios' geometric mean is {gmean(ratios):.2f}.")


def speed():
    rng, mesh = np.random.default_rng(0), plate_with_holes(0.005)
    x = sensors(10**6, rng)
    seconds = wall(probe, skfem.Basis(mesh, mesh.elem()), x)[1]
    print(f"\nLocating a million points in {mesh.nelements:,} triangles: {seconds:.1f} s.")


if __name__ == "__main__":
    accuracy()
    speed()

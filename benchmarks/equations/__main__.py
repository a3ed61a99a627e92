"""The default with the user's own equation. No boundary data are given."""

import argparse
import resource
import time

import numpy as np
from scipy.stats import gmean
from skfem import BilinearForm
from skfem.helpers import dot

import skfem_gamblets as sg

from ..regression import Smoother, pde_penalty
from ..simulation import timed
from ..table import header, row
from . import problems as p

DRAWS = 20
LARGE = {2: 501, 3: 41}


def energy_error(A, u):
    return lambda v: np.sqrt((v - u) @ A @ (v - u) / (u @ A @ u))


def best_regression(basis, A, noisy, error):
    M, boundary = BilinearForm(lambda u, v, _: dot(u, v)).assemble(basis), basis.get_dofs().all()
    smoothers = [Smoother(pde_penalty(A, M, boundary, weight)) for weight in np.logspace(-4, 0, 5)]
    return min(error(S(lam, noisy)) for S in smoothers for lam in np.logspace(-1, 6, 15))


def elasticity():
    header("dimension", "insert", "noise", "by component", "regression", "Auto", "ratio")
    ratios = []
    for dimension, insert in ((d, stiffness) for d in (2, 3) for stiffness in (1, 10)):
        form = p.elasticity(insert)
        basis, u = p.truth(dimension, form, p.sheared, vector=True)
        A, denoiser = form.assemble(basis), sg.Denoiser(basis, operator=form)
        error = energy_error(A, u)
        for share in (0.005, 0.05):
            y = p.noisy(u, share)
            errors = error(sg.denoise(basis, y).field), best_regression(basis, A, y, error)
            errors += (error(denoiser(y).field),)
            ratios.append(errors[2] / errors[1])
            cells = (f"{e:.1%}" for e in errors)
            row(f"{dimension}D", str(insert), f"{share:.1%}", *cells, f"{ratios[-1]:.2f}")
    print(f"\nThe ratios' geometric mean is {gmean(ratios):.2f}.")


def transport():
    header("dimension", "term", "noise", "diffusion alone", "with the term", "ratio")
    for dimension, name in ((d, name) for d in (2, 3) for name in ("absorption", "advection")):
        form = getattr(p, name)
        values = p.inlet if name == "absorption" else lambda x: np.where(x[0], np.nan, p.inlet(x))
        basis, u = p.truth(dimension, form, values)
        error = energy_error(p.diffusion.assemble(basis), u)
        for share in (0.02, 0.1):
            y = p.noisy(u, share)
            alone, whole = (error(sg.denoise(basis, y, operator=f).field) for f in (None, form))
            cells = f"{alone:.1%}", f"{whole:.1%}", f"{whole / alone:.2f}"
            row(f"{dimension}D", name, f"{share:.0%}", *cells)


def materials():
    header(
        "mesh", "worst factor", "intervals that hold", "error over that with true constants",
        "time over a plain run",
    )  # fmt: skip
    for dimension, nodes in (2, 49), (3, 13), (3, 25):
        basis, u = p.truth(dimension, p.three_materials, p.through, nodes=nodes)
        error, labels = energy_error(p.three_materials.assemble(basis), u), p.labels(basis)
        misses, held, errors, times = [], [], [], []
        for seed in range(DRAWS):
            y = p.noisy(u, 0.01, seed)
            fitted, slow = timed(sg.Denoiser(basis, fit_materials=labels), y)
            told, quick = timed(sg.Denoiser(basis, np.take(p.FACTORS, labels)), y)
            order = list(fitted.material_factors)
            value, low, high = fitted.to_pyvista().field_data["u_factors"][np.argsort(order)].T
            misses.append(abs(value / p.FACTORS - 1).max())
            held.append(((low <= p.FACTORS) & (high >= p.FACTORS))[1:])
            errors.append(error(fitted.field) / error(told.field))
            times.append((slow, quick))
        counts = f"{' and '.join(map(str, np.sum(held, axis=0)))} of {DRAWS}"
        ratio = f"{gmean(errors):.2f} (at worst {max(errors):.2f})"
        cost = np.divide(*np.sum(times, axis=0))
        row(
            f"{dimension}D, {nodes} nodes a side",
            f"{max(misses):.0%} off",
            counts,
            ratio,
            f"{cost:.1f}",
        )


def cost():
    header("dimension", "elastic unknowns", "simulation", "Auto", "peak memory so far")
    for dimension in (3, 2):
        basis, form = p.box(dimension, LARGE[dimension], vector=True), p.elasticity(10)
        u, unit = timed(p.simulate, basis, form, p.sheared, clock=time.perf_counter)
        start = time.perf_counter()
        sg.denoise(basis, p.noisy(u, 0.05), operator=form)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # Linux counts kB
        cells = f"{unit:.1f} s", f"{seconds:.1f} s ({seconds / unit:.1f})", f"{peak:.1f} GB"
        row(f"{dimension}D", f"{basis.N:,}", *cells)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (elasticity, transport, materials, cost)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.equations", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    for name in parser.parse_args().tables or tables:
        tables[name]()

"""Adaptive refinement at a re-entrant corner, driven by the recovered flux.

The truth is r^(2/3) sin(2 t / 3). Each pass refines the cells that hold half of the squared error
estimate, which is Dörfler's marking.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from skfem import Basis, ElementTriP1, MeshTri, condense, solve
from skfem.models import laplace

import skfem_gamblets as sg

UNKNOWNS, MARKED_SHARE = 1200, 0.5
TURN = np.exp(0.75j * np.pi)


def from_middle(x):
    """x + iy, turned so that the real axis halves the L."""
    return (x[0] + 1j * x[1]) * TURN


def simulate(mesh):
    """The unknowns, the true error in energy, and each cell's estimate of it."""
    basis = Basis(mesh, ElementTriP1(), intorder=4)
    known = (from_middle(mesh.p) ** (2 / 3)).real
    u = solve(*condense(laplace.assemble(basis), x=known, D=basis.get_dofs()))
    _, _, estimates = sg.recover_flux(basis, u, return_errors=True)

    slope = 2 / 3 * TURN * from_middle(np.array(basis.global_coordinates())) ** (-1 / 3)
    gap = basis.interpolate(u).grad - [slope.real, -slope.imag]
    return basis.N, np.sqrt((gap**2 * basis.dx).sum()), estimates


def refine(mesh, choose):
    """The last mesh, and on each pass the unknowns, the true error and the estimated one."""
    history = []
    while True:
        unknowns, error, estimates = simulate(mesh)
        history.append((unknowns, error, np.linalg.norm(estimates)))
        if unknowns > UNKNOWNS:
            return mesh, np.transpose(history)
        mesh = mesh.refined(choose(estimates))


def largest(estimates):
    order = np.argsort(-estimates)
    shares = np.cumsum(estimates[order] ** 2) / (estimates**2).sum()
    return order[: 1 + np.searchsorted(shares, MARKED_SHARE)]


start = MeshTri.init_lshaped().refined(2)
mesh, adaptive = refine(start, largest)
_, uniform = refine(start, lambda _: 1)

if __name__ == "__main__":
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.triplot(*mesh.p, mesh.t.T, linewidth=0.3, color="black")
    left.set(title=f"the last mesh: {mesh.nvertices:,} unknowns", aspect="equal")
    left.set_axis_off()
    for name, (unknowns, error, estimate) in {"uniform": uniform, "adaptive": adaptive}.items():
        print(
            f"With {unknowns[-1]:,.0f} unknowns, {name} refinement leaves an error of "
            f"{error[-1]:.4f}, estimated as {estimate[-1]:.4f}."
        )
        (line,) = right.loglog(unknowns, error, label=f"{name}: true")
        right.loglog(unknowns, estimate, "o", color=line.get_color(), label=f"{name}: estimated")
    right.set(xlabel="unknowns", ylabel="error in the energy norm")
    right.legend()
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/adaptive_refinement.png", dpi=90)

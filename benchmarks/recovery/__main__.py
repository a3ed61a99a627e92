"""Print the errors of the recovered flux beside those of its peers, or its cost."""

import argparse

import numpy as np
import skfem
from scipy.stats import gmean

import skfem_gamblets as sg

from ..simulation import Box, timed
from ..table import header, row
from .cases import cases
from .peers import PEERS, peer_error

REFERENCE = "Zienkiewicz-Zhu"
P0 = {
    skfem.MeshTri1: skfem.ElementTriP0,
    skfem.MeshQuad1: skfem.ElementQuad0,
    skfem.MeshTet1: skfem.ElementTetP0,
}


def measure(case):
    """The L2 errors of the flux, and the estimated over the true error in energy."""
    basis, u = case.basis, case.solution
    x, gradient = np.array(basis.global_coordinates()), basis.interpolate(u).grad
    law = {"operator": case.form} if case.is_elastic else {"a": case.a}
    flux_basis, q, estimates = sg.recover_flux(basis, u, return_errors=True, **law)
    raw = -case.law(gradient, x).reshape(case.flux.shape)
    errors = {"raw": case.error(raw)} | {name: peer_error(f, case) for name, f in PEERS.items()}
    errors["recover_flux"] = case.error(np.array(flux_basis.interpolate(q)))
    if case.degree == 1:
        mesh = case.mesh
        constant = skfem.ElementVector(P0[type(mesh)](), len(raw))
        means = (raw * basis.dx).sum(axis=-1) / basis.dx.sum(axis=-1)
        labels = case.materials(mesh.p[:, mesh.t].mean(axis=1))
        flux_basis, q = sg.recover_flux(
            basis.with_element(constant), means.T.ravel(), materials=labels
        )
        errors["from cell means"] = case.error(np.array(flux_basis.interpolate(q)))
    gap = case.gradient.reshape(gradient.shape) - gradient
    energy = (case.law(gap, x).reshape(gap.shape) * gap * basis.dx).sum()
    return errors, np.sqrt((estimates**2).sum() / energy)


def accuracy(seeds):
    columns = ["raw", "L2 projection", "recover_flux", "from cell means"]
    header("case", *columns, "worst of recover_flux", "effectivity")
    draws = [cases(seed) for seed in seeds]
    for name in list(draws[0]):
        errors, indices = zip(*(measure(draw.pop(name)) for draw in draws), strict=True)
        ratios = {key: [e[key] / e[REFERENCE] for e in errors] for key in errors[0]}
        means = [f"{gmean(ratios[key]):.2f}" if key in ratios else "" for key in columns]
        row(name, *means, f"{max(ratios['recover_flux']):.3f}", f"{gmean(indices):.2f}")


def cost():
    header("problem", "unknowns", "simulation, s", "recovery, s", "simulations")
    for dimension, unknowns in (2, 513**2), (3, 40**3):
        small, box = Box(dimension, 300, contrast=1), Box(dimension, unknowns, contrast=1)
        sg.recover_flux(small.basis, small.simulate())  # compiles
        u, simulation = timed(box.simulate)
        _, seconds = timed(lambda: sg.recover_flux(box.basis, u, a=box.a, return_errors=True))  # noqa: B023
        figures = (f"{value:.1f}" for value in (simulation, seconds, seconds / simulation))
        row(f"{dimension}D", f"{box.basis.N:,}", *figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13])
    parser.add_argument("--cost", action="store_true", help="measure the CPU time instead")
    arguments = parser.parse_args()
    cost() if arguments.cost else accuracy(arguments.seeds)

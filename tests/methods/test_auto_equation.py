"""The default's equation where it is not plain diffusion: a solid, and a flow."""

import numpy as np
import pytest
import skfem
from skfem.helpers import dot
from skfem.models.elasticity import linear_elasticity

import skfem_gamblets as sg
from skfem_gamblets.methods.auto.equation import Equation
from skfem_gamblets.methods.auto.galerkin import responses
from skfem_gamblets.methods.auto.prior import Dictionary
from skfem_gamblets.methods.auto.regions import Layout


@pytest.fixture(scope="module")
def layout():
    mesh = skfem.MeshTet.init_tensor(*[np.linspace(0, 1, 12)] * 3)
    basis = skfem.Basis(mesh, skfem.ElementVector(mesh.elem()), intorder=1)
    return Layout(sg.Denoiser(basis, operator=linear_elasticity(1, 1))._problem)


def test_boundary_values_that_only_turn_the_body_are_no_load(layout):
    equation, (x, y, _) = Equation(layout, layout.faces), layout.operator.points
    load = equation.solver.matrix @ np.choose(layout.operator.components, [-y, x, 0 * x])
    assert abs(equation.balanced(load)).max() < 1e-9 * abs(load).max()


@pytest.mark.parametrize("count", [0, 1, 4, 18])
def test_the_grid_solves_for_the_loads_that_the_mesh_does(layout, count):
    equation = Equation(layout, frozenset(sorted(layout.faces)[:count]))
    dictionary = Dictionary(layout.regions)
    P, R = responses(equation, dictionary, 0)
    t = np.random.default_rng(0).standard_normal(dictionary.size)
    f = equation.loads(dictionary, t)
    assert P.shape[1] < len(f)
    residual = P.T @ (f - equation.solver.matrix @ (P @ (R @ t)))
    assert abs(residual).max() < 1e-8 * abs(P.T @ f).max()


def test_only_an_inlet_gets_polynomials_of_every_degree():
    mesh = skfem.MeshTet.init_tensor(*[np.linspace(0, 1, 18)] * 3)
    form = skfem.BilinearForm(lambda u, v, _: dot(u.grad, v.grad) + 20 * u.grad[0] * v)
    layout = Layout(sg.Denoiser(skfem.Basis(mesh, mesh.elem()), operator=form)._problem)
    (inlet,) = (r for r in layout.regions if r.is_face and r.degrees.max() == 12)
    assert not layout.operator.points[0, inlet.nodes].any()

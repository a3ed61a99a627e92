"""The shortcuts of `discretize_basis` against scikit-fem's plain assembly."""

import numpy as np
import pytest
import skfem
from reference import box
from skfem.helpers import dot, mul

import skfem_gamblets as sg
from skfem_gamblets.fem.basis import discretize_basis

BASES = [
    (skfem.MeshLine1, skfem.ElementLineP1),
    (skfem.MeshTri1, skfem.ElementTriP1),
    (skfem.MeshTri1, skfem.ElementTriP2),
    (skfem.MeshQuad1, skfem.ElementQuadS2),
    (skfem.MeshTet1, skfem.ElementTetP1),
    (skfem.MeshTet1, skfem.ElementTetP2),
    (skfem.MeshHex1, skfem.ElementHex1),
]


def tensor(x):
    return np.multiply.outer(np.eye(len(x)), 1 + x[0] ** 2) + x * x[:, None]


@pytest.mark.parametrize(("kind", "element"), BASES)
def test_stiffness_and_boundary(kind, element):
    basis = box(kind, 3, element(), stretch=2)
    operator = discretize_basis(basis, tensor)
    form = skfem.BilinearForm(lambda u, v, w: dot(mul(tensor(np.array(w.x)), u.grad), v.grad))
    assert abs(operator.stiffness - form.assemble(basis)).max() < 1e-12
    one = skfem.LinearForm(lambda v, _: v)
    np.testing.assert_allclose(operator.loads, one.assemble(basis), atol=1e-14)
    boundary = operator.boundary
    assert len(boundary.areas) == len(basis.mesh.boundary_facets())
    expected = one.assemble(basis.boundary())
    np.testing.assert_allclose(boundary.areas @ boundary.shares, expected, atol=1e-14)


def test_wedges_have_their_volume_and_energy():
    mesh = skfem.MeshTri().refined(1) * skfem.MeshLine().refined(1)
    operator = discretize_basis(skfem.Basis(mesh, mesh.elem()), 1.0)
    x, y, z = mesh.p
    assert operator.volumes.sum() == pytest.approx(1)
    assert operator.boundary.areas.sum() == pytest.approx(6)
    assert (x * z + y) @ operator.stiffness @ (x * z + y) == pytest.approx(5 / 3)


@pytest.mark.parametrize("everywhere", [False, True], ids=["in x", "in all directions"])
@pytest.mark.parametrize(
    ("kind", "element", "nodes"),
    [
        (skfem.MeshLine1DG, skfem.ElementLineP0(), 200),
        (skfem.MeshTri1DG, skfem.ElementTriP0(), 15),
        (skfem.MeshTri1DG, skfem.ElementTriP2(), 11),
        (skfem.MeshTri1DG, skfem.ElementDG(skfem.ElementTriP1()), 19),
        (skfem.MeshQuad1DG, skfem.ElementQuad0(), 19),
        (skfem.MeshQuad1DG, skfem.ElementQuad1(), 19),
        (skfem.MeshHex1DG, skfem.ElementHex0(), 9),
        (skfem.MeshHex1DG, skfem.ElementHex1(), 9),
    ],
)
def test_periodic_sides_conduct_and_are_no_boundary(kind, element, nodes, everywhere):
    dim = element.refdom.dim()
    periodic = list(range(dim if everywhere else 1))
    mesh = kind.init_tensor(*[np.linspace(0, 1, nodes)] * dim, periodic=periodic)
    basis = skfem.Basis(mesh, element)
    u = np.sin(2 * np.pi * basis.doflocs[0])
    result = sg.denoise(basis, u + 0.1 * np.random.default_rng(0).standard_normal(basis.N))
    assert (result.field - u).std() < 0.06

    operator = result.discretization
    wave = np.sin(2 * np.pi * operator.points[0])  # steepest at the seam
    assert wave @ operator.stiffness @ wave == pytest.approx(2 * np.pi**2, rel=0.06)
    if len(periodic) == dim:
        assert operator.boundary is None
    else:
        assert operator.boundary.areas.sum() == pytest.approx(2 * (dim - 1))
        assert abs(operator.boundary.normals[0]).max() < 1e-12

"""Shape functions at any points, against formulas and scikit-fem's own interpolation."""

import numpy as np
import pytest
import skfem
from cell_zoo import ZOO

import skfem_gamblets as sg
from skfem_gamblets.fem.cells import CellMesh
from skfem_gamblets.fem.probe import probe, probe_cells
from skfem_gamblets.grids.cells import find_body


def bent(mesh):
    x = mesh.doflocs
    return type(mesh)(x + 0.08 * np.sin(3 * np.roll(x, 1, axis=0)), mesh.t)


BASES = {
    "line": lambda: skfem.Basis(skfem.MeshLine().refined(3), skfem.ElementLineP2()),
    "P0": lambda: skfem.Basis(skfem.MeshTri().refined(2), skfem.ElementTriP0()),
    "DG": lambda: skfem.Basis(skfem.MeshTri().refined(2), skfem.ElementDG(skfem.ElementTriP1())),
    "P3": lambda: skfem.Basis(bent(skfem.MeshTri().refined(2)), skfem.ElementTriP3()),
    "Q2": lambda: skfem.Basis(bent(skfem.MeshQuad().refined(2)), skfem.ElementQuad2()),
    "tet": lambda: skfem.Basis(bent(skfem.MeshTet().refined(1)), skfem.ElementTetP2()),
    "hex": lambda: skfem.Basis(bent(skfem.MeshHex().refined(1)), skfem.ElementHex1()),
    "wedge": lambda: skfem.Basis(
        skfem.MeshTri() * skfem.MeshLine(),
        skfem.ElementWedge1(),
        quadrature=(np.array([[0.1], [0.3], [0.8]]), np.ones(1)),
    ),
    "disc": lambda: skfem.Basis(skfem.MeshTri2.init_circle(1), skfem.ElementTriP2()),
    "ball": lambda: skfem.Basis(skfem.MeshTet2.init_ball(1), skfem.ElementTetP1()),
    "part": lambda: skfem.Basis(
        skfem.MeshTri().refined(2), skfem.ElementTriP1(), elements=np.arange(5, 20)
    ),
    "periodic": lambda: skfem.Basis(
        skfem.MeshTri1DG.init_tensor(*[np.linspace(0, 1, 5)] * 2, periodic=[0]),
        skfem.ElementTriP1(),
    ),
}


@pytest.mark.parametrize("name", BASES)
def test_values_at_quadrature_points_are_those_of_scikit_fem(name):
    basis = BASES[name]()
    x = np.array(basis.global_coordinates())
    u = np.random.default_rng(0).standard_normal(basis.N)
    H, inside = probe(basis, x.reshape(len(x), -1))
    assert inside.all()
    assert H @ u == pytest.approx(np.ravel(basis.interpolate(u)), abs=1e-9)


def test_a_reading_at_a_node_sees_that_node_alone():
    basis = BASES["disc"]()
    H, _ = probe(basis, basis.doflocs)
    assert H.indices.tolist() == list(range(basis.N))


@pytest.mark.parametrize("seed", range(4))
def test_thin_graded_cells_far_from_the_origin(seed):
    rng = np.random.default_rng(seed)
    kind = (skfem.MeshTri, skfem.MeshQuad)[seed % 2]
    mesh = kind.init_tensor(np.linspace(0, 1, 9), np.r_[0, np.geomspace(1e-6, 1, 30)])
    turn, scale = np.linalg.qr(rng.standard_normal((2, 2)))[0], 10.0 ** rng.integers(-6, 6)
    x = np.array([rng.random(500), 10 ** rng.uniform(-7, 0, 500)])
    basis = skfem.Basis(kind(scale * (turn @ mesh.p + 1e3), mesh.t), mesh.elem())
    H, inside = probe(basis, scale * (turn @ x + 1e3))
    assert inside.all()
    assert H.min() >= 0
    assert H @ mesh.p[1] == pytest.approx(x[1], rel=1e-4)


def test_points_on_the_true_circle_are_used_and_those_beyond_are_not():
    basis = skfem.Basis(skfem.MeshTri.init_circle(2), skfem.ElementTriP1())
    angles = np.linspace(0, 2 * np.pi, 100)
    rim = np.array([np.cos(angles), np.sin(angles)])
    H, inside = probe(basis, np.hstack([rim, 1.1 * rim, [[np.nan, np.inf], [0, 0]]]))
    assert inside.tolist() == [True] * 100 + [False] * 102
    assert H[:100] @ basis.doflocs.T == pytest.approx(rim.T)
    assert H[100:].nnz == 0


def test_a_point_beside_a_thin_wall_cell_is_not_extrapolated_far():
    mesh = skfem.MeshTri.init_tensor(np.linspace(0, 1, 5), np.array([0, 1e-5, 1e-4, 1]))
    H, inside = probe(skfem.Basis(mesh, mesh.elem()), np.array([[0.3], [-0.01]]))
    assert inside.all()
    assert abs(H).sum() < 3
    assert H @ mesh.p[0] == pytest.approx(0.3, abs=1e-3)


def test_elements_without_shape_functions_of_their_own_are_refused():
    with pytest.raises(sg.InputError, match="Lagrange"):
        probe(skfem.Basis(skfem.MeshTri(), skfem.ElementTriMorley()), np.zeros((2, 1)))


@pytest.mark.parametrize("name", ZOO)
def test_every_cell_of_a_file_reproduces_its_polynomials(name):
    make, degree = ZOO[name]
    grid = make()
    body, rng = find_body(grid), np.random.default_rng(0)
    turn = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    mesh = CellMesh(turn @ body.points.T, body.blocks, np.arange(grid.n_cells))
    x = rng.uniform(*np.reshape(grid.bounds, (3, 2)).T, (200, 3)).T
    H, cells = probe_cells(mesh, turn @ np.hstack([x, x + 3]))

    def u(x):
        return (1 + x[0] - 2 * x[1] + 0.5 * x[2]) ** degree

    assert (cells[200:] == -1).all()
    assert (cells[:200] >= 0).all()
    assert (H @ u(body.points.T))[:200] == pytest.approx(u(x), abs=1e-5)
    assert all(set(H[[i]].indices) <= set(grid.get_cell(cells[i]).point_ids) for i in range(20))

"""A `Result` as a data set."""

import networkx as nx
import numpy as np
import pytest
import pyvista as pv
import skfem
from cell_zoo import domain, keep

import skfem_gamblets as sg
from skfem_gamblets.grids.groups import group_cells, group_points


@pytest.mark.parametrize(
    ("mesh", "element", "kind"),
    [
        (skfem.MeshLine(), skfem.ElementLineP1(), "LINE"),
        (skfem.MeshTri(), skfem.ElementTriP2(), "QUADRATIC_TRIANGLE"),
        (skfem.MeshQuad(), skfem.ElementQuad1(), "QUAD"),
        (skfem.MeshQuad(), skfem.ElementQuad2(), "BIQUADRATIC_QUAD"),
        (skfem.MeshTet(), skfem.ElementTetP2(), "QUADRATIC_TETRA"),
        (skfem.MeshHex(), skfem.ElementHex2(), "TRIQUADRATIC_HEXAHEDRON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_vtk_interpolates_the_saved_field_as_the_element_does(mesh, element, kind, tmp_path):
    basis, rng = skfem.Basis(mesh.refined(), element), np.random.default_rng(0)
    u = rng.normal(size=basis.N)
    sg.denoise(basis, u, method=keep).save(tmp_path / "u.vtu", "T")
    grid = pv.read(tmp_path / "u.vtu")
    assert set(grid.celltypes) == {pv.CellType[kind]}
    np.testing.assert_array_equal(grid["T"], u)
    for cell in grid.cell:
        weights = np.zeros(cell.n_points)
        cell.InterpolateFunctions((0.1, 0.2, 0.4), weights)
        x = (weights @ cell.points)[: mesh.dim(), None]
        assert weights @ grid["T_denoised"][cell.point_ids] == pytest.approx(basis.probes(x) @ u)


def test_several_fields_have_a_flux_each_and_named_parts_become_groups():
    mesh = skfem.MeshTri().refined().with_defaults().with_subdomains({"low": lambda x: x[1] < 0.5})
    basis = skfem.Basis(mesh, skfem.ElementTriP1())
    grid = sg.denoise(basis, mesh.p.T, a=2, method=keep).to_pyvista()
    np.testing.assert_allclose(grid["u_flux"], np.tile([-2, 0, 0, 0, -2, 0], (8, 1)))
    np.testing.assert_array_equal(grid.cell_connectivity, mesh.t.T.ravel())
    assert (grid.points[group_points(grid, "left"), 0] == 0).all()
    np.testing.assert_array_equal(group_cells(grid, "low"), mesh.subdomains["low"])


def test_an_element_that_vtk_lacks_keeps_its_values():
    basis = skfem.Basis(skfem.MeshTri().refined(), skfem.ElementTriCR())
    grid = sg.denoise(basis, basis.doflocs[0], method=keep).to_pyvista()
    np.testing.assert_allclose(grid["u_denoised"], grid.points[:, 0])
    assert grid.n_cells == basis.mesh.nelements


def test_a_graph_comes_back_as_the_same_graph():
    graph = nx.cycle_graph(6)
    graph.edges[0, 1]["weight"] = 4.0
    result = sg.Denoiser.from_graph(graph)(np.arange(6.0), method=keep)
    laplacian = domain(result.to_pyvista()).operator.stiffness
    np.testing.assert_array_equal(laplacian.toarray(), nx.laplacian_matrix(graph).toarray())


@pytest.mark.parametrize("case", ["periodic", "Crouzeix-Raviart"])
def test_cells_are_in_place_where_the_unknowns_are_not_their_nodes(case):
    x = np.linspace(0, 1, 9)
    if case == "periodic":
        basis = skfem.Basis(skfem.MeshTri1DG.init_tensor(x, x, periodic=[0]), skfem.ElementTriP1())
    else:
        basis = skfem.Basis(skfem.MeshTri.init_tensor(x, x), skfem.ElementTriCR())
    result = sg.denoise(basis, 3 * basis.doflocs[1], sigma=0)
    grid = result.to_pyvista()
    assert np.allclose(grid.compute_cell_sizes()["Area"], 1 / 128)
    assert np.allclose(grid["u_denoised"], 3 * grid.points[:, 1])
    assert np.array_equal(grid["u_denoised"][: basis.N], result.field)

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import box
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

import skfem_gamblets as sg
from skfem_gamblets.hierarchy import group_unknowns
from skfem_gamblets.hierarchy.unknowns import boundary_unknowns, unknown_links

ELEMENTS = [
    (skfem.MeshLine1, skfem.ElementLineP1),
    (skfem.MeshLine1, skfem.ElementLineP2),
    (skfem.MeshTri1, skfem.ElementTriP1),
    (skfem.MeshTri1, skfem.ElementTriP2),
    (skfem.MeshQuad1, skfem.ElementQuad1),
    (skfem.MeshQuad1, skfem.ElementQuad2),
    (skfem.MeshTet1, skfem.ElementTetP1),
    (skfem.MeshTet1, skfem.ElementTetP2),
    (skfem.MeshHex1, skfem.ElementHex1),
    (skfem.MeshHex1, skfem.ElementHex2),
]


def assert_cells_are_connected(hierarchy, links):
    i, j = links.nonzero()
    for labels, size in zip(hierarchy.labels, hierarchy.sizes, strict=True):
        inside = labels[i] == labels[j]
        graph = sp.csr_array((np.ones(inside.sum()), (i[inside], j[inside])), links.shape)
        assert connected_components(graph)[0] == size


def assert_cells_fit_the_meshes(hierarchy, meshes, basis):
    """Some cell of the mesh holds all the unknowns of each cell of its level."""
    for mesh, labels in zip(meshes[:-1], hierarchy.labels, strict=False):
        corners = mesh.p[:, mesh.t]
        low, high = corners.min(axis=1)[..., None] - 1e-9, corners.max(axis=1)[..., None] + 1e-9
        holds = ((low <= basis.doflocs[:, None]) & (basis.doflocs[:, None] <= high)).all(axis=0)
        assert all(holds[:, labels == cell].all(axis=1).any() for cell in np.unique(labels))


def slit():
    """A square cut from its left side to its middle, with the points on the cut doubled."""
    mesh = box(skfem.MeshTri1, 24).mesh
    on_cut = np.flatnonzero((mesh.p[1] == 0.5) & (mesh.p[0] < 0.5))
    twin = np.arange(mesh.nvertices)
    twin[on_cut] = mesh.nvertices + np.arange(len(on_cut))
    above = mesh.p[1, mesh.t].mean(axis=0) > 0.5
    return skfem.MeshTri(
        np.hstack([mesh.p, mesh.p[:, on_cut]]), np.where(above, twin[mesh.t], mesh.t)
    )


def two_bodies():
    mesh = box(skfem.MeshTri1, 15).mesh
    return skfem.MeshTri(np.hstack([mesh.p, mesh.p + 0.3]), np.hstack([mesh.t, mesh.t + 256]))


def graded():
    points = np.random.default_rng(0).random((700, 2)) ** 3
    return skfem.MeshTri(points.T.copy(), Delaunay(points).simplices.T.copy())


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(0, 63), st.floats(1e-3, 1e3)), min_size=1, max_size=40))
def test_pi_and_w_make_an_orthogonal_matrix(unknowns):
    digits, weights = map(np.array, zip(*unknowns, strict=True))
    hierarchy = sg.Hierarchy.from_labels([digits // 32, digits // 4], weights)
    for k in range(2, hierarchy.levels + 1):
        pi, W = hierarchy.pi(k).toarray(), hierarchy.wavelets(k).toarray()
        both = np.vstack([pi, W])
        np.testing.assert_allclose(both @ both.T, np.eye(hierarchy.sizes[k - 1]), atol=1e-12)
        np.testing.assert_allclose(
            pi @ hierarchy.measurement(k), hierarchy.measurement(k - 1).toarray(), atol=1e-12
        )
        assert (np.count_nonzero(abs(W) @ pi.T, axis=1) == 1).all()


@pytest.mark.parametrize(("kind", "element"), ELEMENTS)
def test_uniformly_refined_meshes(kind, element):
    meshes = [kind().refined(k) for k in range(3 if kind().dim() == 3 else 4)]
    basis = skfem.Basis(meshes[-1], element())
    hierarchy = sg.Hierarchy.from_meshes(meshes, basis)
    assert hierarchy.levels in (len(meshes), len(meshes) + 1)
    assert hierarchy.sizes[-2] >= meshes[-2].nelements / 2
    assert hierarchy.weights.sum() == pytest.approx(1)
    assert_cells_fit_the_meshes(hierarchy, meshes, basis)


@pytest.mark.parametrize("kind", [skfem.MeshLine1, skfem.MeshTri1, skfem.MeshTet1])
def test_adaptively_refined_meshes(kind):
    meshes = [kind().refined(1)]
    for _ in range(4):
        centres = meshes[-1].p[:, meshes[-1].t].mean(axis=1)
        meshes.append(meshes[-1].refined(np.argsort(np.linalg.norm(centres, axis=0))[:4]))
    basis = skfem.Basis(meshes[-1], meshes[-1].elem())
    hierarchy = sg.Hierarchy.from_meshes(meshes, basis)
    assert hierarchy.levels == len(meshes)
    assert_cells_fit_the_meshes(hierarchy, meshes, basis)


@pytest.mark.parametrize(
    ("coarse", "message"),
    [
        (box(skfem.MeshTri1, 3).mesh, "not nested"),
        (skfem.MeshTri().translated((0.1, 0)), "in no cell"),
        (skfem.MeshTri().scaled((2, 2)), "fill"),
        (skfem.MeshLine(), "dimension"),
        ("mesh", "list of scikit-fem meshes"),
    ],
)
def test_meshes_that_are_not_nested(coarse, message):
    fine = skfem.MeshTri().refined(3)
    with pytest.raises(sg.InputError, match=message):
        sg.Hierarchy.from_meshes([coarse, fine], skfem.Basis(fine, fine.elem()))


@pytest.mark.parametrize(("kind", "element"), ELEMENTS)
def test_single_meshes_coarsen_evenly(kind, element):
    dim = kind().dim()
    basis = box(kind, {1: 200, 2: 21, 3: 5}[dim], element())
    hierarchy, boundary = sg.Hierarchy.from_basis(basis), boundary_unknowns(basis)
    assert_cells_are_connected(hierarchy, unknown_links(basis))
    growth = np.divide(hierarchy.sizes[1:], hierarchy.sizes[:-1])
    assert 0.4 * 2**dim < growth.min() <= growth.max() < 1.6 * 2**dim
    assert hierarchy.sizes[0] <= 2 * 2**dim
    assert not np.isin(hierarchy.labels[0][boundary], hierarchy.labels[0][~boundary]).any()


@pytest.mark.parametrize("make", [slit, two_bodies, graded])
def test_groups_never_join_parts_that_do_not_touch(make):
    basis = skfem.Basis(make(), skfem.ElementTriP1())
    hierarchy = sg.Hierarchy.from_basis(basis)
    assert_cells_are_connected(hierarchy, unknown_links(basis))
    assert hierarchy.sizes[0] <= 16


@pytest.mark.parametrize("make", [slit, graded, lambda: box(skfem.MeshHex1, 8).mesh])
def test_groups_ignore_numbering_origin_and_unit(make):
    mesh = make()
    basis = skfem.Basis(mesh, mesh.elem())
    links, boundary = unknown_links(basis), boundary_unknowns(basis)
    order = np.random.default_rng(0).permutation(basis.N)
    first = group_unknowns(links, None, mesh.p, boundary)
    second = group_unknowns(
        links[order][:, order], None, 37 * mesh.p[:, order] + 500, boundary[order]
    )
    np.testing.assert_array_equal(np.array(first.labels[:-1])[:, order], second.labels[:-1])


@pytest.mark.parametrize(
    "graph",
    [
        nx.star_graph(300),
        nx.barabasi_albert_graph(2000, 2, seed=0),
        nx.gnm_random_graph(1500, 1200, seed=0),
        nx.complete_graph(60),
        nx.path_graph(700),
        nx.empty_graph(5),
    ],
    ids=["star", "scale-free", "many components", "complete", "path", "no edges"],
)
def test_graphs_without_coordinates(graph):
    links = nx.to_scipy_sparse_array(graph) if graph.edges else sp.csr_array((5, 5))
    hierarchy = group_unknowns(links)
    assert_cells_are_connected(hierarchy, links)
    assert hierarchy.levels <= np.log2(len(graph))
    assert hierarchy.sizes[0] <= nx.number_connected_components(graph) + 8


def test_points_give_the_papers_boxes():
    x = np.random.default_rng(0).random((2, 500))
    x[:, :2] = [[0, 1], [0, 1]]
    hierarchy = sg.Hierarchy.from_points(3 * x - 7)
    for k, labels in enumerate(hierarchy.labels[:-1], start=1):
        boxes = np.minimum(np.floor(x * 2**k), 2**k - 1)
        expected = np.unique(boxes, axis=1, return_inverse=True)[1].ravel()
        np.testing.assert_array_equal(labels == labels[:, None], expected == expected[:, None])
    assert sg.Hierarchy.from_points(np.zeros((2, 5))).sizes == (1, 5)


def test_labels_of_any_kind():
    hierarchy = sg.Hierarchy.from_labels(
        [["rock", "rock", "sand", "sand"], [7, -3, 10**12, 10**12]]
    )
    assert hierarchy.sizes == (2, 3, 4)
    assert hierarchy.restrict([0, 1]).sizes == (1, 2, 2)  # the levels keep their numbers


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sg.Hierarchy.from_labels([[0, 0, 1, 1], [0, 1, 1, 2]]), "not nested"),
        (lambda: sg.Hierarchy.from_labels([[0, 0, 1], [0, 1]]), "one label per unknown"),
        (lambda: sg.Hierarchy.from_labels([0, 0, 1]), "list of arrays"),
        (lambda: sg.Hierarchy.from_labels([]), "list of arrays"),
        (lambda: sg.Hierarchy.from_labels([[0, np.nan]]), "NaN"),
        (lambda: sg.Hierarchy.from_labels([[0, 1]], [1, 0]), "positive"),
        (lambda: sg.Hierarchy.from_points(np.zeros((50, 2))), r"\(dim, n\)"),
        (lambda: sg.Hierarchy.from_points([[0, np.inf]]), "finite"),
        (lambda: sg.Hierarchy.from_basis(skfem.MeshTri()), "Basis"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(sg.InputError, match=message):
        make()

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import skfem_gamblets as sg
from skfem_gamblets.fem.graph import discretize_graph, read_network

SIDE = 24
POINTS = np.mgrid[:SIDE, :SIDE].reshape(2, -1).astype(float)
FIELD = np.sin(POINTS[0] / 6) * np.sin(POINTS[1] / 8)
NOISE = 0.1 * np.random.default_rng(0).standard_normal(SIDE**2)


def lattice():
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE))


def laplacian(graph, **options):
    return discretize_graph(graph, **options).stiffness.toarray()


def streets():
    """As OSMnx saves them: every attribute is text. The last three nodes lie apart."""
    graph = nx.MultiDiGraph()
    for vertex, (x, y) in enumerate([*POINTS.T, (3.5, 3.5), (3.6, 3.5), (9.5, 9.5)]):
        graph.add_node(10**9 + vertex, x=str(-118 + x / 1000), y=str(34 + y / 1000))
    for number, (u, v) in enumerate([*lattice().edges, (SIDE**2, SIDE**2 + 1), (5, 5), (0, 1)]):
        graph.add_edge(10**9 + u, 10**9 + v, length=str(80.5 + number % 7))
        if number % 3:
            graph.add_edge(10**9 + v, 10**9 + u, length=str(80.5 + number % 7))
    return graph


def test_the_laplacian_is_networkx_s():
    graph = nx.les_miserables_graph()
    assert_allclose(laplacian(graph), nx.laplacian_matrix(graph).toarray())
    assert_allclose(laplacian(nx.to_scipy_sparse_array(graph)), laplacian(graph))
    plain = nx.laplacian_matrix(graph, weight=None).toarray()
    assert_allclose(laplacian(graph, weight=None), plain)
    assert_allclose(laplacian(nx.to_numpy_array(graph), weight=None), plain)


def test_parallel_edges_add_and_the_two_directions_are_one_street():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([(0, 1, 2), (0, 1, 3), (1, 0, 4), (2, 1, 1), (2, 2, 9)])
    assert_array_equal(read_network(graph).adjacency.toarray(), [[0, 5, 0], [5, 0, 1], [0, 1, 0]])


@pytest.mark.parametrize("pos", [(1.5, 2), np.array([1.5, 2]), "(1.5, 2)", "[1.5 2.]"])
def test_positions_may_be_text(pos):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict.fromkeys(graph, pos), "pos")
    assert_array_equal(read_network(graph).points, [[1.5] * 3, [2] * 3])


@pytest.mark.parametrize(
    "method", [sg.Truncate(), sg.Minimax(), sg.HardThreshold(), sg.Auto()], ids=repr
)
@pytest.mark.parametrize("ground", [None, [0]])
@pytest.mark.parametrize("points", [None, POINTS], ids=["edges", "boxes"])
def test_most_of_the_noise_goes(points, ground, method):
    result = sg.Denoiser.from_graph(lattice(), points, dirichlet=ground)(
        FIELD + NOISE, method=method
    )
    assert np.std(result.field - FIELD) < 0.65 * NOISE.std()
    assert (result.field[0] == 0) == bool(ground)


def test_empty_boxes_are_passed_over():
    kept = np.flatnonzero(POINTS.min(axis=0) < SIDE / 2)
    denoiser = sg.Denoiser.from_graph(nx.to_scipy_sparse_array(lattice(), kept), POINTS[:, kept])
    assert denoiser.hierarchy.sizes[:3] == (3, 12, 48)


@pytest.mark.parametrize("transform", [sg.Gamblets, sg.LocalizedGamblets])
@pytest.mark.parametrize("weight", ["weight", "length"])
def test_a_saved_street_network_works_as_it_is(tmp_path, weight, transform):
    nx.write_graphml(streets(), tmp_path / "streets.graphml")
    graph = nx.read_graphml(tmp_path / "streets.graphml")
    denoiser = sg.Denoiser.from_graph(graph, weight=weight, transform=transform)
    field = denoiser(np.r_[FIELD + NOISE, 50, 50, -70], method=sg.Minimax()).field
    roughness = [error @ laplacian(lattice()) @ error for error in (field[:-3] - FIELD, NOISE)]
    assert roughness[0] < 0.1 * roughness[1]
    assert_allclose(field[-3:], [50, 50, -70])


def test_streets_without_weights_are_a_simple_graph():
    assert_array_equal(laplacian(streets())[:-3, :-3], laplacian(lattice()))


def test_the_input_is_left_as_it_was():
    adjacency = sp.csr_array([[7.0, 2], [2, 0]])
    discretize_graph(adjacency, weight=None)
    assert_array_equal(adjacency.toarray(), [[7, 2], [2, 0]])


def one_edge(**attributes):
    return nx.Graph([(0, 1, attributes)])


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (np.ones((2, 3)), {}, "square"),
        (sp.csr_array([[0, 1], [0, 0]]), {}, "not symmetric"),
        ([[0, -1], [-1, 0]], {}, "negative"),
        ([[0, np.nan], [np.nan, 0]], {}, "NaN"),
        (np.array([[0, 1j], [1j, 0]]), {}, "complex"),
        (sp.csr_array([[0, 1j], [1j, 0]]), {}, "complex"),
        ("streets.graphml", {}, "numbers"),
        (nx.Graph(), {}, "no vertices"),
        (nx.empty_graph(3), {}, "nothing to denoise"),
        (one_edge(weight=-2), {}, "negative"),
        (one_edge(weight="heavy"), {}, "must be numbers"),
        (one_edge(length=1), {"weight": "lenght"}, r"\['length'\]"),
        (one_edge(), {"points": np.zeros((2, 3))}, r"shape \(dim, 2\)"),
        (one_edge(), {"points": [[0, np.inf]]}, "infinite"),
    ],
)
def test_bad_input_is_refused(graph, options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.Denoiser.from_graph(graph, **options)

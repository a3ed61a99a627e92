import networkx as nx
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from reader_cases import read

from skfem_gamblets.fem.graph import discretize_graph
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import is_graph


def test_a_street_network_as_osmnx_saves_it(tmp_path):
    streets = nx.MultiDiGraph(crs="epsg:4326")
    for i, node in enumerate([905, 12, 77, 3]):
        streets.add_node(node, x=str(i / 10), y="34.1", highway="stop")
    nx.set_node_attributes(streets, {905: "4.5", 77: "6"}, "elevation")
    for u, v, length in [(905, 12, 10), (12, 905, 10), (12, 77, 4), (12, 77, 6), (77, 77, 9)]:
        streets.add_edge(u, v, length=str(length), weight="2", osmid="[1, 2]", oneway="True")
    nx.write_graphml(streets, path := tmp_path / "town.graphml")
    mesh = open_source(path).read()
    assert is_graph(mesh)
    assert_allclose(mesh.points[:, :2], [[i / 10, 34.1] for i in range(4)])
    assert mesh["node_id"].tolist() == [905, 12, 77, 3]
    assert_array_equal(mesh["elevation"], [4.5, np.nan, 6, np.nan])
    assert_array_equal(mesh.cell_connectivity, [0, 1, 1, 2])
    assert_array_equal([mesh["length"], mesh["weight"]], [[10, 5], [2, 4]])


def test_a_graph_without_coordinates_is_drawn_on_a_circle(tmp_path):
    nx.write_graphml(nx.path_graph("aéb"), path := tmp_path / "a.graphml")
    source = open_source(path)
    assert_allclose(np.linalg.norm(source.read().points, axis=1), 1)
    assert source.read()["node_id"].tolist() == ["a", "é", "b"]
    assert "circle" in source.notes[0]


def test_the_default_weight_of_graphml(tmp_path):
    graph = nx.Graph([(0, 1, {"weight": 1.5}), (1, 2)], edge_default={"weight": 100.0})
    nx.write_graphml(graph, path := tmp_path / "a.graphml")
    assert read(path)["weight"].tolist() == [1.5, 100]
    assert discretize_graph(nx.read_graphml(path)).stiffness[2, 2] == 100

"""Files that a reader could take for something else without a word."""

import h5py
import meshio
import netCDF4
import networkx as nx
import numpy as np
import pytest
import pyvista as pv
import skfem

from skfem_gamblets import InputError
from skfem_gamblets.fem.graph import discretize_graph
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_cells, group_points

SQUARE = np.array([[0.0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]])
GMSH = (
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n",
    "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 0 1 2 3\n$EndElements\n",
    '$NodeData\n1\n"T"\n1\n0\n3\n0\n1\n3\n1 20.5\n2 21.5\n3 22.5\n$EndNodeData\n',
)


def read(path, text=None):
    if text is not None:
        path.write_text(text)
    return open_source(path).read()


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".vti"])
@pytest.mark.parametrize("word", ["0.1234567-100", "7.5 1", "7,5"])
def test_a_further_number_in_vtk_text_is_refused_by_name(suffix, word, tmp_path):
    grid, path = pv.ImageData(dimensions=(3, 2, 1)), tmp_path / f"a{suffix}"
    grid["Temp"] = np.array([1.5, 7.5, 2.5, 3.5, 4.5, 9.5])
    (grid if suffix == ".vti" else grid.cast_to_unstructured_grid()).save(path, binary=False)
    assert read(path)["Temp"][1] == 7.5
    with pytest.raises(InputError, match="'Temp'"):
        read(path, path.read_text().replace("7.5", word))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("".join(GMSH).replace(".5\n", ".5 1 2\n"), "view 'T' has more"),
        ("".join(GMSH).replace("3 0 1 0\n", "3 0 1 0\n4 1 1 0\n"), "list of nodes has more"),
        (GMSH[0] + GMSH[2], "saved without its mesh"),
    ],
    ids=["view", "nodes", "no mesh"],
)
def test_gmsh_counts_must_match(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.msh", text)


def test_gmsh_values_for_unknown_nodes_are_noted(tmp_path):
    (tmp_path / "a.msh").write_text("".join(GMSH).replace("3 22.5", "9 22.5"))
    source = open_source(tmp_path / "a.msh")
    assert np.isnan(source.read()["T"][2])
    assert "tags that the mesh lacks" in source.notes[0]


def test_a_legacy_file_in_a_code_page(tmp_path):
    grid = pv.ImageData(dimensions=(2, 2, 1))
    grid["NAME"] = np.arange(4.0)
    grid.save(path := tmp_path / "a.vtk", binary=False)
    path.write_bytes(path.read_bytes().replace(b"NAME", "T[°C]".encode("cp1252")))
    assert read(path)["T[°C]"].tolist() == [0, 1, 2, 3]


def test_exodus_variables_whose_cut_names_agree(tmp_path):
    arrays = {"first": np.arange(4.0), "second": -np.arange(4.0)}
    meshio.Mesh(SQUARE, [("quad", [range(4)])], arrays).write(path := tmp_path / "a.e")
    with netCDF4.Dataset(path, "a") as file:
        file["name_nod_var"][1] = file["name_nod_var"][0]
    assert [values[1] for values in read(path).point_data.values()] == [1, -1]


def xdmf(points, attributes=""):
    return (
        '<Xdmf><Domain><Grid><Topology TopologyType="Quadrilateral">'
        '<DataItem Dimensions="1 4" NumberType="Int">0 1 2 3</DataItem></Topology>'
        f'<Geometry GeometryType="XYZ">{points}</Geometry>{attributes}</Grid></Domain></Xdmf>'
    )


def test_xdmf_functions_and_one_that_costs_only_its_array(tmp_path):
    item = '<DataItem Dimensions="4">1 2 3 4</DataItem>'
    attributes = "".join(
        f'<Attribute Name="{name}"><DataItem ItemType="Function" Function="{function}">'
        f"{item}{item}</DataItem></Attribute>"
        for name, function in [("v", "JOIN($0, -$1/2, 0*$1)"), ("w", "__import__('os')")]
    )
    points = f'<DataItem Dimensions="4 3">{" ".join(map(str, SQUARE.ravel()))}</DataItem>'
    (tmp_path / "a.xdmf").write_text(xdmf(points, attributes))
    source = open_source(tmp_path / "a.xdmf")
    assert source.read().array_names == ["v"]
    assert source.read()["v"][3].tolist() == [4, -2, 0]
    assert "'w' is left out" in source.notes[0]


@pytest.mark.parametrize("mode", ["r", "a"])
def test_xdmf_by_column_from_a_file_that_the_caller_has_open(mode, tmp_path):
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file["x"] = SQUARE.T
    points = '<DataItem Dimensions="3 4" Major="Column" Format="HDF">d.h5:/x</DataItem>'
    with h5py.File(tmp_path / "d.h5", mode):
        assert np.array_equal(read(tmp_path / "a.xdmf", xdmf(points)).points, SQUARE)


def test_the_default_weight_of_graphml(tmp_path):
    graph = nx.Graph([(0, 1, {"weight": 1.5}), (1, 2)], edge_default={"weight": 100.0})
    nx.write_graphml(graph, path := tmp_path / "a.graphml")
    assert read(path)["weight"].tolist() == [1.5, 100]
    assert discretize_graph(nx.read_graphml(path)).stiffness[2, 2] == 100


@pytest.mark.parametrize("kind", ["Tri", "Quad", "Tet", "Hex", "Tri2", "Hex2"])
def test_the_tags_of_scikit_fem_are_groups(kind, tmp_path):
    mesh = getattr(skfem, f"Mesh{kind[:-1] if '2' in kind else kind}")().refined(2)
    mesh = getattr(skfem, f"Mesh{kind}").from_mesh(mesh) if "2" in kind else mesh
    mesh = mesh.with_boundaries({"l": lambda x: x[0] == 0, "t": lambda x: x[1] == 1})
    mesh.with_subdomains({"half": lambda x: x[0] < 0.5}).save(path := tmp_path / "a.vtk")
    grid = read(path)
    for name, axis, at in ("l", 0, 0), ("t", 1, 1):
        expected = np.flatnonzero(abs(grid.points[:, axis] - at) < 1e-9)
        assert np.array_equal(group_points(grid, name), expected)
    assert len(group_cells(grid, "half")) == grid.n_cells / 2

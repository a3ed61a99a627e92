import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
import skfem
from numpy.testing import assert_allclose, assert_array_equal
from reader_cases import SQUARE, read
from solver_files import (
    POINTS,
    TRIANGLES,
    assert_nodes_in_place,
    field,
    text,
    write_dolfinx,
    write_xdmf,
)

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import group_names, group_points


def item(values):
    kind = "Int" if np.asarray(values).dtype.kind == "i" else "Float"
    shape = text(np.shape(values))
    return f'<DataItem NumberType="{kind}" Dimensions="{shape}">{text(values)}</DataItem>'


def topology(cells=TRIANGLES, kind="Triangle"):
    return f'<Topology TopologyType="{kind}">{item(cells)}</Topology>'


def geometry(points=POINTS):
    return f'<Geometry GeometryType="{"XYZ"[: points.shape[1]]}">{item(points)}</Geometry>'


def attribute(name, values, centre="Node", kind="Scalar"):
    options = f'Name="{name}" Center="{centre}" AttributeType="{kind}"'
    return f"<Attribute {options}>{item(values)}</Attribute>"


def series(*steps):
    grids = "".join(f'<Grid><Time Value="{time}"/>{body}</Grid>' for time, body in steps)
    return f'<Grid GridType="Collection" CollectionType="Temporal">{grids}</Grid>'


def function(name, values, dofs, family="CG", degree=1, cell="triangle"):
    return (
        f'<Attribute ItemType="FiniteElementFunction" ElementFamily="{family}" Name="{name}" '
        f'ElementDegree="{degree}" ElementCell="{cell}" Center="Other">'
        f"{item(np.reshape(dofs, (-1, 1)))}{item(values)}</Attribute>"
    )


@pytest.fixture
def opened(tmp_path):
    return lambda domain: open_source(write_xdmf(tmp_path / "a.xdmf", domain))


def xdmf(points, attributes=""):
    return (
        '<Xdmf><Domain><Grid><Topology TopologyType="Quadrilateral">'
        '<DataItem Dimensions="1 4" NumberType="Int">0 1 2 3</DataItem></Topology>'
        f'<Geometry GeometryType="XYZ">{points}</Geometry>{attributes}</Grid></Domain></Xdmf>'
    )


def test_dolfinx_tags_on_cells_and_facets(tmp_path):
    shared = '<xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'
    cells = topology(TRIANGLES[[5, 2], ::-1]) + attribute("regions", [50, 20], "Cell")
    facets = topology([[0, 1], [1, 2], [6, 7]], "PolyLine") + attribute("walls", [1, 1, 2], "Cell")
    more = f"<Grid>{shared}{facets}</Grid><Grid>{shared}{cells}</Grid>"
    mesh = open_source(write_dolfinx(tmp_path / "a.xdmf", more=more)).read()
    assert_array_equal(mesh["regions"], [-1, -1, 20, -1, -1, 50, -1, -1])
    assert group_names(mesh) == ["walls_1", "walls_2"]
    assert_array_equal(group_points(mesh, "walls_1"), [0, 1, 2])
    assert_allclose(mesh["T"], field(POINTS))


def test_functions_with_a_mesh_and_times_of_their_own_share_steps(opened):
    def steps(name, times):
        mesh = topology() + geometry()
        return series(*[(t, mesh + attribute(name, field(POINTS, t))) for t in times])

    source = opened(steps("u", [1, 2, 3]) + steps("p", [1, 3]) + steps("a", [1]))
    assert source.times == (1, 2, 3)
    assert [source.read(i).point_data.keys() for i in (1, 2)] == [["u", "a"], ["u", "p", "a"]]
    assert_allclose(source.read()["p"], field(POINTS, 3))


def test_a_moving_mesh_replaces_the_one_at_the_top(opened):
    moved = [(t, topology() + geometry(POINTS + t) + attribute("u", POINTS)) for t in (1, 2)]
    mesh = opened(f"<Grid>{topology()}{geometry()}</Grid>{series(*moved)}").read()
    assert_allclose(mesh.points[:, :2], POINTS + 2)


def test_a_checkpoint_is_gathered_by_degree_of_freedom(opened):
    dof = np.random.default_rng(0).permutation(18).reshape(2, 9)
    vector = np.empty(18)
    vector[dof] = POINTS.T
    functions = function("v", vector, np.hstack([dof[0, TRIANGLES], dof[1, TRIANGLES]]))
    functions += function("k", np.arange(8.0), np.arange(8)[::-1], "DG", 0)
    functions += function("flux", np.ones(16), TRIANGLES, "RT")
    source = opened(series((0, topology() + geometry() + functions)))
    assert_allclose(source.read()["v"], POINTS)
    assert_array_equal(source.read().cell_data["k"], np.arange(8)[::-1])
    assert "'flux' is left out" in source.notes[0]


@pytest.mark.parametrize(
    ("mesh", "cell", "edges"),
    [
        (skfem.MeshTri().refined(), "triangle", [(1, 2), (0, 2), (0, 1)]),
        (skfem.MeshTet(), "tetrahedron", [(2, 3), (1, 3), (1, 2), (0, 3), (0, 2), (0, 1)]),
    ],
)
def test_a_quadratic_checkpoint_gets_quadratic_cells(mesh, cell, edges, opened):
    points, cells = mesh.p.T, mesh.t.T.astype(int)
    nodes = np.hstack([points[cells], points[cells[:, edges]].mean(axis=2)])
    values = field(nodes.reshape(-1, mesh.dim()))
    functions = function("u", values, np.arange(len(values)), degree=2, cell=cell)
    functions += function("x", points[:, 0], cells, cell=cell)
    read = opened(f"<Grid>{topology(cells, cell)}{geometry(points)}{functions}</Grid>").read()
    assert read.n_points == len(np.unique(nodes.reshape(-1, mesh.dim()), axis=0))
    assert_allclose([read["u"], read["x"]], [field(read.points), read.points[:, 0]])


def test_a_checkpoint_that_jumps_keeps_both_values(opened):
    jumps = function("u", np.arange(24.0), np.arange(24), "DG")
    mesh = opened(f"<Grid>{topology()}{geometry()}{jumps}</Grid>").read()
    assert_array_equal(mesh["u"], range(24))
    assert_allclose(mesh.points[:, :2], POINTS[TRIANGLES.ravel()])


@pytest.mark.parametrize("storage", ["XML", "HDF", "Binary"])
def test_mixed_cells_in_each_storage(storage, tmp_path):
    cells = [("quad", [[0, 1, 4, 3]]), ("line", [[0, 1]]), ("triangle", [[1, 2, 5]])]
    written = meshio.Mesh(POINTS, cells, {"T": field(POINTS)}, {"id": [[4], [2], [3]]})
    meshio.xdmf.write(path := tmp_path / "a.xdmf", written, data_format=storage)
    mesh = open_source(path).read()
    assert_array_equal(mesh.celltypes, [pv.CellType.QUAD, pv.CellType.LINE, pv.CellType.TRIANGLE])
    assert_array_equal(mesh["id"], [4, 2, 3])
    assert_allclose(mesh["T"], field(POINTS))
    assert_nodes_in_place(mesh)


def test_slabs_of_one_array_and_listed_times(opened, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["T"] = [field(POINTS, time) for time in (3, 4)]
    whole = '<DataItem Dimensions="2 9" Format="HDF">a.h5:/T</DataItem>'
    first = item([0, 0, 1, 1, 1, 9])
    slabs = [
        f'<DataItem ItemType="HyperSlab" Dimensions="9">{first}{whole}</DataItem>',
        '<DataItem Dimensions="9" Format="HDF">a.h5:T|1 0:1 1:1 9:2 9</DataItem>',
    ]
    shared = (
        '<Topology Reference="/Xdmf/Domain/Topology[1]"/><xi:include xpointer="element(/1/1/2)"/>'
    )
    grids = "".join(f'<Grid>{shared}<Attribute Name="T">{s}</Attribute></Grid>' for s in slabs)
    source = opened(
        f'{topology()}{geometry()}<Grid GridType="Collection" CollectionType="Temporal">'
        f'<Time TimeType="List">{item([3.0, 4.0])}</Time>{grids}</Grid>'
    )
    assert source.times == (3, 4)
    for step, time in enumerate(source.times):
        assert_allclose(source.read(step)["T"], field(POINTS, time))


def test_a_lattice_is_listed_from_z_to_x(opened):
    mesh = opened(
        '<Grid><Topology TopologyType="3DCoRectMesh" Dimensions="2 3 4"/>'
        f'<Geometry GeometryType="ORIGIN_DXDYDZ">{item([0.0, 0, 5])}{item([3.0, 2, 1])}</Geometry>'
        f"{attribute('x', np.broadcast_to(5.0 + np.arange(4), (2, 3, 4)))}</Grid>"
    ).read()
    assert_allclose(mesh.bounds, [5, 8, 0, 4, 0, 3])
    assert_allclose(mesh["x"], mesh.points[:, 0])


def test_a_symmetric_tensor_gets_the_order_of_vtk(opened):
    tensor = attribute("a", np.tile([11.0, 12, 13, 22, 23, 33], (8, 1)), "Cell", "Tensor6")
    mesh = opened(f"<Grid>{topology()}{geometry()}{tensor}</Grid>").read()
    assert_array_equal(mesh["a"][0], [11, 22, 33, 12, 23, 13])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (topology(np.zeros((1, 64), int), "Hexahedron_64") + geometry(), "64 nodes is not supp"),
        (topology([51, 0, 1], "Mixed") + geometry(), "cell type number 51 is not supported"),
        (topology(TRIANGLES + 1) + geometry(), "a point that does not exist"),
        (topology() + geometry() + attribute("T", np.ones(7)), "'T' has 7 values, not 9"),
        (topology(), "lacks its topology or geometry"),
        ('<xi:include href="gone.xmf"/>', "its part gone.xmf is missing"),
    ],
)
def test_bad_grids(body, cause, opened):
    with pytest.raises(InputError, match=cause):
        opened(f"<Grid>{body}</Grid>").read()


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


def refers(number):
    return f'<DataItem Reference="/Xdmf/Domain/DataItem[{number}]"/>'


def test_a_chain_of_references_is_followed_but_not_round_a_circle(opened):
    grid = f'<Grid>{topology()}{geometry()}<Attribute Name="T">{refers(3)}</Attribute></Grid>'
    include = '<xi:include xpointer="xpointer(/Xdmf/Domain/DataItem[2])"/>'
    for body in (grid, grid.replace(refers(3), include)):
        mesh = opened(item(field(POINTS)) + refers(1) + refers(2) + body).read()
        assert_allclose(mesh["T"], field(POINTS))
    with pytest.raises(InputError, match="in a circle"):
        opened(refers(3) + refers(1) + refers(2) + grid).read()


def test_grids_with_one_array_on_one_mesh_do_not_replace_each_other(opened):
    bodies = [topology() + geometry() + attribute("T", field(POINTS, t)) for t in (1, 2)]
    mesh = opened("".join(f"<Grid>{body}</Grid>" for body in bodies)).read()
    assert_allclose([mesh["T"], mesh["T_2"]], [field(POINTS, 1), field(POINTS, 2)])
    source = opened("".join(f'<Grid><Time Value="{t}"/>{bodies[t - 1]}</Grid>' for t in (1, 2)))
    assert source.times == (1, 2)
    assert_allclose(source.read(1)["T"], field(POINTS, 2))

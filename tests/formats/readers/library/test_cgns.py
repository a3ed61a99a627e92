import h5py
import numpy as np
import pytest
from solver_files import POINTS, TRIANGLES

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source

TYPES = {"int32": "I4", "float32": "R4", "float64": "R8", "int8": "C1"}


def node(parent, name, label, data=None):
    """A node as the CGNS library stores it in HDF5."""
    if isinstance(data, str):
        data = np.frombuffer(data.encode(), np.int8)
    group = parent.create_group(name, track_order=True)
    kind = "MT" if data is None else TYPES[data.dtype.name]
    for key, text, size in ("name", name, 33), ("label", label, 33), ("type", kind, 3):
        group.attrs[key] = np.array(text, f"S{size}")
    group.attrs["flags"] = np.int32([1])
    if data is not None:
        group[" data"] = data
    return group


def names(words):
    return np.array([word.ljust(32) for word in words], "S32").view(np.int8).reshape(-1, 32)


def add_grid(zone, name="GridCoordinates", shift=0.0, shape=(9,)):
    grid = node(zone, name, "GridCoordinates_t")
    for axis, x in zip("XY", POINTS.T, strict=True):
        node(grid, f"Coordinate{axis}", "DataArray_t", x.reshape(shape) + shift)


def add_zone(base, name, solutions, pointers=None, structured=False):
    """`solutions` has the constant value of each array. Those named Cell... are on the cells."""
    sizes = [[3, 3], [2, 2], [0, 0]] if structured else [[9], [8], [0]]
    zone = node(base, name, "Zone_t", np.int32(sizes))
    node(zone, "ZoneType", "ZoneType_t", "Structured" if structured else "Unstructured")
    add_grid(zone, shape=sizes[0])
    if not structured:
        cells = node(zone, "Cells", "Elements_t", np.int32([5, 0]))
        node(cells, "ElementRange", "IndexRange_t", np.int32([1, 8]))
        node(cells, "ElementConnectivity", "DataArray_t", np.int32(TRIANGLES.ravel() + 1))
    for key, arrays in solutions.items():
        solution, on_cells = node(zone, key, "FlowSolution_t"), key.startswith("Cell")
        node(solution, "GridLocation", "GridLocation_t", "CellCenter" if on_cells else "Vertex")
        for array, value in arrays.items():
            node(solution, array, "DataArray_t", np.full(sizes[on_cells], float(value)))
    if pointers:
        steps = node(zone, "ZoneIterativeData", "ZoneIterativeData_t")
        node(steps, "FlowSolutionPointers", "DataArray_t", names(pointers))
    return zone


@pytest.fixture
def base(tmp_path):
    with h5py.File(tmp_path / "a.cgns", "w", track_order=True) as file:
        for key, text in {"name": "HDF5 MotherNode", "label": "Root Node of HDF5 File"}.items():
            file.attrs[key] = np.array(text, "S33")
        file.attrs["type"] = np.array("MT", "S3")
        file[" format"] = np.frombuffer(b"IEEE_LITTLE_32\0", np.int8)
        node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", np.float32([3.4]))
        yield node(file, "Base", "CGNSBase_t", np.int32([2, 2]))


def opened(base, times=(), zones=None):
    if times:
        steps = node(base, "BaseIterativeData", "BaseIterativeData_t", np.int32([len(times)]))
        node(steps, "TimeValues", "DataArray_t", np.float64(times))
        if zones:
            node(steps, "ZonePointers", "DataArray_t", names(zones)[:, None])
    path = base.file.filename
    base.file.close()
    return open_source(path)


def series(source, name="u"):
    return [source.read(step)[name].mean() for step in range(len(source.times))]


@pytest.mark.parametrize("structured", [False, True])
@pytest.mark.parametrize("times", [(0, 0, 0), (1, 2, 1.5)])
def test_a_step_is_fetched_by_its_index(times, structured, base):
    add_zone(base, "Zone", {x: {"u": i} for i, x in enumerate("cab")}, "abc", structured)
    assert series(opened(base, times)) == [1, 2, 0]


@pytest.mark.parametrize("times", [(), (1, 2, 3)])
def test_numbered_solutions_without_pointers_are_steps(times, base):
    solutions = {
        f"{kind}{i}": {x: i} for i in (10, 8, 9) for kind, x in [("S", "u"), ("Cell", "p")]
    }
    add_zone(base, "Zone", solutions)
    source = opened(base, times)
    assert source.times == (times or (0, 1, 2))
    assert series(source) == series(source, "p") == [8, 9, 10]


@pytest.mark.parametrize("structured", [False, True])
def test_every_solution_is_read_and_the_last_keeps_the_names(structured, base):
    solutions = {"FlowSolution#Init": {"u": 1, "k": 4}, "FlowSolution#End": {"u": 2, "w": 3}}
    add_zone(base, "Zone", solutions, structured=structured)
    mesh = opened(base).read()
    found = {name: values.mean() for name, values in mesh.point_data.items()}
    assert found == {"u": 2, "w": 3, "u_Init": 1, "k": 4}


def test_a_moving_grid_and_a_solution_that_holds_for_all_steps(base):
    zone = add_zone(base, "Zone", {"A": {"u": 1}, "B": {"u": 2}, "Material": {"k": 7}}, "AB")
    add_grid(zone, "Moved", 5.0)
    grids = names(["GridCoordinates", "Moved"])
    node(zone["ZoneIterativeData"], "GridCoordinatesPointers", "DataArray_t", grids)
    source = opened(base, (1, 1))
    assert [source.read(step).bounds[0] for step in (0, 1)] == [0, 5]
    assert (series(source), series(source, "k")) == ([1, 2], [7, 7])


def test_each_step_may_have_a_zone_of_its_own(base):
    for value, name in enumerate("AB"):
        add_zone(base, name, {"Solution": {"u": value}})
    assert series(opened(base, (1, 2), zones="BA")) == [1, 0]


def test_a_solution_in_another_file(base, tmp_path):
    zone = add_zone(base, "Zone", {"Solution": {"u": 3}})
    with h5py.File(tmp_path / "b.cgns", "w") as other:
        zone.copy("Solution", other)
    del zone["Solution"]
    link = node(zone, "Solution", "")
    link.attrs["type"] = np.array("LK", "S3")
    link[" link"] = h5py.ExternalLink("b.cgns", "/Solution")
    assert series(opened(base)) == [3]
    (tmp_path / "b.cgns").unlink()
    with pytest.raises(InputError, match="links to a file or a node that is missing"):
        open_source(tmp_path / "a.cgns").read()

"""VTK's own formats, OpenFOAM and GraphML, and what holds for every format."""

import json
import shutil

import networkx as nx
import numpy as np
import pytest
import pyvista as pv
import solver_files as files
from numpy.testing import assert_allclose, assert_array_equal

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.groups import PARTITION, group_cells, group_names, group_points, is_graph


@pytest.mark.parametrize("name", files.WRITERS)
def test_values_stay_on_their_points_whatever_the_path(name, tmp_path, capfd):
    folder = tmp_path / "résultats d'été [1]"
    folder.mkdir()
    path = files.WRITERS[name](folder / f"ça va {name}")
    path = path.rename(path.with_suffix(path.suffix.upper()))
    capfd.readouterr()
    mesh = open_source(path).read()
    assert mesh.points.shape[1] == 3
    assert mesh["T"].shape == (mesh.n_points,)
    assert_allclose(mesh["T"], files.field(mesh.points))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["series.pvd", "dolfinx.xdmf", "classic.e"])
def test_a_series_has_every_step_and_defaults_to_the_last(name, tmp_path):
    source = open_source(files.WRITERS[name](tmp_path / name))
    assert source.times == (0, 0.5, 1)
    for step in (1, 0, 2):
        assert_allclose(source.read(step)["T"], files.field(files.POINTS, source.times[step]))
    assert source.read()["T"].max() == 11
    with pytest.raises(InputError, match="no step 3: its steps are 0 to 2"):
        source.read(3)


@pytest.mark.parametrize("suffix", [".vti", ".vtr", ".vts", ".vtk"])
def test_lattices(suffix, tmp_path):
    image = pv.ImageData(dimensions=(4, 3, 2), spacing=(1, 2, 3))
    image["T"] = files.field(image.points)
    casts = {".vtr": image.cast_to_rectilinear_grid, ".vts": image.cast_to_structured_grid}
    casts.get(suffix, image.copy)().save(path := tmp_path / f"lattice{suffix}")
    mesh = open_source(path).read()
    assert mesh.n_cells == 6
    assert_allclose(mesh["T"], files.field(mesh.points))


def test_legacy_names_are_decoded_and_every_scalar_is_read(tmp_path):
    (path := tmp_path / "a.vtk").write_text(
        "# vtk DataFile Version 3.0\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 2 float\n"
        "0 0 0 1 0 0\nCELLS 1 3\n2 0 1\nCELL_TYPES 1\n3\nPOINT_DATA 2\n"
        "SCALARS Nodal%20Stress double\nLOOKUP_TABLE default\n1 2\n"
        "SCALARS second double\nLOOKUP_TABLE default\n3 4\n"
    )
    assert open_source(path).read().point_data.keys() == ["Nodal Stress", "second"]


def test_points_that_each_cell_repeats_are_kept_in_order(tmp_path):
    (apart := files.grid().separate_cells()).save(tmp_path / "a.vtk")
    assert_array_equal(open_source(tmp_path / "a.vtk").read().points, apart.points)
    assert apart.n_points == 24


def test_pieces_keep_their_ghosts_and_are_told_apart(tmp_path):
    source = open_source(files.write_pvtu(tmp_path / "a.pvtu", files.halves()))
    mesh = source.read()
    assert_array_equal(mesh[PARTITION], np.repeat([0, 1], 5))
    assert_array_equal(np.flatnonzero(mesh["vtkGhostType"]), [4, 5])
    assert [file.name for file in source.files] == ["a.pvtu", "a_0.vtu", "a_1.vtu"]


def test_pieces_in_one_file(tmp_path):
    bodies = []
    for piece in files.halves():
        piece.save(path := tmp_path / "a.vtu", binary=False)
        head, rest = path.read_text().split("<Piece")
        body, tail = rest.split("</Piece>")
        bodies.append(f"<Piece{body}</Piece>")
    path.write_text(head + "".join(bodies) + tail)
    mesh = open_source(path).read()
    assert_array_equal(mesh[PARTITION], np.repeat([0, 1], 5))
    centres = np.vstack([piece.cell_centers().points for piece in files.halves()])
    assert_allclose(mesh.cell_centers().points, centres)


def test_blocks_are_groups_and_keep_arrays_that_others_lack(tmp_path):
    left, right = files.halves()
    left["only"], right.cell_data["id"] = np.ones(left.n_points), np.full(5, 7)
    inner = pv.MultiBlock({"left": left, "nothing": None})
    pv.MultiBlock({"solid": inner, "right": right}).save(tmp_path / "a.vtm")
    mesh = open_source(tmp_path / "a.vtm").read()
    assert group_names(mesh) == ["solid", "left", "right"]
    assert_array_equal(group_cells(mesh, "right"), range(5, 10))
    assert_array_equal(mesh["BlockId"], np.repeat([0, 1], 5))
    assert_array_equal(mesh["only"], np.repeat([1, np.nan], [left.n_points, right.n_points]))
    assert_array_equal(mesh["id"], np.repeat([-1, 7], 5))


def test_parts_at_one_time_are_one_step(tmp_path):
    path = files.write_pvd(tmp_path / "a.pvd", [(t, p) for t in (2, 1) for p in files.halves()])
    source = open_source(path)
    assert source.times == (1, 2)
    assert source.read().n_cells == 10


@pytest.mark.parametrize("times", [(0, 0, 0), (0, 1, 1)])
def test_one_part_at_a_repeated_time_is_another_step(times, tmp_path):
    steps = [(time, files.grid(time=i)) for i, time in enumerate(times)]
    source = open_source(files.write_pvd(tmp_path / "a.pvd", steps, part=0))
    assert np.all(np.diff(source.times) > 0)
    assert [source.read(i)["T"].max() for i in range(3)] == [0, 11, 22]


def test_a_list_written_on_another_machine(tmp_path):
    (tmp_path / "steps").mkdir()
    for name in ("steps/a.vtu", "b.vtu"):
        files.grid().save(tmp_path / name)
    names = ["steps\\a.vtu", "C:\\runs\\b.vtu", "/gone/b.vtu"]
    entries = [{"name": name, "time": i} for i, name in enumerate(names)]
    (path := tmp_path / "a.vtu.series").write_text(json.dumps({"files": entries}))
    assert [open_source(path).read(i).n_cells for i in range(3)] == [8, 8, 8]


@pytest.mark.parametrize("opened", ["case.foam", "."])
def test_openfoam_has_cell_fields_patches_and_zones(opened, tmp_path):
    files.write_openfoam(case := tmp_path / "cavité 1")
    source = open_source(case / opened)
    assert source.times == (0, 1, 2)
    last, first = source.read(), source.read(0)
    assert_array_equal([first.cell_data["p"], last.cell_data["p"]], [[0, 0], [2, 4]])
    assert "p" not in last.point_data
    assert_array_equal(group_points(last, "inlet"), range(4))
    assert_array_equal(group_cells(last, "porous"), [1])


def test_openfoam_initial_conditions_with_directives_do_not_spoil_the_series(tmp_path, capfd):
    source = open_source(files.write_openfoam(tmp_path))
    with (tmp_path / "0/p").open("a") as stream:
        stream.write('#includeEtc "caseDicts/setConstraintTypes"\n')
    assert ["p" in source.read(i).cell_data for i in range(3)] == [False, True, True]
    assert capfd.readouterr() == ("", "")


def test_a_vector_of_nans_that_vtk_wrote(tmp_path):
    mesh = files.grid()
    mesh["v"] = np.full((9, 3), np.nan)
    mesh.save(tmp_path / "a.vtu")
    assert_array_equal(open_source(tmp_path / "a.vtu").read()["v"], mesh["v"])


def test_openfoam_results_that_are_only_in_the_processors(tmp_path):
    files.write_openfoam(tmp_path, times=[0])
    files.write_openfoam(tmp_path / "processor0")
    shutil.copytree(tmp_path / "processor0", tmp_path / "processor1")
    source = open_source(tmp_path)
    assert source.times == (0, 1, 2)
    assert_array_equal(source.read().cell_data["p"], [2, 4, 2, 4])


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

import shlex

import h5py
import numpy as np
import pytest
import pyvista as pv
from numpy.testing import assert_allclose
from reader_cases import nodes
from solver_files import assert_nodes_in_place
from statepoints import BATCHES, on_mesh, regular, scatter, tally, write_statepoint

from skfem_gamblets import InputError, limits
from skfem_gamblets.formats.read import open_source

TURN = 2 * np.pi


@pytest.fixture
def read_on(tmp_path):
    """The mesh of a tally whose bins have these means."""

    def read(mesh, means, **filter_items):
        own = tally("flux", [on_mesh(1, len(means), **filter_items)], np.array([means, means]))
        return open_source(write_statepoint(tmp_path / "a.h5", [mesh], [own])).read()

    return read


def suggested(cli, path):
    return shlex.split(cli("info", path).out.splitlines()[-1])[1:]


@pytest.mark.parametrize("name", ["statepoint.10.h5", "run.hdf", "results"])
def test_the_mean_and_its_standard_error_are_per_volume(name, tmp_path):
    batches = scatter(np.arange(24.0))
    own = tally("", [on_mesh(1, 24)], batches)
    own["results"] = np.dstack([own["results"]] * 2)  # as with higher moments
    mesh = open_source(write_statepoint(tmp_path / name, [regular(4, 3, 2)], [own])).read()
    assert_allclose(mesh["tally1_flux_mean"], batches.mean(axis=0) / 8)
    assert_allclose(mesh["tally1_flux_std_dev"], batches.std(axis=0, ddof=1) / BATCHES**0.5 / 8)


@pytest.mark.parametrize("counts", [(4,), (4, 3), (4, 3, 2)])
def test_regular_meshes_have_x_fastest(counts, read_on):
    mesh = read_on(regular(*counts), np.arange(np.prod(counts)) * 2.0 ** len(counts))
    assert mesh.GetMaxSpatialDimension() == len(counts)
    assert_allclose(mesh["flux_mean"], mesh.cell_centers().points // 2 @ [1, 4, 12])


def test_a_rectilinear_mesh(read_on):
    edges = {"x_grid": [0, 1, 4], "y_grid": [0, 2, 3], "z_grid": [5, 7]}
    mesh = read_on({"type": "rectilinear", **edges}, [4, 12, 2, 6])
    assert_allclose(mesh["flux_mean"], 1)
    assert mesh.bounds == (0, 4, 0, 3, 5, 7)


def test_a_cylindrical_mesh_about_its_origin(read_on):
    edges = {"r_grid": [0, 1, 2], "phi_grid": np.linspace(0, TURN, 5), "z_grid": [0, 2]}
    volumes = np.tile([1, 3], 4) * np.pi / 2
    mesh = read_on({"type": "cylindrical", "origin": [10, 0, 1], **edges}, volumes * range(8))
    assert_allclose(mesh["flux_mean"], range(8))
    assert_allclose(mesh.cell_centers().points[3], [9.25, 0.75, 2])


def test_a_spherical_mesh(read_on):
    edges = {"r_grid": [0, 1, 2], "theta_grid": [0, TURN / 4, TURN / 2]}
    mesh = {"type": "spherical", "phi_grid": np.linspace(0, TURN, 5), **edges}
    mesh = read_on(mesh, np.tile([1, 7], 8) * np.pi / 6)
    assert_allclose(mesh["flux_mean"], 1)
    assert mesh.volume == pytest.approx(32 / 3)  # an octahedron
    assert np.sign(mesh.cell_centers().points[7]).tolist() == [-1, 1, -1]


@pytest.mark.parametrize(
    ("kind", "edges", "volumes"),
    [
        ("cylindrical", {"phi_grid": [0, TURN], "z_grid": [0, 1]}, [1, 3, 5]),
        ("cylindrical", {"phi_grid": [0, TURN / 2, TURN], "z_grid": [0, 2]}, [1, 3, 5] * 2),
        (
            "spherical",
            {"phi_grid": [0, TURN], "theta_grid": [0, TURN / 2]},
            [4 / 3, 28 / 3, 76 / 3],
        ),
    ],
)
def test_wide_angular_bins_are_wedges_with_volumes_in_proportion(kind, edges, volumes, read_on):
    mesh = read_on({"type": kind, "r_grid": [0, 1, 2, 3], **edges}, np.pi * np.array(volumes))
    assert_allclose(mesh["flux_mean"], 1)
    shares = mesh.compute_cell_sizes()["Volume"] / volumes
    assert shares.min() > 0
    assert_allclose(shares, shares[0])


def test_an_unstructured_mesh(read_on):
    vertices = nodes("000 100 110 010 001 101 111 011 200")
    mesh = {"type": "unstructured", "vertices": vertices, "volumes": [1, 1 / 6]}
    mesh |= {"connectivity": [range(8), [1, 8, 2, 5, -1, -1, -1, -1]], "element_types": [[1], [0]]}
    grid = read_on(mesh, [3, 1])
    assert_allclose(grid["flux_mean"], [3, 6])
    assert_nodes_in_place(grid)


def test_a_filter_turns_and_moves_its_mesh(read_on):
    quarter_turn = [0, 1, 0, -1, 0, 0, 0, 0, 1, 0, 0, 90]
    mesh = read_on(regular(2, 1, 1), [1, 2], rotation=quarter_turn, translation=[0, 0, 5])
    assert_allclose(mesh.cell_centers().points, [[-1, 1, 6], [-1, 3, 6]])


def test_other_filters_nuclides_and_scores_give_fields(tmp_path):
    energy = {"type": "energy", "bins": [0, 0.625, 2e7], "n_bins": 2}
    particle = {"type": "particle", "bins": np.bytes_(["neutron", "photon"]), "n_bins": 2}
    cell = {"type": "cell", "bins": [7], "n_bins": 1}
    means = np.arange(48.0).reshape(2, 3, 2, 2, 2)
    filters, scores = [energy, on_mesh(1, 3), particle, cell], ["fission", "(n,gamma)"]
    own = tally("In core", filters, scatter(means.ravel(), 0), scores, ["U235", "total"])
    source = open_source(write_statepoint(tmp_path / "a.h5", [regular(3)], [own]))
    mesh = source.read()
    assert len(mesh.array_names) == 2 * 16
    assert_allclose(2 * mesh["In_core_n_gamma_U235_energy1_photon_mean"], means[0, :, 1, 0, 1])
    assert_allclose(2 * mesh["In_core_fission_total_energy2_neutron_mean"], means[1, :, 0, 1, 0])
    assert "The bins energy1 to energy2 have the edges 0 eV, 0.625 eV, 2e+07 eV." in source.notes


def test_tallies_of_one_name_stay_apart(tmp_path):
    tallies = [tally("flux", [on_mesh(1, 3)], scatter(np.full(3, x), 0)) for x in (2, 4)]
    mesh = open_source(write_statepoint(tmp_path / "a.h5", [regular(3)], tallies)).read()
    assert (mesh["flux_tally1_flux_mean"][0], mesh["flux_tally2_flux_mean"][0]) == (1, 2)


def test_the_field_chooses_the_mesh(tmp_path, cli):
    energy = {"type": "energy", "bins": [0, 1, 2], "n_bins": 2}
    tallies = [
        tally("coarse", [on_mesh(1, 30)], scatter(np.ones(30))),
        tally("fine", [on_mesh(2, 64), energy], scatter(np.ones(128))),
        tally("leakage", [], scatter(np.ones(1))),
    ]
    path = write_statepoint(tmp_path / "a.h5", [regular(6, 5), regular(8, 8)], tallies)
    printed = cli("info", path).out
    assert "Tally leakage: left out, as there is no mesh." in printed
    assert "mesh 1 (30 cells) is read instead if the field is one of: coarse_flux_mean" in printed
    assert "--field fine_flux_energy1_mean --sigma fine_flux_energy1_std_dev" in printed
    options = ["--field=coarse_flux_mean", "--sigma=coarse_flux_std_dev", "--method=minimax"]
    cli("denoise", path, *options, "-o", "b.vtu")
    assert len(pv.read("b.vtu")["coarse_flux_mean_denoised"]) == 30
    with pytest.raises(InputError, match="on different meshes"):
        open_source(path).read(0, ["coarse_flux_mean", "fine_flux_energy1_mean"])


def test_one_batch_has_no_standard_error(tmp_path):
    own = tally("flux", [on_mesh(1, 3)], np.ones((1, 3)))
    source = open_source(write_statepoint(tmp_path / "a.h5", [regular(3)], [own]))
    assert source.read().array_names == ["flux_mean"]
    assert "A tally of one batch has no standard error." in source.notes


@pytest.mark.parametrize(
    ("mesh", "changes", "cause"),
    [
        (regular(3), {"filters": []}, "no mesh tally .*MeshFilter"),
        (regular(3), {"filters": [on_mesh(1, 3, type="meshsurface")]}, "a meshsurface filter"),
        (regular(3), {"n_realizations": 0}, "no active batch"),
        (regular(3), {"results": np.ones((4, 1, 2))}, "do not match its filters"),
        (regular(4), {}, "3 bins for 4 cells"),
        (regular(3) | {"upper_right": [0]}, {}, "do not increase"),
        (regular(1000, 1000, 1000), {}, "the limit is 500,000,000"),
        ({"type": "unstructured"}, {}, "elements are not stored"),
    ],
)
def test_what_cannot_be_read_is_named(mesh, changes, cause, tmp_path):
    own = tally("flux", [on_mesh(1, 3)], np.ones((2, 3))) | changes
    with pytest.raises(InputError, match=cause):
        open_source(write_statepoint(tmp_path / "a.h5", [mesh], [own])).read()


def test_too_little_memory_a_summary_and_a_cut_off_file(tmp_path, monkeypatch):
    own = tally("flux", [on_mesh(1, 100)], np.ones((2, 1000)), list("abcdefghij"))
    path = write_statepoint(tmp_path / "a.h5", [regular(100)], [own])
    monkeypatch.setattr(limits, "machine_memory", lambda: 20_000)
    with pytest.raises(InputError, match="GB of memory"):
        open_source(path).read()
    with h5py.File(path, "r+") as file:
        file.attrs.update(filetype=np.bytes_("summary"), openmc_version=(0, 15, 3))
    with pytest.raises(InputError, match=r"summary file\. Give a statepoint"):
        open_source(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut off"):
        open_source(path)


@pytest.mark.parametrize("name", ["core/statepoint.100.h5", "cylinder/statepoint.40.h5"])
def test_real_statepoints_agree_with_what_openmc_exports(name, shared, cli):
    path = shared / "native" / f"openmc_{name}"
    words, theirs = suggested(cli, path), pv.read(path.with_name("tally.vtk"))
    cli(*words, "--method=minimax")
    ours = pv.read(words[-1])
    assert_allclose(ours.points, theirs.points, atol=1e-8)
    for option, array in ("--field", "mean"), ("--sigma", "std_dev"):
        assert_allclose(ours[words[words.index(option) + 1]], theirs[array], rtol=1e-9)

"""A file's series that is denoised in time: windows, workers and resuming."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pyvista as pv
import skfem
import solver_files as files
from numpy.testing import assert_allclose, assert_array_equal

import skfem_gamblets as sg
from skfem_gamblets.temporal import windows

TIMES = np.array([0.0, 0.1, 0.3, 0.35, 0.6, 0.7, 0.9, 1.0])
MESH = skfem.MeshTri().refined(3)
TRUTH = MESH.p[0, :, None] * (1 + TIMES) + MESH.p[1, :, None] * TIMES**2
NOISY = TRUTH + 0.05 * np.random.default_rng(0).standard_normal(TRUTH.shape)


@pytest.fixture(autouse=True)
def short_windows(monkeypatch):
    monkeypatch.setattr(windows, "WINDOW", 4)
    monkeypatch.setattr(windows, "OVERLAP", 1)


def grids(values):
    found = []
    for column in np.moveaxis(values, -1, 0):
        points = np.pad(MESH.p.T, ((0, 0), (0, 1)))
        found.append(pv.UnstructuredGrid({pv.CellType.TRIANGLE: MESH.t.T}, points))
        found[-1]["T"] = column.copy()
    return found


def denoise(folder, steps, times=TIMES, output="out.pvd", **options):
    path = files.write_pvd(folder / "in.pvd", list(zip(times.tolist(), steps, strict=True)))
    return sg.denoise_file(path, folder / output, "T", in_time=True, **options)


def array(steps, name):
    return np.stack([pv.read(step.path)[name] for step in steps], axis=-1)


def test_workers_give_a_file_what_python_gives_its_arrays(tmp_path):
    values = NOISY.copy()
    values[:, 6] = np.nan
    with ThreadPoolExecutor(1) as executor:
        steps = denoise(tmp_path, grids(values), uncertainty=True, executor=executor)
    result = sg.denoise(skfem.Basis(MESH, skfem.ElementTriP1()), values, times=TIMES)
    assert_allclose(array(steps, "T_denoised"), result.field, atol=1e-4)
    assert_allclose(array(steps, "T_rate"), result.rate(), atol=1e-2)
    assert_allclose(array(steps, "T_std"), result.std(), atol=1e-4)


def test_resuming_redoes_the_windows_whose_input_or_times_changed(tmp_path):
    values, times = TRUTH.copy(), TIMES.copy()
    first = denoise(tmp_path, grids(values))
    first[1].path.unlink()
    values[:, 7] += 1
    again = denoise(tmp_path, grids(values), resume=True)
    assert [step.index for step in again if step.kept] == [0, 2, 3]
    times[0] -= 1
    again = denoise(tmp_path, grids(values), times, resume=True)
    assert [step.index for step in again if step.kept] == [4, 5, 6, 7]


def test_one_step_of_a_vector_has_the_rate_that_its_neighbours_show(tmp_path):
    values = np.stack([TRUTH, -2 * TRUTH], axis=1)
    steps = denoise(tmp_path, grids(values), output="one.vtu", step=4)
    rate = MESH.p[0] + 2 * MESH.p[1] * TIMES[4]
    assert_allclose(array(steps, "T_rate")[..., 0], np.outer(rate, [1, -2]), atol=1e-12)


def test_a_bare_mesh_may_come_first(tmp_path):
    steps = grids(TRUTH)
    steps[0].clear_data()
    done = denoise(tmp_path, steps)
    assert done[0].missing == ("T",)
    assert_array_equal(array(done[1:], "T_denoised"), TRUTH[:, 1:])


def test_a_mesh_that_changes_is_refused(tmp_path):
    steps = grids(TRUTH)
    for step in steps[4:]:
        step.points *= 1.01
    with pytest.raises(sg.InputError, match=r"step 4: The mesh.* differ from those of the step"):
        denoise(tmp_path, steps)
    assert not (tmp_path / "out.pvd").exists()


def test_sensors_that_move_are_refused(tmp_path):
    grids(TRUTH)[0].save(tmp_path / "mesh.vtu")
    steps = [step.cast_to_poly_points().cast_to_unstructured_grid() for step in grids(TRUTH)]
    steps[1].points *= 0.9
    with pytest.raises(sg.InputError, match="step 1: The readings are at other points"):
        denoise(tmp_path, steps, mesh=tmp_path / "mesh.vtu")


def test_one_data_set_is_no_series():
    with pytest.raises(sg.InputError, match="use denoise_file"):
        grids(TRUTH)[0].gamblets.denoise("T", in_time=True)

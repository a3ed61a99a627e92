"""Runs as several files, as one file's steps, and as an array's components."""

import numpy as np
import pytest
import pyvista as pv

import skfem_gamblets as sg
from skfem_gamblets.cli import main
from skfem_gamblets.runs.series import write_series
from skfem_gamblets.viz.scene import make_scene

MESH = pv.Plane(i_resolution=15, j_resolution=15).cast_to_unstructured_grid()
MESH.clear_data()
EXACT = MESH.points[:, 0].astype(float) ** 2
RUNS = EXACT[:, None] + 0.02 * np.random.default_rng(0).standard_normal((MESH.n_points, 3))
QUICK = ["--field", "T", "--method", "truncate:level=3", "-o", "clean.vtu"]


def holding(values):
    mesh = MESH.copy()
    mesh["T"] = values
    return mesh


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [f"seed{j}.vtu" for j in range(3)]
    for name, run in zip(names, RUNS.T, strict=True):
        holding(run).save(name)
    return names


def test_files_steps_and_components_give_one_result(files, tmp_path, capsys):
    expected = holding(RUNS).gamblets.denoise("T", runs=True, method=sg.Truncate(3))
    assert np.std(expected["T_denoised"] - EXACT) < 0.8 * np.std(RUNS.mean(axis=1) - EXACT)
    write_series(tmp_path / "all.pvd", [(j, tmp_path / name) for j, name in enumerate(files)])
    holding(RUNS).save("components.vtu")
    for inputs in (files, ["all.pvd"], ["components.vtu"]):
        assert main(["denoise", *inputs, "--runs", *QUICK]) == 0
        found, said = pv.read("clean.vtu"), " ".join(capsys.readouterr().out.split())
        for name in ("T_denoised", "T_residual", "T_noise_left"):
            np.testing.assert_allclose(found[name], expected[name], atol=1e-12)
        assert "mean of 3 runs" in said
        assert f"{100 * found['T_noise_left'][0]:.2g}% of their mean's noise is left" in said
        noisy = make_scene(found, "T").panels[0]
        assert noisy.shape.active_scalars.mean() == pytest.approx(RUNS.mean())


def test_each_component_of_a_vector_has_the_files_for_its_runs(files):
    for name, run in zip(files, RUNS.T, strict=True):
        holding(np.column_stack([run, -2 * run])).save(name)
    sg.denoise_file(files, "clean.vtu", "T", runs=True, method=sg.Truncate(3))
    found = pv.read("clean.vtu")
    np.testing.assert_allclose(found["T"][:, 0], RUNS.mean(axis=1))
    np.testing.assert_allclose(found["T_denoised"] @ [2, 1], 0, atol=1e-9)
    assert found["T_noise_left"].shape == (4,)


def test_a_resumed_step_is_made_again_if_any_of_its_runs_changed(files):
    def run():
        options = {"runs": True, "resume": True, "method": sg.Truncate(3)}
        return sg.denoise_file(files, "clean.pvd", "T", **options)[0].kept

    assert [run(), run()] == [False, True]
    holding(RUNS[:, 2] + 1e-3).save(files[2])
    assert not run()


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (holding(RUNS[:, 1]).translate([0.01, 0, 0]), "seed1.vtu: Its points lie up to 0.01 from"),
        (holding(RUNS[:, 1]).triangulate(), "seed1.vtu: Its mesh has 256 points and 450 cells"),
        (holding(RUNS), "'T' has 3 components"),
        (MESH, "seed1.vtu: There is no point array named 'T'"),
        (holding(RUNS[:, 0]), "are identical"),
    ],
)
def test_a_run_that_does_not_match_is_named(files, other, words, capsys):
    other.save(files[1])
    assert main(["denoise", *files, "--runs", *QUICK]) == 1
    assert words in " ".join(capsys.readouterr().err.split())


def test_inputs_that_are_no_runs_are_refused(files, capsys):
    for arguments, words in [
        (files, "add --runs"),
        ([files[0], "--runs"], "only one run"),
        ([*files, "--runs", "--sigma", "0.1"], "leave out sigma"),
    ]:
        assert main(["denoise", *arguments, *QUICK]) == 1
        assert words in capsys.readouterr().err
    with pytest.raises(sg.InputError, match="input"):
        sg.denoise_file(files, files[1], "T", runs=True)

"""Masks, flags and failed points, and gaps that stay."""

from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from cell_zoo import image
from numpy.testing import assert_allclose, assert_array_equal

import skfem_gamblets as sg
from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.pipeline import DatasetDenoiser

BAD = np.arange(81) % 10 == 3


def fill_with_seven(problem, values, sigma):
    return sg.Estimate(np.nan_to_num(values, nan=7), 1.0, std=lambda: np.ones(len(values)))


def flagged(**arrays):
    grid = image(8, 8)
    grid["u"] = np.where(BAD, 0, 1 + grid.points[:, 0])
    grid.point_data.update(arrays)
    return grid


def denoise(grid, **options):
    return DatasetDenoiser(Options.of("u", method=fill_with_seven, **options))(grid)


@pytest.mark.parametrize(
    ("flags", "valid"),
    [
        (~BAD, "f"),
        (np.where(BAD, -1, 1 + np.arange(81) % 2), "f"),
        (np.where(BAD, np.nan, 0.9), "f"),
        (1 * BAD, "f=0"),
        (np.where(BAD, 11, 4 * (np.arange(81) % 2)), {"f": [0, 4]}),
        (np.where(BAD, 1, 0.1).astype(np.float32), {"f": 0.1}),
        (np.where(BAD, "failed", "ok"), "f=ok"),
    ],
)
def test_invalid_values_are_missing(flags, valid):
    grid = flagged(f=flags)
    grid["u"][3] = np.inf
    outcome = denoise(grid, valid=valid)
    assert_array_equal(outcome.dataset["u_denoised"] == 7, BAD)
    assert_array_equal(outcome.dataset["u"], grid["u"])
    assert outcome.notes[0].startswith("Took 8 values of u that f does not mark as valid")
    assert not outcome.reports[0].warnings


@pytest.mark.parametrize(
    ("flags", "valid", "cause"),
    [
        (1 * BAD, "f=4", "It holds 0, 1"),
        (np.where(BAD, "failed", "ok"), "f", "It holds failed, ok"),
        (np.ones((81, 2)), "f", "2 components"),
        (~BAD, "g", "no point array named 'g'"),
        (~BAD, ~BAD, "must name an array"),
    ],
)
def test_a_mask_that_makes_no_sense_is_refused(flags, valid, cause):
    with pytest.raises(sg.InputError, match=cause):
        denoise(flagged(f=flags), valid=valid)


@pytest.mark.parametrize("flags", [1 * BAD, np.where(BAD, 11, 4)])
def test_a_flag_that_was_taken_for_a_mask_is_warned_of(flags):
    assert "f=VALUE" in denoise(flagged(f=flags), valid="f").reports[0].warnings[0]


@pytest.mark.parametrize(
    ("name", "options", "is_mark"),
    [
        ("e", {"sigma": "e"}, True),
        ("e", {"relative_sigma": "e"}, True),
        ("SIGMA", {}, True),
        ("sigma [px]", {}, True),
        ("e", {}, False),
        ("SIGMA", {"missing": np.nan}, False),
    ],
)
def test_a_sigma_of_minus_one_marks_a_failed_point(name, options, is_mark):
    outcome = denoise(flagged(**{name: np.where(BAD, -1, 0.01)}), **options)
    assert_array_equal(outcome.dataset["u_denoised"] == 7, BAD & is_mark)
    assert bool(outcome.notes) == is_mark


def test_a_stress_named_sigma_marks_nothing():
    grid = flagged(sigma=np.arange(81.0) - 3)
    assert not denoise(grid).notes
    with pytest.raises(sg.InputError, match="cannot be negative"):
        denoise(grid, sigma="sigma")


@pytest.mark.parametrize("young", [None, 1.0])
def test_kept_gaps_are_gaps_in_every_new_array(young):
    grid = image(8, 8)
    grid["u"] = grid.points[:, :2].copy()
    grid["u"][40, 1] = np.nan
    options = {"young": young, "uncertainty": True, "details": True}
    filled, kept = (denoise(grid, keep_missing=k, **options).dataset for k in (False, True))
    for name in ("u_denoised", "u_std", "u_level_1"):
        assert_array_equal(kept[name], filled[name] + 0 * grid["u"])
    name, columns = ("u_stress", slice(None)) if young else ("u_flux", slice(3, 6))
    filled[name][[27, 28, 35, 36], columns] = np.nan
    assert_array_equal(kept[name], filled[name])


def test_a_table_with_a_flag_column_keeps_its_gaps_on_request(cli):
    x, y, _ = image(8, 8).points.T
    rows = np.c_[x, y, np.where(BAD, 50, x + y), np.where(BAD, 11, 4)]
    np.savetxt("in.csv", rows, delimiter=",", header="x,y,u,Flag [-]", comments="")
    image(4, 4).save("mesh.vti")
    words = "denoise in.csv --field u --valid Flag=4 -o out.csv".split()  # noqa: SIM905
    for more in [], ["--keep-missing"], ["--keep-missing", "--mesh", "mesh.vti"]:
        cli(*words, *more)
        assert Path("out.csv").read_text().startswith("x,y,u,Flag [-],u_denoised,u_residual\n")
        denoised = np.genfromtxt("out.csv", delimiter=",", skip_header=1)[:, 4]
        assert_allclose(denoised, np.where(BAD & bool(more), np.nan, x + y), atol=0.02)


def test_a_mask_may_be_a_npy_file(tmp_path):
    flagged().save(tmp_path / "in.vti")
    np.save(tmp_path / "mask.npy", ~BAD)
    output = tmp_path / "out.vtu"
    sg.denoise_file(tmp_path / "in.vti", output, "u", valid="mask.npy", method=fill_with_seven)
    assert_array_equal(pv.read(output)["u_denoised"] == 7, BAD)

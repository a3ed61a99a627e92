"""Errors and markers as particle codes write them, and what the summary says of the noise."""

import shlex

import numpy as np
import pytest
import pyvista as pv
from cell_zoo import image, keep, run
from numpy.testing import assert_allclose, assert_array_equal

import skfem_gamblets as sg
from skfem_gamblets.cli.summary import print_findings
from skfem_gamblets.noise.report import Noise


def tally(name="u", dtype=float):
    grid = image(12, 12)
    x = grid.cell_centers().points[:, 0]
    noise = 0.05 * np.random.default_rng(0).standard_normal(len(x))
    grid.cell_data[name] = (50 * np.exp(-x) * (1 + noise)).astype(dtype)
    return grid


def given_to_the_method(grid, **options):
    seen = []

    def spy(problem, values, sigma):
        seen.extend([values, sigma])
        return sg.Estimate(np.nan_to_num(values), 1.0)

    return run(grid, method=spy, **options).notes, *seen


@pytest.mark.parametrize("stated", [0.05, "error"])
def test_a_relative_sigma_is_a_fraction_of_each_value(stated):
    grid = tally()
    grid["u"][:2], grid["error"] = [0, -4], np.r_[np.nan, np.full(143, 0.05)]
    _, _, sigma = given_to_the_method(grid, relative_sigma=stated)
    assert_allclose(sigma, 0.05 * np.abs(grid["u"]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"relative_sigma": 0.1, "sigma": 1}, "Keep one"),
        ({"relative_sigma": -0.1}, "negative"),
        ({"relative_sigma": "error"}, "no cell array named 'error'"),
        ({"sigma": 1, "percent": True}, "give --relative-sigma"),
        ({"missing": "none"}, "real numbers"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, cause):
    with pytest.raises(sg.InputError, match=cause):
        tally().gamblets.denoise("u", **options)


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("marker", [1e30, -1e30, 1e20, 9.96921e36, -9999, -999.9])
def test_obvious_markers_are_left_out_with_a_note(marker, dtype):
    grid = tally(dtype=dtype)
    grid["u"][:100], grid["error"] = marker, np.r_[[marker] * 100, [1.0] * 44]
    notes, values, _ = given_to_the_method(grid, sigma="error")
    assert_array_equal(np.isnan(values), np.arange(144) < 100)
    assert f"Took 100 values of u that are {marker:g} for" in notes[0]
    assert not given_to_the_method(grid, missing=np.nan)[0]


@pytest.mark.parametrize(
    "values", [np.geomspace(1, 1e35, 144), np.linspace(-999, 0, 144), np.arange(144) // 143 * 1e30]
)
def test_true_values_are_no_markers(values):
    grid = tally()
    grid["u"] = values
    assert not run(grid, method=keep).notes


def test_named_markers_are_filled_in_as_nan_is(cli):
    grid = tally(dtype=np.float32)
    grid["gaps"] = np.where(np.arange(144) % 40 < 2, np.nan, grid["u"])
    grid["u"][::40], grid["u"][1::40] = -1e-3, 0
    grid.save("in.vti")
    words = "denoise in.vti --field u --field gaps --missing -1e-3 --missing 0 -o out.vtu"
    assert "Took 8 values of u" in cli(*words.split()).out
    out = pv.read("out.vtu")
    assert_array_equal(out["u_denoised"], out["gaps_denoised"])
    assert_array_equal(out["u"], grid["u"])


@pytest.mark.parametrize(
    ("field", "error", "flag"),
    [
        ("Value - Total", "Error - Total", "--relative-sigma"),
        ("mean", "std_dev", "--sigma"),
        ("flux", "flux_rel_err", "--relative-sigma"),
        ("T", "T_stderr", "--sigma"),
        ("dose", "uncertainty", "--sigma"),
        ("T", "p_std", None),
        ("T", "sigma_xx", None),
        ("T", "error estimate", None),
    ],
)
def test_info_suggests_the_array_of_errors(field, error, flag, cli):
    grid, values = image(12, 12), tally()["u"]
    grid.cell_data[error] = 0.05 * (values if flag == "--sigma" else 1 + 1 / values)
    grid.cell_data[field] = values
    grid.save("in.vti")
    words = shlex.split(cli("info", "in.vti").out.splitlines()[-1])
    assert words[3:-2] == ["--field", field, *([flag, error] if flag else [])]


def test_info_takes_counts_for_a_field_but_not_labels(cli):
    grid = image(12, 12)
    grid.cell_data["ids"], grid.cell_data["region"] = np.arange(144), np.arange(144) % 3
    grid.save("labels.vti")
    assert "It has no field" in cli("info", "labels.vti").out
    grid.cell_data["hits"] = np.random.default_rng(0).poisson(3, 144).astype(np.uint8)
    grid.save("counts.vti")
    assert "--field hits" in cli("info", "counts.vti").out


def test_the_summary_has_a_line_for_each_component(capsys):
    def halve_what_varies(problem, values, sigma):
        varies = np.ptp(values) > 0
        noise = Noise(np.ones(144), 0.0, np.arange(144) < 5 * varies, "white noise")
        return sg.Estimate(values / (1 + varies), 1.0, noise=noise)

    grid = tally()
    grid["u"] = np.c_[grid["u"], np.full(144, 0.1)]
    print_findings([run(grid, method=halve_what_varies)])
    _, first, second = capsys.readouterr().out.splitlines()
    assert first.startswith("  Component 0: Took out white noise, with 5 outliers.")
    assert first.endswith("The total changed by -50%.")
    assert second.startswith("  Component 1: Nothing was removed")


def test_percentages_are_never_taken_for_fractions_in_silence():
    grid = tally()
    grid["error"] = grid["error (%)"] = np.full(144, 5.0)
    with pytest.raises(sg.InputError, match=r"percentages.*--percent"):
        run(grid, relative_sigma="error")
    for options in ({"relative_sigma": "error", "percent": True}, {"relative_sigma": "error (%)"}):
        assert_allclose(given_to_the_method(grid, **options)[2], 0.05 * grid["u"])

    grid["u"] = 50 + 0.25 * np.random.default_rng(0).standard_normal(144)
    for error, is_doubted in (0.5, True), (0.005, False):
        (report,) = run(grid, method=keep, relative_sigma=error).reports
        assert any("--percent" in text for text in report.warnings) == is_doubted


def test_the_summary_tells_of_the_noise_the_outliers_and_the_total(capsys):
    def shrink(problem, values, sigma):
        noise = Noise(np.ones(144), 0.1, np.arange(144) < 3, "correlated noise")
        return sg.Estimate(0.98 * values, 1.0, noise=noise)

    print_findings([run(tally(), method=shrink)])
    summary = capsys.readouterr().out
    assert "correlated noise, with 3 outliers" in summary
    assert "The total changed by -2%" in summary
    print_findings([run(tally(), method=keep)])
    assert "Nothing was removed" in capsys.readouterr().out

"""Every interface offers what the table of options holds."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from cell_zoo import image, keep, run

import skfem_gamblets as sg
from skfem_gamblets.datasets.options import OPTIONS, Options
from skfem_gamblets.plugins.accessor import GambletsAccessor
from skfem_gamblets.plugins.paraview.panel import panel_elements, panel_options

DOCS = Path(__file__).parents[2] / "docs"


def test_each_option_is_in_every_help_and_in_the_manual(cli):
    printed, method = cli("denoise", "--help").out, GambletsAccessor.denoise
    manual = (DOCS / "cli.md").read_text(encoding="utf-8")
    for name in OPTIONS:
        flag = f"--{name.replace('_', '-')}"
        assert f"  {flag}" in printed
        assert f"`{flag}" in manual
        assert f"\n{name}\n    " in method.__doc__
        assert inspect.signature(method).parameters[name].default in (None, False)


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match=r"no option 'sigmas'.*conductivity"):
        GambletsAccessor(image(2, 2)).denoise("u", sigmas=1)


def test_the_settings_keep_their_released_keys():
    grid = image(4, 4)
    grid["u"] = grid.points[:, 0]
    settings = json.loads(run(grid, method=keep).dataset["u_settings"].tobytes())
    released = (
        "version method conductivity materials dirichlet sigma merge relative_sigma missing "
        "absorption velocity young poisson plane fit_materials"
    )
    assert set(released.split()) <= set(settings)


@pytest.mark.parametrize(
    ("text", "method"), [("auto:counts=true", sg.Auto(counts=True)), ("shrink", sg.Shrink())]
)
def test_the_command_and_the_accessor_take_the_same_methods(cli, text, method):
    grid = image(12, 12)
    grid["u"] = np.random.default_rng(0).poisson(5 + 50 * grid.points[:, 0]).astype(float)
    grid.save("in.vti")
    cli("denoise", "in.vti", "--field", "u", "--method", text, "-o", "out.vtu")
    written, expected = pv.read("out.vtu"), GambletsAccessor(grid).denoise("u", method=method)
    assert json.loads(written["u_settings"].tobytes())["method"] == repr(method)
    np.testing.assert_allclose(written["u_denoised"], expected["u_denoised"], atol=1e-9)


def test_the_panel_has_no_name_or_array_index_twice():
    elements = [element for element in panel_elements() if element.tag != "PropertyGroup"]
    names = [element.get("name") for element in elements]
    arrays = [e.get("default_values") for e in elements if e.tag == "StringVectorProperty"]
    assert len(set(names)) == len(names)
    assert len(set(arrays)) == len(arrays)


@pytest.mark.parametrize(
    ("numbers", "sigma_array", "expected"),
    [
        ({"Poisson": 0.2, "PlaneStrain": 1, "BoundaryValue": 3, "Level": 2}, "", {}),
        (
            {"Young": 7, "Poisson": 0, "PlaneStrain": 1},
            "",
            {"young": 7, "poisson": 0, "plane": "strain"},
        ),
        ({"Sigma": 2}, "e", {"sigma": "e"}),
        ({"Sigma": 2, "RelativeSigma": 1}, "", {"relative_sigma": 2}),
        ({"HasMissingValue": 1, "Merge": 2}, "", {"missing": (0,), "merge": False}),
        ({"Boundary": 2, "BoundaryValue": 3}, "", {"dirichlet": {"boundary": 3}}),
        ({"Method": 1, "Level": 2}, "", {"method": sg.Truncate(2)}),
        ({"Percent": 1, "KeepMissing": 1}, "", {"keep_missing": True}),
        ({"RelativeSigma": 1, "Percent": 1}, "e", {"relative_sigma": "e", "percent": True}),
        ({"Method": 6}, "", {"method": sg.Shrink()}),
        ({"Counts": 1, "Outliers": 2}, "", {"method": sg.Auto(counts=True, outliers=False)}),
    ],
)
def test_the_panel_stands_for_options(numbers, sigma_array, expected):
    found = panel_options(numbers, [("cell", "u"), ("point", ""), ("cell", sigma_array)])
    assert found == Options.of("u", **{"association": "cell", "method": sg.Auto()} | expected)

"""--source, --neumann and --robin, and the figures in the summary."""

import re

import numpy as np
import pytest
import pyvista as pv

from skfem_gamblets.plugins.paraview.panel import panel_options

SLAB = "--conductivity 2 --source 8 --robin right=2,-1 --neumann top=0 --neumann bottom=0"


def write_slab(path, marks="points", lattice=(25, 25, 1)):
    """As in the Python tests: 3 leaves on the left, and 5 on the right."""
    spacing = [1 / max(count - 1, 1) for count in lattice]
    grid = pv.ImageData(dimensions=lattice, spacing=spacing).cast_to_unstructured_grid()
    sides = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
    if marks == "cells":
        outer = grid.extract_surface(algorithm=None)
        if lattice[2] == 1:
            outer = outer.extract_feature_edges()
        grid = grid.merge(outer)
    rng, centres = np.random.default_rng(0), grid.cell_centers().points
    data, at = (grid.cell_data, centres) if marks == "cells" else (grid.point_data, grid.points)
    for name, (k, end) in sides.items():
        data[f"group:{name}"] = np.isclose(at[:, k], end).astype(np.uint8)
    for name, x in ("T", grid.points[:, 0]), ("C", centres[:, 0]):
        values = 2 + 1.5 * x - 2 * x**2 + 0.02 * rng.standard_normal(len(x))
        (grid.point_data if name == "T" else grid.cell_data)[name] = values
    x = grid.points[:, 0]
    grid["U"] = np.outer(3 * x - x**2, [1, 0, 0]) + rng.normal(0, 0.02, (len(x), 3)) * [1, 1, 0]
    grid.cell_data["f"] = np.full(grid.n_cells, 8.0)
    grid.save(path)


def figures(printed):
    rows = re.findall(r"^    (\S.*?)  +(\S+)(?: \+/- (\S+))?$", printed.out, re.MULTILINE)
    return {name: (float(value), float(margin or 0)) for name, value, margin in rows}


@pytest.mark.parametrize("field", ["T", "C"])
@pytest.mark.parametrize("marks", ["points", "cells"])
def test_the_summary_has_the_heat_balance(cli, field, marks):
    write_slab("in.vtu", marks)
    printed = cli(
        "denoise", "in.vtu", "--field", field, "-o", "out.vtu", *SLAB.split(), "--uncertainty"
    )
    found = figures(printed)
    assert not printed.err
    truths = {"mean": 25 / 12, "peak": 2 + 9 / 32, "flow out through left": 3}
    for name, truth in (truths | {"flow out through right": 5}).items():
        assert abs(found[name][0] - truth) < 2 * found[name][1] + 5e-4 < 0.03
    assert found["flow out through top"] == (0, 0)
    assert found["flow out through boundary"][0] == pytest.approx(8)
    assert pv.read("out.vtu").cell_data[f"{field}_flux_std"].shape[1] == 3


def test_a_layer_one_cell_thick_and_a_source_array(cli):
    write_slab("in.vtu", "cells", (17, 17, 2))
    options = (
        "--conductivity 2 --source f --robin right=2,-1 --neumann left=-3 --neumann boundary=0"
    )
    printed = cli(
        "denoise", "in.vtu", "--field", "C", "-o", "o.vtu", "--uncertainty", *options.split()
    )
    assert not printed.err
    assert figures(printed)["flow out through right"][0] == pytest.approx(5)


def test_the_flow_through_a_dirichlet_wall_of_a_cell_field(cli):
    write_slab("in.vtu")
    options = "--conductivity", 2, "--dirichlet", "left=2", "--uncertainty"
    flow, margin = figures(cli("denoise", "in.vtu", "--field", "C", "-o", "o.vtu", *options))[
        "flow out through left"
    ]
    assert abs(flow - 3) < 1.5 * margin < 0.3


def test_forces_and_the_deviation_of_the_von_mises_stress(cli):
    write_slab("in.vtu")
    options = "--young 1 --poisson 0 --source 2,0,0 --neumann right=1,0,0"
    options += " --neumann top=0 --neumann bottom=0"
    printed = cli(
        "denoise", "in.vtu", "--field", "U", "-o", "o.vtu", "--uncertainty", *options.split()
    )
    found, out = figures(printed), pv.read("o.vtu")
    assert not printed.err
    assert found["force on left along x"][0] == pytest.approx(-3)
    errors = out["U_von_mises"] - (3 - 2 * out.cell_centers().points[:, 0])
    assert np.mean(abs(errors) < 2 * out["U_von_mises_std"]) > 0.85
    assert out["U_von_mises_std"].mean() < 0.05
    assert out["U_stress_std"].shape[1] == 6


def test_a_false_source_is_warned_of_and_a_later_run_drops_the_deviations(cli):
    write_slab("in.vtu")
    printed = cli(
        "denoise", "in.vtu", "--field", "T", "-o", "o.vtu", "--source", 0, "--uncertainty"
    )
    assert "contradict the source" in printed.err
    assert not figures(cli("denoise", "o.vtu", "--field", "T", "-o", "again.vtu"))
    assert "T_flux_std" not in pv.read("again.vtu").array_names


@pytest.mark.parametrize(
    ("options", "message", "status"),
    [
        ("--neumann lid=0", "no group named 'lid'", 1),
        ("--neumann top=0 --robin top=1,0", "two conditions", 1),
        ("--neumann top=0 --dirichlet top=1", "two conditions", 1),
        ("--neumann top=0 --neumann top=1", "twice", 1),
        ("--neumann top", "GROUP=G", 2),
        ("--robin top=1", "GROUP=H,AMBIENT", 2),
        ("--robin top=nan,0", "finite", 1),
        ("--source 1,2", "2 components", 1),
        ("--source heat", "heat", 1),
    ],
)
def test_bad_statements(cli, options, message, status):
    write_slab("in.vtu")
    words = "denoise", "in.vtu", "--field", "T", "-o", "o.vtu", *options.split()
    assert message in cli(*words, status=status).err


def test_the_paraview_panel_states_them():
    arrays = [("point", "T"), *[("point", "")] * 9, ("point", "group:right")]
    numbers = {"KnownSource": 1, "Neumann": 1, "Robin": 1, "RobinCoefficient": 2.0}
    options = panel_options(numbers, arrays)
    assert (options.source, options.neumann) == (0, {"boundary": 0})
    assert options.robin == {"right": (2, 0)}
    assert panel_options({}, arrays).source is None


def test_a_group_of_all_the_points_is_the_front_and_back_of_a_layer(cli):
    write_slab("in.vtu", lattice=(25, 25, 2))
    grid = pv.read("in.vtu")
    grid.point_data["group:frontAndBack"] = np.ones(grid.n_points, dtype=np.uint8)
    grid.save("in.vtu")
    options = *SLAB.split(), "--neumann", "frontAndBack=0", "--uncertainty"
    found = figures(cli("denoise", "in.vtu", "--field", "C", "-o", "o.vtu", *options))
    assert found["flow out through left"][0] == pytest.approx(3, abs=0.02)

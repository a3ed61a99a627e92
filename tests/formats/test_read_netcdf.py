"""Grids in netCDF files."""

import netCDF4
import numpy as np
import pytest

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source

X, Y = np.linspace(0, 4, 5), np.linspace(9, 6, 4)
U = X + 10 * Y[:, None]


def write(path, variables, kind="NETCDF4"):
    """Each variable has its dimensions, its values and perhaps its attributes."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, (dimensions, values, *attributes) in variables.items():
            for dimension, size in zip(dimensions.split(), np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            stored = dict(*attributes)
            variable = file.createVariable(name, stored.pop("type", "f8"), dimensions.split())
            variable.setncatts(stored)
            variable[:] = values
    return open_source(path)


def check(grid, name="u", offset=0):
    assert grid.n_points == U.size
    assert grid[name] == pytest.approx(grid.points[:, 0] + 10 * grid.points[:, 1] + offset)


@pytest.mark.parametrize(
    "variables",
    [
        {"x": ("x", X), "y": ("y", Y), "u": ("y x", U)},
        {"x": ("x", X), "y": ("y", Y), "u": ("x y", U.T)},
        {"a": ("a", X), "b": ("b", Y), "u": ("b a", U)},
        {"lon": ("lon", X), "lat": ("lat", Y), "u": ("height lat lon", U[None])},
        {
            "a": ("a", X, {"axis": "X"}),
            "b": ("b", Y, {"units": "degrees_north"}),
            "u": ("a b", U.T),
        },
        {"n": ("x", X), "s": ("y", Y), "u": ("x y", U.T, {"coordinates": "n s"})},
        {"lon": ("j i", X + 0 * U), "lat": ("j i", Y[:, None] + 0 * U), "u": ("j i", U)},
        {"x": ("site", np.tile(X, 4)), "y": ("site", Y.repeat(5)), "u": ("site", U.ravel())},
    ],
)
def test_values_are_at_their_coordinates(tmp_path, variables):
    grid = write(tmp_path / "a.nc", variables).read()
    check(grid)
    assert grid.array_names == ["u"]


@pytest.mark.parametrize(("name", "kind"), [("a.nc", "NETCDF4"), ("out", "NETCDF3_CLASSIC")])
def test_time_gives_steps_and_other_dimensions_give_fields(tmp_path, name, kind):
    values = U + np.array([[0, 1], [100, 101]])[..., None, None]
    variables = {"x": ("x", X), "y": ("y", Y), "time": ("time", [3, 6]), "k": ("y x", U)}
    variables |= {"energy": ("energy", [1, 20]), "u": ("time energy y x", values)}
    source = write(tmp_path / name, variables | {"profile": ("x", X)}, kind)
    assert source.times == (3, 6)
    check(source.read(0), "u_energy_1")
    check(source.read(1), "u_energy_20", 101)
    check(source.read(1), "k")
    assert np.array_equal(source.read(0, ["profile"])["profile"], X)


@pytest.mark.parametrize(("name", "top"), [("z", 4), ("alt", 0)])
def test_z_is_a_coordinate_of_listed_points_but_an_altitude_is_not(tmp_path, name, top):
    variables = dict.fromkeys((name, "x", "y"), ("site", X))
    cloud = write(tmp_path / "a.nc", variables | {"u": ("site", X, {"coordinates": "alt"})}).read()
    assert (cloud.array_names, cloud.bounds[5]) == (["u"], top)


def test_packed_values_are_unpacked_and_fill_values_are_missing(tmp_path):
    packing = {"type": "i2", "scale_factor": 0.5, "add_offset": 50.0}
    values = np.ma.masked_equal(U, 62)
    grid = write(tmp_path / "a.nc", {"x": ("x", X), "y": ("y", Y), "u": ("y x", values, packing)})
    np.testing.assert_array_equal(grid.read()["u"], values.filled(np.nan)[::-1].ravel())


def test_a_file_that_is_cut_off_or_too_large_is_refused(tmp_path):
    write(path := tmp_path / "a.nc", {"u": ("y x", U)}, "NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut off"):
        open_source(path)
    with netCDF4.Dataset(path, "w") as file:
        file.createVariable("u", "f4", [file.createDimension(name, 10**5) for name in "yx"])
    with pytest.raises(InputError, match="limit"):
        open_source(path).read()

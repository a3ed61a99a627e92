"""Columns that are no vector's or tensor's components have names, or ParaView takes them so."""

import meshio
import numpy as np
import pytest
import pyvista as pv
import skfem
from cell_zoo import keep, run

import skfem_gamblets as sg
from skfem_gamblets.formats.write import write_dataset
from skfem_gamblets.grids.arrays import component_names, name_components


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_the_flux_of_each_component_has_its_name(tmp_path, suffix):
    grid, path = pv.Plane(i_resolution=4, j_resolution=4), tmp_path / f"out{suffix}"
    grid["u"] = grid.points[:, :2] * np.array([2.0, 3])
    name_components(grid.point_data, "u", ["fast", "thermal"])
    write_dataset(run(grid, method=keep).dataset, path)
    output = pv.read(path)
    flux = dict(zip(component_names(output.cell_data, "u_flux"), output["u_flux"][0], strict=True))
    assert {key: round(x) for key, x in flux.items() if round(x)} == {"fast_X": -2, "thermal_Y": -3}
    assert component_names(output.point_data, "u_denoised") == ["fast", "thermal"]
    assert meshio.read(path).cell_data["u_flux"][0].shape == (16, 6)


def test_several_fields_are_numbered():
    basis = skfem.Basis(skfem.MeshTri().refined(2), skfem.ElementTriP1())
    output = sg.denoise(basis, np.ones((basis.N, 6)), method=keep).to_pyvista()
    for name in ("u", "u_denoised", "u_residual"):
        assert component_names(output.point_data, name) == list("012345")
    assert component_names(output.cell_data, "u_flux")[-1] == "5_Z"

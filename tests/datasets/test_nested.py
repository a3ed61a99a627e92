"""A file's hierarchy from the mesh that it was refined from."""

from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
import skfem

import skfem_gamblets as sg

PLATE = Path(__file__).parents[2] / "meshes/plate.msh"


def as_grid(basis, values=0.0):
    return sg.denoise(basis, np.zeros(basis.N) + values, sigma=0).to_pyvista()


def smooth_and_noisy(basis):
    x = basis.doflocs / np.ptp(basis.doflocs)
    u = np.sin(3 * x[0]) * np.cos(2 * x[-1])
    return u, u + 0.1 * u.std() * np.random.default_rng(0).standard_normal(basis.N)


def test_a_fine_first_mesh_gets_coarser_levels_and_the_command_gives_the_same_field(cli):
    coarse = skfem.Mesh.load(PLATE)
    basis, hard = skfem.Basis(coarse.refined(), coarse.elem()), sg.HardThreshold()
    u, y = smooth_and_noisy(basis)
    hierarchy = sg.Hierarchy.from_meshes([coarse, basis.mesh], basis)
    nested, default = (sg.denoise(basis, y, hierarchy=h, method=hard) for h in (hierarchy, None))
    assert np.std(nested.field - u) < 1.5 * np.std(default.field - u)
    nested.save("in.vtu")
    cli("denoise", "in.vtu", "--field=u", "--coarse-mesh", PLATE, "--method=hard", "-o", "out.vtu")
    assert pv.read("out.vtu")["u_denoised"] == pytest.approx(nested.field, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "element", "steps"),
    [
        (skfem.MeshLine, skfem.ElementLineP1, 5),
        (skfem.MeshTri, skfem.ElementTriP2, 2),
        (skfem.MeshQuad, skfem.ElementQuad0, 3),
        (skfem.MeshHex, skfem.ElementHex1, 2),
    ],
)
def test_the_meshes_in_between_are_found(kind, element, steps):
    meshes = [kind().refined(k + 1) for k in range(steps + 1)]
    basis = skfem.Basis(meshes[-1], element())
    coarse = as_grid(skfem.Basis(meshes[0], kind.elem()))
    found = as_grid(basis, smooth_and_noisy(basis)[1]).gamblets.denoise(
        "u", coarse_mesh=coarse, method=sg.Truncate(2), details=True
    )
    for k, labels in enumerate(sg.Hierarchy.from_meshes(meshes, basis).labels, start=1):
        pairs = np.unique([labels, found[f"u_cells_{k}"]], axis=1)
        assert pairs.shape[1] == labels.max() + 1 == found[f"u_cells_{k}"].max() + 1


def test_steps_that_were_no_halving_are_filled_with_groups():
    coarse, fine = (
        pv.ImageData(dimensions=(n + 1, n + 1, 1), spacing=[1 / n] * 3) for n in (2, 54)
    )
    fine["u"] = np.random.default_rng(0).normal(fine.points[:, 0], 0.1)
    found = fine.gamblets.denoise("u", coarse_mesh=coarse, method=sg.Truncate(2), details=True)
    sizes = np.array([found[name].max() + 1 for name in found.array_names if "_cells_" in name])
    assert (sizes[1:] < 10 * sizes[:-1]).all()


@pytest.mark.parametrize(
    ("coarse", "message"),
    [
        (pv.ImageData(dimensions=(4, 4, 1), spacing=[1 / 3] * 3), "no refinement of the coarse"),
        (pv.ImageData(dimensions=(3, 3, 1)), "no refinement of the coarse"),
        (pv.ImageData(dimensions=(2, 2, 2)), "one kind of cell"),
        (pv.PolyData(np.eye(3)), "needs cells"),
    ],
)
def test_a_mesh_that_is_not_the_parent_is_refused(coarse, message):
    fine = pv.ImageData(dimensions=(9, 9, 1), spacing=[1 / 8] * 3)
    fine["u"] = fine.points[:, 0]
    with pytest.raises(sg.InputError, match=message):
        fine.gamblets.denoise("u", coarse_mesh=coarse)

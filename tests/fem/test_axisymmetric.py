"""Bodies of revolution against formulas, on scikit-fem bases and on the cells of files."""

import numpy as np
import pytest
import pyvista as pv
import skfem
from cell_zoo import domain, keep, run
from skfem.models.elasticity import lame_parameters, linear_elasticity
from statepoints import on_mesh, scatter, tally, write_statepoint
from table_files import as_text, meshtal

import skfem_gamblets as sg
from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.recovery import recover_dataset

YOUNG, POISSON = 200.0, 0.3
ELASTICITY = linear_elasticity(*lame_parameters(YOUNG, POISSON))


def section(inner=1.0, cells=16, kind=skfem.MeshTri):
    """Of a cylinder with an outer radius of 2, and a height of 1."""
    return kind.init_tensor(np.linspace(inner, 2, cells + 1), np.linspace(0, 1, cells + 1))


def as_grid(mesh, cell_type=None):
    cell_type = cell_type or {3: pv.CellType.TRIANGLE, 4: pv.CellType.QUAD}[len(mesh.t)]
    return pv.UnstructuredGrid({cell_type: mesh.t.T}, np.pad(mesh.p, ((0, 1), (0, 0))).T)


def polygons(mesh):
    cells = np.column_stack([np.full(mesh.nelements, 4), mesh.t.T])
    return pv.PolyData(np.pad(mesh.p, ((0, 1), (0, 0))).T, cells.ravel())


def operator_of(basis, **options):
    denoiser = sg.Denoiser(basis, axisymmetric=True, **options)
    return denoiser(np.zeros(basis.N), 1.0, keep).discretization


def solved(operator, exact, source=0.0):
    """With the exact values on the boundary."""
    known = np.flatnonzero(operator.on_boundary)
    system = skfem.condense(operator.stiffness, source * operator.loads, x=exact.copy(), D=known)
    return skfem.solve(*system)


def lame(r):
    """u_r, and the radial, axial and hoop stress, for an inner pressure of 1 in plane strain."""
    radial, hoop = (1 - 4 / r**2) / 3, (1 + 4 / r**2) / 3
    axial = POISSON * (radial + hoop)
    return r * (hoop - POISSON * (radial + axial)) / YOUNG, np.column_stack([radial, axial, hoop])


OPERATORS = {
    "P1": lambda r: operator_of(skfem.Basis(section(r), skfem.ElementTriP1())),
    "P2": lambda r: operator_of(skfem.Basis(section(r, 6), skfem.ElementTriP2())),
    "Q0": lambda r: operator_of(skfem.Basis(section(r, kind=skfem.MeshQuad), skfem.ElementQuad0())),
    "form": lambda r: operator_of(
        skfem.Basis(section(r), skfem.ElementTriP1()), operator=skfem.models.laplace
    ),
    "triangles": lambda r: domain(as_grid(section(r)), axisymmetric=True).operator,
    "polygons": lambda r: (
        domain(polygons(section(r, kind=skfem.MeshQuad)), axisymmetric=True).operator
    ),
    "cell values": lambda r: (
        domain(as_grid(section(r, kind=skfem.MeshQuad)), "cell", axisymmetric=True).operator
    ),
}


@pytest.mark.parametrize("name", OPERATORS)
def test_a_thick_cylinder_has_a_logarithmic_temperature(name):
    operator = OPERATORS[name](1.0)
    exact = np.log(operator.points[0])
    assert abs(solved(operator, exact) - exact).max() < 1e-3
    assert operator.volumes.sum() == pytest.approx(3 * np.pi)
    assert operator.boundary.areas.sum() == pytest.approx(12 * np.pi)


@pytest.mark.parametrize("name", OPERATORS)
def test_the_axis_of_a_heated_rod_is_no_boundary(name):
    operator = OPERATORS[name](0.0)
    r, z = operator.points
    exact = z - r**2 / 4
    assert abs(solved(operator, exact, source=1.0) - exact).max() < 5e-3
    assert operator.boundary.areas.sum() == pytest.approx(12 * np.pi)


def test_a_boundary_load_is_that_of_scikit_fem_with_the_weight():
    for element in skfem.ElementTriP1(), skfem.ElementTriP2():
        basis = skfem.Basis(section(0.0, 3), element)
        edge = operator_of(basis).boundary
        load = skfem.LinearForm(lambda v, w: 2 * np.pi * w.x[0] * v).assemble(basis.boundary())
        np.testing.assert_allclose(edge.areas @ edge.shares, load, atol=1e-12)


def test_absorption_has_the_weight_too():
    operator = domain(as_grid(section(0.0)), axisymmetric=True, absorption=3.0).operator
    np.testing.assert_allclose(operator.stiffness.sum(axis=1), 3 * operator.loads, atol=1e-12)


def test_denoising_gives_the_physical_flux_and_gains_from_the_equation():
    basis = skfem.Basis(section(0.1, 32), skfem.ElementTriP1())
    exact = np.log(basis.doflocs[0])
    noisy = np.random.default_rng(0).normal(exact, 0.05)
    ring, plane = (sg.denoise(basis, noisy, a=2, axisymmetric=flag) for flag in (True, False))
    assert np.std(ring.field - exact) < 0.6 * np.std(plane.field - exact)
    r = basis.mesh.p[0, basis.mesh.t].mean(axis=0)
    assert np.median(ring.flux()[:, 0] * r) == pytest.approx(-2, rel=0.02)


@pytest.mark.parametrize("way", ["form", "cells", "polygons"])
def test_a_pressurized_tube_has_the_stresses_of_lame(way):
    mesh = section(kind=skfem.MeshQuad)
    if way == "form":
        basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad1()))
        operator = operator_of(basis, operator=ELASTICITY)
    else:
        grid = as_grid(mesh) if way == "cells" else polygons(mesh)
        operator = domain(grid, axisymmetric=True, young=YOUNG).operator
    exact = np.column_stack([lame(mesh.p[0])[0], 0 * mesh.p[0]]).ravel()
    u = solved(operator, exact)
    assert abs(u - exact).max() < 3e-4 * exact.max()
    stress = lame(mesh.p[0, mesh.t].mean(axis=0))[1]
    np.testing.assert_allclose(operator.tensors(u)["stress"][:, :3], stress, atol=0.005)
    assert abs(operator.stiffness @ np.tile([0, 1], mesh.nvertices)).max() < 1e-9


def test_a_file_and_a_form_give_one_elastic_matrix():
    mesh = section(0.0, 4, skfem.MeshQuad)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad1()), intorder=3)
    ours = domain(as_grid(mesh), axisymmetric=True, young=YOUNG).operator.stiffness
    assert abs(ours - operator_of(basis, operator=ELASTICITY).stiffness).max() < 1e-9


def test_the_hoop_stress_from_a_noisy_displacement_by_the_accessor():
    grid = as_grid(section())
    u = np.outer(lame(grid.points[:, 0])[0], [1, 0])
    grid["u"] = np.random.default_rng(0).normal(u, 0.01 * u.max())
    found = grid.gamblets.denoise("u", young=YOUNG, axisymmetric=True)
    hoop = lame(grid.cell_centers().points[:, 0])[1][:, 2]
    assert np.sqrt(np.mean((found["u_stress"][:, 2] - hoop) ** 2)) < 0.03


def test_the_recovered_stress_reaches_the_bore_and_the_axis():
    mesh = section()
    grid, (radial, stress) = as_grid(mesh), lame(mesh.p[0])
    grid["u"] = np.outer(radial, [1, 0])
    options = Options(("u",), young=YOUNG, axisymmetric=True)
    found = recover_dataset(grid, options)[0]["u_stress"]
    np.testing.assert_allclose(found[:, :3], stress, atol=2e-3)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP1()))
    _, q = sg.recover_flux(basis, grid["u"].ravel(), operator=ELASTICITY, axisymmetric=True)
    np.testing.assert_allclose(-q.reshape(-1, 9)[:, ::4], stress, atol=0.01)

    rod = as_grid(section(0.0, 4))
    rod["u"] = rod.points * [1, 0, 0]
    np.testing.assert_allclose(recover_dataset(rod, options)[0]["u_strain"][:, 2], 1)


def one_bin_statepoint(r, z, values):
    edges = {"r_grid": r, "phi_grid": [0, 2 * np.pi], "z_grid": z}
    volumes = np.outer(np.diff(z), np.pi * np.diff(r**2)).ravel()
    own = tally("core", [on_mesh(1, len(values))], scatter(values * volumes, 0))
    return write_statepoint("sp.h5", [{"type": "cylindrical", **edges}], [own]), "core_flux_mean"


def one_bin_vtk(r, z, values):
    r, angle, z = np.meshgrid(r, [0, 2 * np.pi], z, indexing="ij")
    grid = pv.StructuredGrid(r * np.cos(angle), r * np.sin(angle), z)
    grid.cell_data["mean"] = values
    grid.save("tally.vtk")
    return "tally.vtk", "mean"


def one_bin_meshtal(r, z, values):
    heading = (
        "\n Mesh Tally Number 4\n neutron mesh tally.\n\n Tally bin boundaries:\n"
        " origin at 5.0 0 0 axis in 1.0 0 0 direction, VEC direction 0 0 1.0\n"
        " Theta direction (revolutions): 0.000 1.000\n\n   R    Z    Th    Result     Rel Error"
    )
    rows = [(*x, 0.5, value, 0.1) for x, value in zip(centres(r, z).T, values, strict=True)]
    with open("meshtal", "w") as file:
        file.write(meshtal(as_text(heading, rows, " ")))
    return "meshtal", "Result"


def centres(*edges):
    return np.reshape(np.meshgrid(*(x[:-1] + np.diff(x) / 2 for x in edges)), (2, -1))


@pytest.mark.parametrize("write", [one_bin_statepoint, one_bin_vtk, one_bin_meshtal])
def test_a_tally_with_one_angular_bin(write, cli):
    edges = np.linspace(0, 1, 21), np.linspace(0, 1, 25)
    r, z = centres(*edges)
    exact = 3 + r**2 - 2 * z**2
    path, field = write(*edges, np.random.default_rng(0).normal(exact, 0.1))
    cli("denoise", path, "--field", field, "--axisymmetric", "-o", "clean.vtu")
    clean = pv.read("clean.vtu")
    assert np.std(clean[f"{field}_denoised"] - exact) < 0.025
    x = clean.cell_centers().points
    assert np.std(clean[f"{field}_flux"] - x * [-2, 0, 4]) < 0.4  # the input's is 1.4


@pytest.mark.parametrize(
    ("basis", "options", "message"),
    [
        (skfem.Basis(section(-1.0, 2), skfem.ElementTriP1()), {}, "negative, down to -1"),
        (skfem.Basis(section(-1.0, 2), skfem.ElementTriP0()), {}, "negative, down to -1"),
        (skfem.Basis(skfem.MeshTet(), skfem.ElementTetP1()), {}, "the body's section"),
        (skfem.Basis(skfem.MeshTri(), skfem.ElementTriP1()), {"operator": np.eye(4)}, "A matrix"),
        (
            skfem.Basis(section(cells=2), skfem.ElementVector(skfem.ElementTriP1())),
            {"operator": lambda u, v, _: (u.grad * v.grad)[:2, :2].sum(axis=(0, 1))},
            "ignores the hoop strain",
        ),
    ],
)
def test_a_basis_that_cannot_be_revolved_is_refused(basis, options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.Denoiser(basis, axisymmetric=True, **options)


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        (as_grid(section(-1.0, 2)), {}, "negative, down to -1"),
        (as_grid(section(cells=2)).rotate_y(30), {}, "the body's section"),
        (pv.ImageData(dimensions=(3, 3, 2)), {}, "the body's section"),
        (as_grid(section(cells=2)), {"young": 1, "plane": "strain"}, "neither --plane"),
    ],
)
def test_a_data_set_that_cannot_be_revolved_is_refused(grid, options, message):
    grid.point_data["u"] = np.array(grid.points)
    with pytest.raises(sg.InputError, match=message):
        run(grid, axisymmetric=True, **options)

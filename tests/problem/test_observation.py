"""Readings at any points."""

import numpy as np
import pytest
import skfem
from reference import box

import skfem_gamblets as sg
from benchmarks import points as plate
from benchmarks.equations import problems
from benchmarks.points import rms


def harmonic(x):
    return np.exp(x[0]) * np.sin(2 * x[1] - 1)


def read(field, count, noise=0.02):
    rng = np.random.default_rng(0)
    x = rng.random((2, count))
    return x, field(x) + noise * rng.standard_normal(count)


def test_sixty_sensors_beat_tuned_splines():
    mesh = plate.plate_with_holes(0.05)
    basis, (fine, T) = skfem.Basis(mesh, mesh.elem()), plate.temperature(mesh.refined())
    x, truth = plate.sensors(60, rng := np.random.default_rng(0)), T[: basis.N]
    y = plate.probe(fine, x)[0] @ T + 0.01 * T.std() * rng.standard_normal(60)
    result = sg.denoise(basis, y, a=plate.conductivity(mesh), points=x)
    assert rms(result.field - truth) < 0.65 * plate.best_spline(x, y, mesh.p, truth)
    assert result.residual == pytest.approx(y - basis.probes(x) @ result.field)
    assert result.flux().shape == (mesh.nelements, 2)


@pytest.mark.parametrize(("count", "most"), [(20, 4), (300, 0.5), (5000, 0.15)])
@pytest.mark.parametrize("element", [skfem.ElementTriP2(), skfem.ElementQuad1()], ids=["P2", "Q1"])
def test_the_error_falls_with_the_number_of_readings(element, count, most):
    basis = box(skfem.MeshTri if element.refdom.nnodes == 3 else skfem.MeshQuad, 20, element)
    x, y = read(harmonic, count)
    result = sg.denoise(basis, y, points=x)
    assert rms(result.field - harmonic(basis.doflocs)) < 0.02 * most
    assert result.std().shape == (basis.N,)


def test_wild_and_missing_readings():
    basis, (x, y) = box(skfem.MeshTri, 20), read(harmonic, 1500)
    y[[5, 600]], y[::9] = 3, np.nan
    result = sg.denoise(basis, y, points=x)
    assert np.flatnonzero(result.noise.outliers).tolist() == [5, 600]
    assert rms(result.field - harmonic(basis.doflocs)) < 0.006


def test_readings_of_a_displacement():
    form = problems.elasticity(10)
    basis, u = problems.truth(2, form, problems.sheared, vector=True, nodes=25)
    x, (parts, scalar) = read(harmonic, 400)[0], (u.reshape(-1, 2), basis.split_bases()[0])
    y = problems.noisy((scalar.probes(x) @ parts).ravel(), 0.02).reshape(-1, 2)
    result = sg.denoise(basis, y, operator=form, points=x)
    assert rms(result.field - u) < 0.5 * 0.02 * u.std()
    assert result.residual.shape == y.shape


def test_nothing_leaks_across_the_gap_of_a_horseshoe():
    strip = skfem.MeshTri.init_tensor(np.linspace(1, 2, 9), np.linspace(0.02, 6.26, 90))

    def bend(r, angle):
        return r * np.array([np.cos(angle), np.sin(angle)])

    mesh, rng = skfem.MeshTri(bend(*strip.p), strip.t), np.random.default_rng(0)
    r, angle = rng.uniform(1.02, 1.98, 200), rng.uniform(0.03, 6.25, 200)
    y = angle + 0.05 * rng.standard_normal(200)
    field = sg.denoise(skfem.Basis(mesh, mesh.elem()), y, points=bend(r, angle)).field
    assert abs(field - strip.p[1]).max() < 0.1


def test_points_outside_are_counted_and_those_on_a_curved_boundary_are_used():
    mesh, (x, _) = skfem.MeshTri.init_circle(3), read(harmonic, 100)
    angle = np.linspace(0, 6, 20)
    x = np.hstack([1.4 * x - 0.7, [np.cos(angle), np.sin(angle)], [[1.5, 0, 9], [0, -2, 9]]])
    result = sg.denoise(skfem.Basis(mesh, mesh.elem()), x[0] + 2 * x[1], points=x)
    assert np.flatnonzero(np.isnan(result.residual)).tolist() == [120, 121, 122]
    assert "3 of" in result.warnings[0]
    assert result.field == pytest.approx(mesh.p[0] + 2 * mesh.p[1], abs=0.02)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (np.zeros((7, 2)), r"\(2, m\)"),
        (np.full((2, 7), 5.0), "None of the 7"),
        (np.eye(2, 6), "points"),
    ],
)
def test_bad_points(points, words):
    with pytest.raises(sg.InputError, match=words):
        sg.denoise(box(skfem.MeshTri, 4), np.arange(7.0), points=points)

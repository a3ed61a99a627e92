"""A stated source and stated walls, against formulas."""

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad
from skfem.models.elasticity import lame_parameters, linear_elasticity
from slabs import ELEMENTS, SLAB, box, noisy, slab

import skfem_gamblets as sg
from skfem_gamblets.noise.report import Noise
from skfem_gamblets.problem.components import as_complex


def contradicted(result):
    return [text for text in result.warnings if "contradict" in text]


@pytest.mark.parametrize("kind", ELEMENTS)
def test_with_all_stated_the_field_and_the_flows_are_the_formula_s(kind):
    basis = box(kind)
    options = SLAB | {"neumann": {"left": -3, "boundary": 0}}
    result = sg.denoise(basis, noisy(slab(basis)), **options)
    assert not contradicted(result)
    assert abs(result.field - slab(basis)).max() < 0.01
    assert result.flow("left") == pytest.approx((3, 0))
    assert result.flow("right")[0] == pytest.approx(5, rel=1e-6)
    assert result.flow("half")[0] == pytest.approx(4, rel=1e-6)
    assert result.source() == pytest.approx(8)


@pytest.mark.parametrize("kind", ["P1", "P2", "P0"])
def test_the_wall_that_is_not_stated_is_learnt(kind):
    basis = box(kind)
    result = sg.denoise(basis, noisy(slab(basis)), **SLAB)
    flow, std = result.flow("left")
    assert not contradicted(result)
    assert abs(flow - 3) < 3 * std < 0.05
    assert flow + result.flow("right")[0] == pytest.approx(8, rel=1e-9)
    x = basis.mesh.p[0, basis.mesh.t].mean(axis=0)
    assert abs(result.flux()[:, 0] - (8 * x - 3)).mean() < 0.1


def test_a_known_source_and_three_walls_cut_the_energy_error():
    basis = box("Q1")
    x, y = basis.doflocs
    u = np.sin(3 * np.pi * x / 2) * np.cos(2 * np.pi * y) + 1
    known = {
        "source": lambda x: 6.25 * np.pi**2 * np.sin(1.5 * np.pi * x[0]) * np.cos(2 * np.pi * x[1]),
        "neumann": dict.fromkeys(("top", "bottom", "right"), 0),
    }
    A = skfem.models.laplace.assemble(basis)
    errors = [sg.denoise(basis, noisy(u), **options).field - u for options in ({}, known)]
    before, after = (np.sqrt(e @ A @ e) for e in errors)
    assert after < 0.25 * before


@pytest.mark.parametrize(
    ("wrong", "name"),
    [
        ({"source": 9.0}, "the source"),
        ({"source": lambda x: 8 + 400 * np.sin(20 * x[1])}, "the source"),
        ({"neumann": {"top": 1, "bottom": 0}}, "the Neumann condition on 'top'"),
        ({"robin": {"right": (2, 3)}}, "the Robin condition on 'right'"),
    ],
)
def test_a_false_statement_is_named_and_does_no_harm(wrong, name):
    basis = box()
    u = slab(basis)
    result = sg.denoise(basis, noisy(u), **SLAB | wrong)
    (warning,) = contradicted(result)
    assert f"contradict {name}," in warning
    assert np.std(result.field - u) < 0.2 * np.std(noisy(u) - u)
    flow, std = result.flow("right")
    assert abs(flow - 5) < 3 * std + 0.01


def test_a_clean_field_is_checked_too_and_the_mesh_s_error_is_no_contradiction():
    basis = box()
    x, y = basis.doflocs
    u = np.cos(np.pi * x) * np.cos(np.pi * y)

    def source(x):
        return 2 * np.pi**2 * np.cos(np.pi * x[0]) * np.cos(np.pi * x[1])

    for values in u, noisy(u, 1e-3):
        assert not sg.denoise(basis, values, source=source, neumann={"boundary": 0}).warnings
    result = sg.denoise(basis, u, source=0)
    assert contradicted(result)
    assert result.field == pytest.approx(u)


def test_loads_that_cannot_balance_get_a_warning():
    basis = box()
    result = sg.denoise(
        basis, noisy(slab(basis)), a=2, source=3, neumann={"left": -3, "right": -5, "boundary": 0}
    )
    assert any(
        "do not add up" in text or "contradict the source" in text for text in result.warnings
    )


def test_a_source_is_given_as_the_conductivity_is():
    basis = box()
    y = noisy(slab(basis))
    forms = (
        np.full(basis.nelems, 8.0),
        np.full(basis.N, 8.0),
        basis.interpolate(np.full(basis.N, 8.0)),
        lambda x: 8 + 0 * x[0],
    )
    expected = sg.denoise(basis, y, **SLAB).field
    for source in forms:
        assert sg.denoise(basis, y, **SLAB | {"source": source}).field == pytest.approx(expected)


def test_a_cylinder_gives_off_what_it_makes():
    basis = box("Q1")
    u = 3 - basis.doflocs[0] ** 2  # f = 4; the surface has the flux 2
    options = {"source": 4, "neumann": {"top": 0, "bottom": 0}, "axisymmetric": True}
    result = sg.denoise(basis, noisy(u), **options)
    assert not result.warnings
    assert result.flow("right")[0] == pytest.approx(4 * np.pi, rel=1e-9)
    assert sg.denoise(basis, noisy(u), axisymmetric=True).flow("right")[0] == pytest.approx(
        4 * np.pi, rel=0.05
    )


def test_tractions_and_a_body_force():
    scalar = box("Q1")
    basis, (x, y) = scalar.with_element(skfem.ElementVector(scalar.elem)), scalar.doflocs
    u = np.column_stack([3 * x - x**2, 0 * y]).ravel()  # the stress is 3 - 2 x
    form = linear_elasticity(*lame_parameters(1.0, 0.0))
    walls = {"top": 0, "bottom": 0, "right": (1, 0)}
    result = sg.denoise(basis, noisy(u), operator=form, source=(2, 0), neumann=walls)
    assert not result.warnings
    assert result.flow("left")[0] == pytest.approx([3, 0], abs=1e-6)
    assert np.std(result.field - u) < 0.1 * np.std(noisy(u) - u)


def test_an_inflow_may_be_stated():
    basis = box()
    u = np.exp(2 * basis.doflocs[0])
    form = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v)) + 2 * grad(u)[0] * v)
    walls = {"left": -2, "top": 0, "bottom": 0}
    result = sg.denoise(basis, noisy(u), operator=form, source=0, neumann=walls)
    assert not result.warnings
    assert np.std(result.field - u) < 0.1 * np.std(noisy(u) - u)


def test_a_few_sensors_are_enough_with_the_physics():
    basis, points = box(), np.random.default_rng(0).random((2, 30))
    readings = basis.probes(points) @ slab(basis)
    result = sg.denoise(basis, noisy(readings), sigma=0.1 * readings.std(), points=points, **SLAB)
    assert not result.warnings
    assert abs(result.field - slab(basis)).max() < 0.03


def test_runs_gaps_complex_values_and_other_methods():
    basis = box()
    u, denoiser = slab(basis), sg.Denoiser(basis, **SLAB)
    runs = np.column_stack([noisy(u, seed=k) for k in range(3)])
    assert denoiser(runs, runs=True).flow("left")[0] == pytest.approx(3, rel=0.01)
    assert contradicted(sg.denoise(basis, runs, runs=True, **SLAB | {"source": 10}))
    holed = np.where(basis.doflocs[1] > 0.6, np.nan, runs[:, 0])
    assert abs(denoiser(holed).field - u).max() < 0.02
    mixed = denoiser(runs[:, 0] + 1j * (runs[:, 1] - u))
    assert mixed.flow("left")[0] == pytest.approx(3, rel=0.01)
    told, plain = (
        np.std(each(runs[:, 0], method=sg.HardThreshold()).field - u)
        for each in (denoiser, sg.Denoiser(basis, 2.0))
    )
    assert told < plain


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"neumann": {"lid": 0}}, "no boundary named 'lid'.*left, right"),
        ({"neumann": {"top": 0}, "robin": {"top": (1, 0)}}, "two conditions"),
        ({"neumann": {"top": 0}, "dirichlet": box().get_dofs("top")}, "two conditions"),
        ({"neumann": {"half": 0}}, "inside the mesh"),
        ({"neumann": 0}, "must map"),
        ({"robin": {"top": 5}}, "two values"),
        ({"robin": {"top": (-1, 0)}}, "negative"),
        ({"source": np.nan}, "NaN"),
        ({"source": np.ones(7)}, "shape"),
    ],
)
def test_bad_statements_are_refused(options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.Denoiser(box(), **options)


@pytest.mark.parametrize("slope", [10, 100])
def test_a_false_wall_that_sources_could_hide_is_not_reported_as_the_flow(slope):
    basis = box()
    x, y = basis.doflocs
    result = sg.denoise(basis, noisy(x + slope * y, 0.1 / slope), neumann={"left": 1})
    assert result.flow("left")[0] == pytest.approx(1, abs=0.1)
    assert contradicted(result) or slope == 100  # then it is within the mesh's error


def test_the_reaction_at_a_clamp_s_corners_is_the_clamp_s():
    basis = box("Q1").with_element(skfem.ElementVector(skfem.ElementQuad1()))
    form = linear_elasticity(*lame_parameters(1.0, 0.3))
    load = skfem.LinearForm(lambda v, _: -2 * v[1]).assemble(basis)
    u = skfem.solve(*skfem.condense(form.assemble(basis), load, D=basis.get_dofs("left")))
    result = sg.denoise(basis, noisy(u, 0.02), operator=form, source=(0, -2), neumann={"right": 0})
    assert result.flow("left")[0] == pytest.approx([0, -2], abs=0.03)
    with pytest.raises(sg.InputError, match="give its 2 components"):
        sg.Denoiser(basis, operator=form, source=-2)


def test_a_statement_holds_only_if_every_part_of_the_field_bears_it_out():
    def part(**verdicts):
        noise = Noise(np.ones(2), 0.0, np.zeros(2, dtype=bool), "white noise")
        return sg.Estimate(np.zeros(2), 1.0, noise=noise, verdicts=verdicts)

    whole = as_complex(part(both=True, one=True, denied=True), part(both=True, denied=False))
    assert whole.verdicts == {"both": True, "denied": False}

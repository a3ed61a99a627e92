"""Figures with error bars, against formulas and the spread over draws of the noise."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
import skfem
from skfem.generic_utils import OrientedBoundary
from skfem.models import unit_load
from slabs import box, noisy, slab

import skfem_gamblets as sg


def hill(basis):
    """The flow through each side is 2."""
    return np.sin(np.pi * basis.doflocs).prod(axis=0)


@cache
def denoised():
    basis = box()
    return basis, sg.denoise(basis, noisy(hill(basis)))


def test_intervals_hold_and_are_not_too_wide():
    basis = box("Q1")
    u, weights, denoiser = hill(basis), unit_load.assemble(basis), sg.Denoiser(basis)
    results = [denoiser(noisy(u, seed=seed)) for seed in range(16)]
    for answer, truth in (
        (lambda r: r.flow("right"), 2),
        (lambda r: r.measure(lambda v: weights @ v), weights @ u),
        (lambda r: r.measure(np.max), 1),
    ):
        values, stds = np.array([answer(result) for result in results]).T
        assert np.mean(abs(values - truth) < 1.96 * stds) >= 0.8
        assert stds.mean() < 2 * np.sqrt(np.mean((values - truth) ** 2))


@pytest.mark.parametrize("kind", ["P1", "P2", "P0", "Hex"])
def test_flows_add_up_and_balance_the_source(kind):
    basis = box(kind)
    result = sg.denoise(basis, noisy(slab(basis)), a=2)
    sides = {side: result.flow(side)[0] for side in basis.mesh.boundaries}
    made = unit_load.assemble(basis) @ result.source()
    assert result.flow("boundary")[0] == pytest.approx(made, rel=1e-8)
    assert basis.mesh.dim() == 3 or sum(sides.values()) == pytest.approx(made, rel=1e-8)
    assert list(sides.values()) == pytest.approx([3, 5, 0, 0], abs=0.25)


def test_the_two_sides_of_an_interface_agree():
    mesh = box().mesh.with_subdomains({"rest": lambda x: x[0] > 0.5})
    mesh = mesh.with_boundaries({"joint": lambda x: x[0] == 0.5}, boundaries_only=False)
    basis, x = skfem.Basis(mesh, skfem.ElementTriP1()), mesh.p[0]
    u = np.where(x < 0.5, 1 - x, 0.5 - (x - 0.5) / 10)
    result = sg.denoise(basis, noisy(u), a=lambda x: np.where(x[0] < 0.5, 1, 10))
    flow, std = result.flow("joint")
    assert abs(flow - 1) < 3 * std < 0.3
    outward = [result.flow(mesh.facets_around(side))[0] for side in ("half", "rest")]
    assert sum(outward) == pytest.approx(result.flow("boundary")[0], abs=1e-9)
    around = [mesh.facets_around(side) for side in ("half", "rest")]
    inner = [np.isin(facets, mesh.boundaries["joint"]) for facets in around]
    joints = [OrientedBoundary(f[on], f.ori[on]) for f, on in zip(around, inner, strict=True)]
    assert [result.flow(joint)[0] for joint in joints] == pytest.approx([flow, -flow])


def test_the_source_is_that_of_the_formula():
    basis, result = denoised()
    exact = 2 * np.pi**2 * hill(basis)
    assert np.linalg.norm(result.source() - exact) < 0.25 * np.linalg.norm(exact)


@pytest.mark.parametrize("method", [sg.Auto(), sg.Shrink()], ids=repr)
def test_samples_have_the_mean_and_the_deviation_of_the_result(method):
    basis = box()
    result = sg.denoise(basis, noisy(hill(basis)), method=method, dirichlet=basis.get_dofs("left"))
    samples, std = result.samples(400), result.std()
    free = std > 0
    assert (samples[~free] == 0).all()
    assert abs(samples.mean(axis=1) - result.field)[free].max() < 0.3 * std.max()
    assert np.median(samples.std(axis=1)[free] / std[free]) == pytest.approx(1, abs=0.12)
    assert result.samples(3) == pytest.approx(samples[:, :3], abs=1e-12)


@pytest.mark.parametrize("method", [sg.Auto(), sg.Shrink()], ids=repr)
def test_no_mean_is_more_precise_than_that_of_the_readings(method):
    basis = box()
    u = 1.0 * (basis.doflocs.sum(axis=0) > 0.8)
    std = sg.denoise(basis, noisy(u), method=method).measure(np.mean)[1]
    assert 0.7 < std / (0.1 * u.std() / np.sqrt(basis.N)) < 2


def test_a_flow_s_deviation_is_that_of_the_samples_flows():
    basis, result = denoised()
    plain = sg.Denoiser(basis)
    flows = [plain(u, sigma=0).flow("top")[0] for u in result.samples(60).T]
    assert np.std(flows) == pytest.approx(result.flow("top")[1], rel=0.25)


def test_several_fields_workers_and_pickles_give_the_same():
    basis, one = denoised()
    both = np.column_stack([one.noisy, 2 * one.noisy])
    with ThreadPoolExecutor(1) as pool:
        result = sg.Denoiser(basis)(both, executor=pool)
    for other in result, pickle.loads(pickle.dumps(result)):
        assert np.array(other.flow("top")) == pytest.approx(np.outer(one.flow("top"), [1, 2]))
        assert other.samples(2).shape == (basis.N, 2, 2)
        assert other.measure(np.max)[1][0] == pytest.approx(one.measure(np.max)[1])


def test_a_series_has_error_bars_even_in_an_empty_step():
    basis, times = box(), np.linspace(0, 1, 6)
    steps = noisy(np.outer(hill(basis), 1 + times))
    steps[:, 3] = np.nan
    flows, stds = sg.denoise(basis, steps, times=times).flow("top")
    assert (abs(flows - 2 * (1 + times)) < 3 * stds).all()
    assert stds.max() < 0.4


def test_a_function_may_return_an_array_or_change_its_argument():
    _, result = denoised()
    before = result.field.copy()
    values, stds = result.measure(lambda u: np.multiply(u, 2, out=u)[:3])
    assert (values == 2 * before[:3]).all()
    assert stds == pytest.approx(2 * result.std()[:3], rel=0.3)
    assert (result.field == before).all()


def test_the_flux_s_deviation_is_written():
    basis, result = denoised()
    grid = result.to_pyvista(uncertainty=True)
    errors = grid["u_flux"] - sg.denoise(basis, hill(basis), sigma=0).to_pyvista()["u_flux"]
    assert np.mean(abs(errors[:, :2]) < 1.96 * grid["u_flux_std"][:, :2]) > 0.85
    assert grid["u_flux_std"][:, :2].mean() < 2.5 * errors[:, :2].std()
    assert "u_flux_std" not in result.to_pyvista().array_names


def test_bad_questions_are_refused():
    basis, result = denoised()
    for ask, message in (
        (lambda: result.flow("lid"), "no boundary named"),
        (lambda: result.flow(lambda x: x[0] > 9), "holds no facet"),
        (lambda: result.samples(0), "positive whole number"),
        (lambda: result.measure(str), "return a number"),
        (lambda: sg.denoise(basis, result.noisy, method=sg.Truncate()).samples(1), "Auto"),
        (lambda: sg.Denoiser.from_graph(np.ones((9, 9)))(np.arange(9.0)).flow("top"), "a mesh"),
    ):
        with pytest.raises(sg.InputError, match=message):
            ask()


@pytest.mark.parametrize(
    "mesh",
    [
        skfem.MeshTri().refined(4),
        skfem.MeshHex.init_tensor(*[np.linspace(0, 1, 9)] * 3),
        skfem.MeshHex.init_tensor(*[np.linspace(0, 1, 17)] * 2, np.array([0.0, 1.0])),
    ],
    ids=["triangles", "hexahedra", "one layer"],
)
@pytest.mark.parametrize("on_cells", [True, False])
def test_corners_and_thin_layers_give_each_face_its_own_flow(mesh, on_cells):
    constant = skfem.ElementTriP0 if mesh.dim() == 2 else skfem.ElementHex0
    basis = skfem.Basis(mesh, constant() if on_cells else mesh.elem())
    result = sg.denoise(basis, noisy(basis.doflocs[0], 0.01))
    flows = [result.flow(lambda x, k=k: x[k] == 0)[0] for k in range(mesh.dim())]
    is_all_edges = not on_cells and not len(mesh.interior_nodes())  # then half a cell is shared
    assert flows == pytest.approx(np.eye(mesh.dim())[0], abs=0.02 + is_all_edges / 32)


def test_a_wall_in_a_gap_has_a_wide_interval():
    basis = box()
    x = basis.doflocs[0]
    flow, std = sg.denoise(basis, np.where(x < 0.4, np.nan, noisy(x))).flow("left")
    assert abs(flow - 1) < 2 * std


def test_the_low_end_of_a_linear_tally():
    basis = box()
    counts = np.random.default_rng(0).poisson(10 + 100 * basis.doflocs[0])
    flow, std = sg.denoise(basis, 1.0 * counts).flow("left")
    assert abs(flow - 100) < min(3 * std, 15)

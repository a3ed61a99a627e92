"""Each kind of noise on each kind of domain, with formulas as the truths."""

from functools import cache

import networkx as nx
import numpy as np
import pytest
import pyvista as pv
import scipy.sparse as sp
import skfem
from scipy.spatial import KDTree

import skfem_gamblets as sg
from skfem_gamblets.datasets.domain.shared import Setup
from skfem_gamblets.datasets.options import Options

DOMAINS = ("triangles", "hexahedra", "cells", "graph")


@cache
def domain(name, scale=1.0):
    """A denoiser on the unit box times `scale`, and the ``(dim, n)`` places in the unit box."""
    if name == "graph":
        x = np.mgrid[:50, :50].reshape(2, -1) / 49
        return sg.Denoiser.from_graph(nx.to_scipy_sparse_array(nx.grid_2d_graph(50, 50))), x
    if name == "cells":
        grid = pv.ImageData(dimensions=(51, 51, 1), spacing=[scale / 50] * 3)
        operator = Setup(grid, Options(("u",))).domain("cell", []).operator
        return sg.Denoiser(operator), grid.cell_centers().points.T[:2] / scale
    kind, dimension, side = (
        (skfem.MeshTri, 2, 50) if name == "triangles" else (skfem.MeshHex, 3, 20)
    )
    mesh = kind.init_tensor(*[np.linspace(0, scale, side)] * dimension)
    return sg.Denoiser(skfem.Basis(mesh, mesh.elem(), intorder=2)), mesh.p / scale


def smooth(x):
    return np.sin(3 * x[0]) * np.exp(x[1]) - x[-1] ** 2


def blurred(x, rng, width=0.7):
    """Unit noise under a Gaussian kernel of so many spacings."""
    tree = KDTree(x.T)
    width *= tree.query(x.T[0], 2)[0][1]
    pairs = tree.sparse_distance_matrix(tree, 3.5 * width, output_type="ndarray")
    kernel = sp.csr_array((np.exp(-((pairs["v"] / width) ** 2) / 2), (pairs["i"], pairs["j"])))
    return kernel @ rng.standard_normal(x.shape[1]) / np.sqrt(kernel.power(2).sum(axis=1))


def draw(kind, x):
    """The truth, the noisy values, the noise's deviation, and the wild ones."""
    rng, u, n = np.random.default_rng(1), smooth(x), x.shape[1]
    size, z, wild = np.full(n, 0.05 * u.std()), rng.standard_normal(n), np.zeros(n, dtype=bool)
    if kind == "counts":
        u = 3000 * np.exp(-7 * x[0] + np.sin(2 * x[1]))
        return u, 1.0 * rng.poisson(u), np.sqrt(u), wild
    if kind in ("correlated", "all"):
        z = blurred(x, rng)
    if kind in ("uneven", "all"):
        size = size * 10 ** (0.6 * np.sin(5 * x[0] + 2 * x[1]))
    if kind in ("outliers", "all"):
        wild = rng.random(n) < 0.02
        z = z + wild * rng.choice([-1, 1], n) * rng.uniform(10, 30, n)
    return u, u + size * z, size, wild


def rms(v):
    return np.sqrt(np.mean(v**2))


@pytest.mark.parametrize(
    ("kind", "most"),
    [
        ("white", 0.2),
        ("correlated", 0.5),
        ("uneven", 0.3),
        ("outliers", 0.2),
        ("counts", 0.25),
        ("all", 0.75),
    ],
)
@pytest.mark.parametrize("name", DOMAINS)
@pytest.mark.slow
def test_the_noise_is_found_and_removed(name, kind, most):
    denoiser, x = domain(name)
    u, y, size, wild = draw(kind, x)
    stated = {"correlated": ["correlated"], "all": ["correlated", "uneven", "outliers"]}
    result = denoiser(y, method=sg.Auto(**dict.fromkeys(stated.get(kind, []), True)))
    noise = result.noise
    # A graph has no boundary, so the flux through the rim of this one takes many sources.
    assert rms((result.field - u) / size) < most + 0.15 * (name == "graph")
    assert np.median(abs(np.log(noise.level / size))) < (0.4 if kind == "all" else 0.3)
    assert (noise.correlation > 0) == (kind in ("correlated", "all"))
    assert np.count_nonzero(wild & ~noise.outliers) <= 0.15 * wild.sum()
    assert np.count_nonzero(noise.outliers & ~wild) <= 0.5 * wild.sum() + 0.003 * len(y)
    assert np.mean(abs(result.field - u) < 1.96 * result.std()) > 0.65
    assert all("was removed as an outlier" in text for text in result.warnings)


@pytest.mark.parametrize("name", DOMAINS)
@pytest.mark.slow
def test_correlation_that_is_not_stated_is_warned_of_whether_it_goes_or_stays(name):
    denoiser, x = domain(name)
    u, y, size, _ = draw("correlated", x)
    result = denoiser(y)
    assert "Auto(correlated=True)" in result.warnings[0]
    if name == "hexahedra":  # three scales are too few to tell it from a rough field
        assert np.array_equal(result.field, y)
    else:
        assert rms((result.field - u) / size) < 0.6


@pytest.mark.parametrize("kind", ["correlated", "counts", "all"])
@pytest.mark.parametrize("name", ["triangles", "cells"])
@pytest.mark.slow
def test_rescaling_the_values_or_the_mesh_rescales_the_result(name, kind):
    denoiser, x = domain(name)
    y = draw(kind, x)[1]
    one, other = denoiser(y), domain(name, 3e-4)[0](7e11 * y)
    assert rms((other.field / 7e11 - one.field) / one.noise.level) < 0.01
    assert other.noise.level / 7e11 == pytest.approx(one.noise.level, rel=0.01)
    assert other.noise.correlation / 3e-4 == pytest.approx(one.noise.correlation, rel=0.01)
    assert np.array_equal(other.noise.outliers, one.noise.outliers)


def test_the_correlation_length_is_that_of_the_kernel():
    denoiser, x = domain("triangles")
    y = smooth(x) + 0.03 * blurred(x, np.random.default_rng(0), 0.8)
    assert denoiser(y).noise.correlation == pytest.approx(2 * 0.8 / 49, rel=0.3)


def test_a_given_sigma_fixes_the_size_and_the_correlation_is_still_learnt():
    denoiser, x = domain("triangles")
    u, y, size, _ = draw("correlated", x)
    result = denoiser(y, size[0])
    assert result.noise.level == pytest.approx(size)
    assert result.noise.correlation > 0
    assert rms((result.field - u) / size) < 0.5


def test_what_is_stated_is_not_learnt():
    denoiser, x = domain("triangles")
    noise = denoiser(draw("all", x)[1], method=sg.Auto(False, False, False)).noise
    assert (noise.correlation, np.ptp(noise.level), noise.outliers.sum()) == (0, 0, 0)
    with pytest.raises(sg.InputError, match="True, False, or None"):
        sg.Auto(correlated="yes")


@pytest.mark.parametrize("name", ["triangles", "hexahedra", "graph"])
def test_point_loads_are_not_outliers(name):
    denoiser, x = domain(name)
    A, n = denoiser._problem.discretization.stiffness, x.shape[1]
    wells = KDTree(x.T).query([[0.3] * len(x), [0.7] * len(x)])[1]
    f = np.zeros(n)
    f[wells] = 1, -1
    u = sp.linalg.cg(A, f, rtol=1e-10)[0]
    z = 0.05 * u.std() * np.random.default_rng(0).standard_normal(n)
    result = denoiser(u + z)
    assert not result.noise.outliers[wells].any()
    assert result.field[wells] == pytest.approx(u[wells], rel=0.1)


@pytest.mark.parametrize("told", [False, True], ids=["bare", "with errors"])
def test_a_tally_stays_positive_keeps_its_total_and_gains_in_every_decade(told):
    denoiser, x = domain("cells")
    u = 2e4 * np.exp(-11 * np.hypot(x[0] + 0.1, x[1] - 0.5))
    y = 1.0 * np.random.default_rng(0).poisson(u)
    field = denoiser(y, np.sqrt(y) if told else None).field
    assert (y == 0).sum() > 200
    assert field.min() > 0
    assert field.sum() == pytest.approx(y.sum(), rel=1e-6)
    decades = np.floor(np.log10(u))
    for decade in range(-1, 3):
        at = decades == decade
        assert rms(field[at] / u[at] - 1) < 0.4 * rms(y[at] / u[at] - 1)


def test_scores_behind_a_cliff_stay_within_their_own_errors():
    basis = skfem.Basis(skfem.MeshHex.init_tensor(*[np.arange(10.0)] * 3), skfem.ElementHex1())
    x, y, _ = basis.doflocs
    shielded = np.isin(x, (0, 9))
    u = np.where(shielded, 1e-8, np.exp(-(((x - 4.5) / 2.6) ** 4))) * (2 + np.cos(y))
    scores = np.where(shielded, 8, 10_000)  # as weight windows keep them up
    counts = np.random.default_rng(0).poisson(scores)
    values, sigma = u * counts / scores, u * np.sqrt(counts) / scores
    field = sg.denoise(basis, values, sigma=sigma).field
    assert np.mean(abs(field - values) > 3 * sigma) < 0.03
    assert abs(np.log(field / u)).max() < 2.5


def test_wild_values_that_overlapping_windows_share_are_left_out():
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(*[np.arange(64.0)] * 2), skfem.ElementQuad1())
    (x, y), rng = basis.doflocs, np.random.default_rng(0)
    u = np.exp(x / 50) * np.sin(y / 50)
    values = u + 0.05 * rng.standard_normal(basis.N)
    for cx, cy, wide, high in rng.integers([0, 0, 1, 1], [64, 64, 4, 4], (110, 4)):
        values[(cx <= x) & (x < cx + wide) & (cy <= y) & (y < cy + high)] += rng.uniform(-15, 15)
    assert np.quantile(abs(sg.denoise(basis, values).field - u), 0.995) < 0.05


@pytest.mark.slow
def test_a_loud_patch_stays_unless_sigma_states_it():
    denoiser, x = domain("triangles")
    u, y, size, _ = draw("white", x)
    patch, bump = np.hypot(*(x - 0.7)) < 0.13, 5 * np.exp(-((x - 0.3) ** 2).sum(axis=0) / 0.002)
    loud = 30 * size * patch * np.random.default_rng(5).standard_normal(len(y))
    assert rms((denoiser(y + bump + loud).field - u - bump)[patch]) < rms(loud[patch])
    error = (denoiser(y + bump + loud, np.where(patch, 30, 1) * size).field - u - bump) / size
    assert rms(error[patch]) < 3
    assert rms(error[bump > 0.1]) < 1


def test_a_void_stays_and_does_not_hide_the_noise():
    denoiser, x = domain("cells")
    u, y, size, _ = draw("white", x)
    void = x[0] > 0.6
    field = denoiser(np.where(void, 0, y + 5)).field
    assert not field[void].any()
    assert rms(((field - 5 - u) / size)[~void]) < 0.25


@pytest.mark.parametrize("positive", [False, True])
def test_a_rough_field_is_left_nearly_alone_with_a_warning(positive):
    denoiser, _ = domain("triangles")
    k = np.hypot(*np.meshgrid(*[np.fft.fftfreq(50)] * 2)) + 0.02
    white = np.random.default_rng(0).standard_normal((50, 50))
    u = np.fft.ifft2(np.fft.fft2(white) / k**2).real.ravel()
    u = np.exp(u / u.std()) if positive else u
    result = denoiser(u)
    assert rms(result.residual) < 0.05 * u.std()
    assert "give sigma" in result.warnings[0]


@pytest.mark.parametrize(("width", "share"), [(0.04, 0.02), (0.07, 0.005), (0.1, 0.005)])
@pytest.mark.slow
def test_a_ring_in_white_noise_is_not_taken_for_correlated_noise(width, share):
    basis = skfem.Basis(skfem.MeshQuad().refined(5), skfem.ElementQuad1())
    u = np.exp(-(((np.hypot(*(basis.doflocs - 0.45)) - 0.35) / width) ** 2))
    z = share * u.std() * np.random.default_rng(0).standard_normal(basis.N)
    result = sg.denoise(basis, u + z)
    assert result.noise.correlation == 0
    assert rms(result.field - u) < 1.5 * rms(z)


@pytest.mark.parametrize("share", [0, 0.05])
@pytest.mark.parametrize("decades", [60, 200, 500])
def test_a_formula_whose_tail_underflows_is_not_harmed(decades, share):
    basis = skfem.Basis(skfem.MeshQuad().refined(5), skfem.ElementQuad1())
    distances = (np.hypot(*(basis.doflocs - 0.37)) - 0.3) ** 2
    u = 10 ** (-decades * distances / distances.max())
    y = u * np.exp(share * np.random.default_rng(0).standard_normal(basis.N))
    assert rms(sg.denoise(basis, y).field - u) < 0.02 * u.std() + 1.2 * rms(y - u)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.slow
def test_hot_spots_on_a_faint_background_are_not_taken_for_a_tallys_noise(seed):
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(*[np.arange(50.0)] * 2), skfem.ElementQuad1())
    rng = np.random.default_rng(seed)
    spots = ((basis.doflocs.T - rng.uniform(0, 49, (25, 1, 2))) ** 2).sum(axis=2)
    u = 0.01 + rng.random(25) @ np.exp(-spots / 3)
    y = u * np.exp(0.005 * rng.standard_normal(basis.N))
    assert rms(sg.denoise(basis, y).field - u) < 1.2 * rms(y - u)

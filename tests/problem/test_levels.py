"""Gamblets and coefficients on all the unknowns, and what the objects print."""

import numpy as np
import pytest
import skfem
from matplotlib.image import imread
from skfem.models import laplace

import skfem_gamblets as sg

BASIS = skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1())
KNOWN, FREE = BASIS.get_dofs().flatten(), BASIS.complement_dofs(BASIS.get_dofs())
U = np.sin(np.pi * BASIS.doflocs).prod(axis=0)
NOISY = U + 0.02 * np.random.default_rng(0).standard_normal(BASIS.N)


@pytest.fixture(scope="module")
def denoiser():
    return sg.Denoiser(BASIS, dirichlet=KNOWN)


def test_a_gamblet_has_one_measurement_and_a_wavelet_is_orthogonal_to_coarser_gamblets(denoiser):
    psi, chi, A = denoiser.psi(2, 3), denoiser.chi(3, 5), laplace.assemble(BASIS)
    measured = denoiser.hierarchy.measurement(2) @ psi[FREE]
    assert measured == pytest.approx(np.eye(len(measured))[3], abs=1e-9)
    assert not psi[KNOWN].any()
    assert abs(chi @ A @ psi) < 1e-9 * (chi @ A @ chi)


def test_the_output_has_each_levels_cells_and_coefficients(denoiser):
    result = denoiser(NOISY, method=sg.HardThreshold())
    grid = result.to_pyvista(details=True)
    for k, c in enumerate(denoiser.gamblets.transform(result.field[FREE]), start=1):
        cells, sizes = grid[f"u_cells_{k}"], grid[f"u_coefficients_{k}"]
        assert (cells[KNOWN] == -1).all()
        assert np.array_equal(cells[FREE], denoiser.hierarchy.labels[k - 1])
        one_each = np.unique(cells, return_index=True)[1]
        assert np.linalg.norm(sizes[one_each]) == pytest.approx(np.linalg.norm(c), abs=1e-9)


def test_the_plot_has_the_chart_of_levels(denoiser, tmp_path):
    result, widths = denoiser(NOISY, method=sg.HardThreshold()), []
    for levels in (False, None):
        result.plot(screenshot=tmp_path / "u.png", levels=levels)
        widths.append(imread(tmp_path / "u.png").shape[1])
    assert 3 * widths[1] == pytest.approx(4 * widths[0], abs=6)


def test_each_prints_what_a_person_wants_to_know(denoiser):
    assert "289 unknowns of ElementTriP1 on 512 cells, 64 of them known" in repr(denoiser)
    assert repr(denoiser).split()[-2:] == [str(denoiser.hierarchy.levels), "225"]
    noisy = NOISY.copy()
    noisy[FREE[100]] = 5
    result = denoiser(noisy)
    assert repr(result.noise).startswith("Noise: white noise of one size, deviation 0.0")
    assert repr(result.noise).endswith("outliers: 1")
    assert repr(result.noise) in repr(result)
    assert "Warning: The largest value, 5," in repr(result)

"""What a `Denoiser` accepts, refuses and returns."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
import skfem
from skfem.models import laplace

import skfem_gamblets as sg

BASIS = skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1())
N, CELLS = BASIS.N, BASIS.mesh.nelements
X, Y = BASIS.doflocs
NOISY = X * Y + 0.01 * np.random.default_rng(0).standard_normal(N)
COARSE = sg.Truncate(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": NOISY[1:]}, f"there are {N} unknowns"),
        ({"values": np.where(X == 0, np.inf, X)}, "infinite"),
        ({"values": np.full(N, np.nan)}, "Every value is missing"),
        ({"values": ["warm"] * N}, "numbers"),
        ({"sigma": -1}, "not negative"),
        ({"sigma": np.ones(3)}, "sigma has shape"),
        ({"a": 0}, "positive"),
        ({"a": [[1, 2], [2, 1]]}, "positive"),
        ({"a": np.ones(CELLS + 1)}, "shape"),
        ({"dirichlet": [N]}, "indices from 0"),
        ({"dirichlet": np.arange(N)}, "nothing to denoise"),
        ({"boundary_values": X}, "needs dirichlet"),
        ({"dirichlet": [0], "boundary_values": np.ones(3)}, "boundary_values has shape"),
        ({"method": sg.Auto}, "estimator such as"),
        ({"method": lambda problem, values, sigma: values}, "must return an Estimate"),
        ({"hierarchy": sg.Hierarchy.from_labels([[0, 0, 1]])}, "has 3 unknowns"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(sg.InputError, match=message):
        sg.denoise(BASIS, **{"values": NOISY, **options})


def test_the_input_is_left_alone():
    values, sigma = NOISY.copy(), np.full(N, 0.01)
    values.flags.writeable = sigma.flags.writeable = False
    result = sg.denoise(BASIS, values, sigma=sigma)
    assert result.field + result.residual == pytest.approx(NOISY)
    assert not np.shares_memory(result.noisy, values)


def test_columns_are_denoised_like_single_fields():
    denoiser = sg.Denoiser(BASIS)
    both = denoiser(np.column_stack([NOISY, NOISY[::-1] * 100]))
    second = denoiser(NOISY[::-1] * 100)
    assert np.array_equal(both.field[:, 1], second.field)
    assert (both.sigma[1], both.level[1]) == (second.sigma, second.level)
    assert both.std().shape == (N, 2)


def test_every_form_of_one_conductivity_gives_one_result():
    forms = [3, np.full(CELLS, 3), 3 * np.eye(2), np.tile(3 * np.eye(2), (CELLS, 1, 1))]
    for a in [*forms, lambda x: 3 + 0 * x[0]]:
        flux = sg.denoise(BASIS, 2 * X - Y, a=a).flux()
        assert flux == pytest.approx(np.tile([-6, 3], (CELLS, 1)))


def test_a_source_free_field_follows_from_its_boundary_values():
    dofs = BASIS.get_dofs()
    A = laplace.assemble(BASIS)
    u = skfem.solve(*skfem.condense(A, np.zeros(N), x=303 + np.sin(3 * X + Y), D=dofs))
    result = sg.denoise(BASIS, u, dirichlet=dofs, boundary_values=u, method=sg.Truncate(1))
    assert result.field == pytest.approx(u, abs=1e-7)


def test_details_sum_to_the_field():
    result = sg.denoise(BASIS, NOISY, dirichlet=BASIS.get_dofs(), boundary_values=X * Y)
    assert sum(result.details()) == pytest.approx(result.field)


def test_a_matrix_gives_what_its_basis_gives():
    hierarchy = sg.Hierarchy.from_basis(BASIS)
    bare = sg.Denoiser.from_matrix(laplace.assemble(BASIS), hierarchy)(NOISY, method=COARSE)
    whole = sg.denoise(BASIS, NOISY, hierarchy=hierarchy, method=COARSE)
    assert bare.field == pytest.approx(whole.field)
    with pytest.raises(sg.InputError, match="no uncertainty"):
        bare.std()


def test_a_user_can_write_a_method():
    @dataclass(frozen=True)
    class Coarse:
        def __call__(self, problem, values, sigma):
            return sg.Estimate(problem.gamblets.project(values, 2), sigma=1.0, level=2)

    mine, theirs = (sg.denoise(BASIS, NOISY, method=method) for method in (Coarse(), COARSE))
    assert np.array_equal(mine.field, theirs.field)


def test_denoising_loads_no_vtk():
    program = (
        "import sys, skfem, skfem_gamblets as sg\n"
        "basis = skfem.Basis(skfem.MeshTri(), skfem.ElementTriP1())\n"
        "sg.denoise(basis, basis.ones())\n"
        "sys.exit(any(name.startswith(('vtk', 'pyvista')) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

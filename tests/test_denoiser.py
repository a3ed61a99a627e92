"""What a `Denoiser` accepts, refuses and returns."""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
import skfem
from skfem.models import laplace
from skfem.models.elasticity import linear_elasticity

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


def on_threads():
    with ThreadPoolExecutor(1) as executor:
        return sg.Denoiser(BASIS)(np.column_stack([NOISY, -NOISY]), executor=executor)


def on(element, **options):
    basis = BASIS.with_element(element)
    noise = 0.01 * np.random.default_rng(0).standard_normal(basis.N)
    return sg.denoise(basis, basis.doflocs.prod(axis=0) + noise, **options)


VECTOR = skfem.ElementVector(BASIS.elem)
RESULTS = {
    "a lambda": lambda: on(BASIS.elem, a=lambda x: 1 + x[0], dirichlet=[0], boundary_values=1),
    "a form": lambda: on(VECTOR, operator=linear_elasticity(1.0, 2.0)),
    "components": lambda: on(VECTOR),
    "cells": lambda: on(skfem.ElementTriP0()),
    "copies": lambda: on(skfem.ElementDG(BASIS.elem)),
    "materials": lambda: on(BASIS.elem, fit_materials=X[BASIS.mesh.t].mean(axis=0) > 0.5),
    "complex": lambda: sg.denoise(BASIS, NOISY + 1j * NOISY[::-1]),
    "points": lambda: sg.denoise(BASIS, NOISY[::3], points=BASIS.doflocs[:, ::3]),
    "executor": on_threads,
    "matrix": lambda: sg.Denoiser.from_matrix(laplace.assemble(BASIS))(NOISY, method=COARSE),
    "graph": lambda: sg.Denoiser.from_graph(abs(laplace.assemble(BASIS)), BASIS.doflocs)(NOISY),
    "localized": lambda: on(BASIS.elem, transform=sg.LocalizedGamblets, method=sg.HardThreshold()),
}


def contents(result, path):
    """Every array that a result gives, and None for each call that it refuses."""

    def on_grid():
        result.save(path)
        grid = result.to_pyvista(details=True)
        return {name: grid[name] for name in grid.array_names}

    found = [result.field, result.residual, result.noise.level, result.warnings, result.sigma]
    for call in result.std, result.flux, result.details, on_grid:
        try:
            found.append(call())
        except sg.InputError:
            found.append(None)
    return found


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_comes_back_whole_from_a_pickle(kind, tmp_path):
    result, path = RESULTS[kind](), tmp_path / "u.vtu"
    expected = contents(result, path)
    for _ in range(2):
        result = pickle.loads(pickle.dumps(result))
        np.testing.assert_equal(contents(result, path), expected)


def test_a_pickle_takes_a_local_method_and_holds_no_set_up():
    def method(problem, values, sigma):
        lock = problem.shared(lambda _: threading.Lock())  # which no pickler takes
        return sg.Estimate(values, 1.0, std=lambda: np.full(N, 2.0 + lock.locked()))

    result = sg.denoise(BASIS, NOISY, method=method)
    size = len(pickle.dumps(result))
    result.details()
    assert len(pickle.dumps(result)) < 1.01 * size
    assert (pickle.loads(pickle.dumps(result)).std() == 2).all()


def test_denoising_loads_no_vtk():
    program = (
        "import sys, skfem, skfem_gamblets as sg\n"
        "basis = skfem.Basis(skfem.MeshTri(), skfem.ElementTriP1())\n"
        "sg.denoise(basis, basis.ones())\n"
        "sys.exit(any(name.startswith(('vtk', 'pyvista')) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

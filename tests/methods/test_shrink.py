"""Adaptive shrinkage, beside the paper's threshold and beside formulas."""

import networkx as nx
import numpy as np
import pytest
import skfem

import skfem_gamblets as sg
from skfem_gamblets.methods.shrinkage.risk import least_risk
from skfem_gamblets.methods.shrinkage.wiener import CUTOFFS, wiener_filters

GRID = [np.linspace(0, 1, 33)] * 2
BASES = {
    "triangles": skfem.Basis(skfem.MeshTri.init_tensor(*GRID), skfem.ElementTriP1()),
    "cells": skfem.Basis(skfem.MeshQuad.init_tensor(*GRID), skfem.ElementQuad0()),
}
FIELDS = {
    "smooth": lambda x, y: np.sin(3 * x) * np.cos(2 * y),
    "front": lambda x, y: np.tanh(40 * (x + 0.4 * y - 0.7)),
    "peak": lambda x, y: x + np.exp(-((x - 0.4) ** 2 + (y - 0.6) ** 2) / 0.004),
}


def rms(v):
    return np.sqrt(np.mean(v**2))


@pytest.mark.parametrize("uneven", [False, True], ids=["even", "uneven"])
@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("name", [*BASES, "graph"])
def test_told_nothing_it_is_no_worse_than_a_hard_threshold_told_sigma(name, field, uneven):
    if name == "graph":
        denoiser = sg.Denoiser.from_graph(nx.grid_2d_graph(33, 33))
        x = np.mgrid[:33, :33].reshape(2, -1) / 32
    else:
        denoiser, x = sg.Denoiser(BASES[name]), BASES[name].doflocs
    u = FIELDS[field](*x)
    sigma = 0.1 * u.std() * 5 ** (uneven * (x[1] - 0.5))
    y = np.random.default_rng(0).normal(u, sigma)
    ours, hard = denoiser(y, method=sg.Shrink()), denoiser(y, sigma, sg.HardThreshold())
    assert rms(ours.field - u) < rms(hard.field - u)
    assert np.median(abs(np.log(ours.noise.level / sigma))) < 0.3


def test_missing_values_are_filled_and_the_intervals_hold():
    basis, rng = BASES["triangles"], np.random.default_rng(0)
    u = FIELDS["smooth"](*basis.doflocs)
    y = np.where(rng.random(basis.N) < 0.2, np.nan, rng.normal(u, 0.05))
    result = sg.denoise(basis, y, method=sg.Shrink())
    assert rms(result.field - u) < 0.5 * 0.05
    assert np.mean(abs(result.field - u) < 1.96 * result.std()) > 0.8


def test_a_clean_field_stays():
    basis = BASES["triangles"]
    u = FIELDS["front"](*basis.doflocs)
    assert np.array_equal(sg.denoise(basis, u, method=sg.Shrink()).field, u)


def test_wieners_filters_are_the_dense_ones():
    A = nx.laplacian_matrix(nx.cycle_graph(60)).astype(float)
    x, V = np.linalg.eigh(A.toarray() / 6)
    z = np.random.default_rng(0).standard_normal((60, 1))
    for cutoff, filtered in zip(CUTOFFS, wiener_filters(A, z), strict=True):
        assert filtered == pytest.approx(V / (1 + (x / cutoff) ** 2) @ V.T @ z, abs=0.03)


def test_the_blend_has_less_risk_than_any_other():
    rng = np.random.default_rng(0)
    removed = rng.standard_normal((30, 3))[:, [0, 1, 2, 2]]
    products, covariances = removed.T @ removed, np.array([3.0, 1.0, 6.0, 6.0])
    weights = np.vstack([least_risk(products, covariances), rng.dirichlet(np.ones(4), 2000)])
    assert (np.sum(weights @ products * weights, axis=1) + 2 * weights @ covariances).argmin() == 0

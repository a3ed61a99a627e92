import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import skfem_gamblets as sg
from skfem_gamblets.methods.scales import estimate_scales, level_energies


def lattice(*sides, weight=1.0, **options):
    graph = nx.grid_graph(sides[::-1])
    adjacency = weight * nx.to_scipy_sparse_array(graph, sorted(graph))
    return sg.Denoiser.from_graph(adjacency, np.transpose(sorted(graph)), **options)


def test_the_energies_are_the_mean_eigenvalues_of_b():
    denoiser = lattice(32, 32, dirichlet=[0], transform=sg.LocalizedGamblets)
    means = [denoiser.gamblets.level(k).B.diagonal().mean() for k in range(1, 6)]
    assert_allclose(level_energies(denoiser._problem), means, rtol=0.1)


@pytest.mark.parametrize("sides", [(512,), (64, 64)])
def test_a_lattice_has_its_dimension_and_halves_its_boxes(sides):
    scales = estimate_scales(lattice(*sides)._problem)
    assert scales.ratio == pytest.approx(0.5, rel=0.1)
    assert scales.dimension == pytest.approx(len(sides), rel=0.15)


def test_only_the_energy_has_units():
    plain, heavy = (estimate_scales(lattice(16, 16, weight=w)._problem) for w in (1, 1e-9))
    assert (heavy.ratio, heavy.dimension) == pytest.approx((plain.ratio, plain.dimension))
    assert heavy.energy == pytest.approx(1e-9 * plain.energy)


@pytest.mark.parametrize(
    "graph", [nx.path_graph(2), nx.path_graph(9), nx.star_graph(40), nx.complete_graph(30)]
)
def test_a_graph_without_scales_gets_usable_ones(graph):
    denoiser = sg.Denoiser.from_graph(graph)
    scales = estimate_scales(denoiser._problem)
    assert 0 < scales.ratio < 1
    assert scales.dimension > 0
    assert scales.energy > 0
    values = np.arange(len(graph), dtype=float)
    assert_allclose(denoiser(values, 1e-9, sg.Minimax(1.0)).field, values)

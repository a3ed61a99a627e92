"""The paper's experiments, with fewer trials."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

import skfem_gamblets as sg

pytest.importorskip("matplotlib")
pytest.importorskip("pygsp")

from demos import clamped_plate
from demos.paper import figures, roads, shapes, tables
from demos.paper.__main__ import main
from demos.paper.problems import GridProblem

# Enough for the mean to 2%.
TRIALS = {1: 150, 2: 2}
grid = cache(GridProblem)


@cache
def mean_error(dimension, name):
    problem = grid(dimension)
    estimator = tables.grid_estimators(problem)[name]
    return tables.measure(problem, estimator, TRIALS[dimension]).energy.mean()


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize(
    "name", ["near minimax", "hard threshold", "soft threshold", "regularization"]
)
@pytest.mark.slow
def test_the_errors_are_the_paper_s(name, dimension):
    published = tables.PUBLISHED[f"{dimension}D"][name][0]
    assert mean_error(dimension, "Bayes estimator: the limit") < mean_error(dimension, name)
    assert mean_error(dimension, name) < 1.1 * published
    if name == "near minimax":
        assert mean_error(dimension, name) > 0.9 * published


def test_the_bayes_estimator_is_the_posterior_mean():
    problem = GridProblem(1, 5)
    green = problem.solve(np.eye(34))[:, problem.free]
    prior = green @ green.T / (32 * problem.volume)
    noisy = problem.draw(1)[1]
    mean = prior @ np.linalg.solve(prior + 1e-6 * np.eye(34), noisy)
    np.testing.assert_allclose(problem.bayes(noisy), mean, atol=1e-12)


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_smooth_figure_recovers_the_gradient(dimension):
    problem = grid(dimension)
    _, u, result = figures.grid_fields(problem, smooth=True)
    assert problem.energy_norm(result.field - u) < 0.2 * problem.energy_norm(u)


def test_on_the_roads_a_hundredth_of_the_noise_is_left():
    problem = roads.RoadProblem(roads.minnesota())
    estimators = tables.graph_estimators(problem)
    noise = tables.measure(problem, np.asarray, 5).energy.mean()
    for name in ("near minimax", "hard threshold"):
        assert tables.measure(problem, estimators[name], 5).energy.mean() < 0.012 * noise


@pytest.mark.parametrize("placed", [True, False])
def test_the_command_takes_a_graphml_file(tmp_path, capsys, placed):
    graph = nx.MultiDiGraph(nx.grid_2d_graph(12, 12))
    graph.add_edges_from([((0, 0), (0, 0)), ((20, 20), (20, 21))])
    for (x, y), node in graph.nodes.items():
        node.update({"x": str(x), "y": str(y)} if placed else {})
    path = tmp_path / "town.graphml"
    nx.write_graphml(nx.convert_node_labels_to_integers(graph), path)
    main(["--only", "graph", "--trials", "1", "--graphml", str(path), "-o", str(tmp_path)])
    assert "144 vertices" in capsys.readouterr().out
    assert "| near minimax |" in (tmp_path / "graph.md").read_text(encoding="utf-8")
    assert (tmp_path / "graph.png").stat().st_size > 10_000


@pytest.mark.parametrize("graph", [None, nx.empty_graph(3)])
def test_the_command_refuses_a_file_that_it_cannot_use(tmp_path, capsys, graph):
    path = tmp_path / "town.graphml"
    path.write_text("junk") if graph is None else nx.write_graphml(graph, path)
    with pytest.raises(SystemExit):
        main(["--graphml", str(path), "-o", str(tmp_path)])
    assert "cannot use" in capsys.readouterr().err


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_figures_have_the_paper_s_panels(dimension):
    figure = figures.grid_figure(GridProblem(dimension, 4), smooth=False)
    assert [axes.get_title() for axes in figure.axes[:4]] == ["a", "f", "u", "noisy"]


def test_the_picture_of_gamblets_has_a_falling_tail_for_each_coefficient():
    tails = [line.get_ydata() for axes in shapes.shapes_figure(5).axes for line in axes.lines]
    assert len(tails) == len(shapes.COEFFICIENTS)
    assert all(tail[-1] < 0.01 * tail[0] for tail in tails)


def test_the_plate_is_clamped():
    """A uniform load bends a clamped square by 0.001265, and a simply supported one by 0.00406."""
    assert clamped_plate.Plate(65).deflection(1.0).max() == pytest.approx(0.001265, rel=0.005)


def test_the_plate_s_moment_is_recovered(tmp_path):
    before, after = clamped_plate.main(tmp_path)
    assert before > 10
    assert after < 0.15
    assert {path.suffix for path in tmp_path.iterdir()} == {".png", ".vtu"}


def test_minimax_follows_the_order_of_the_plate():
    """With s = d = 2, the level rises by one when sigma falls by 2^((4s + d) / 2) = 32."""
    plate = clamped_plate.Plate(66)
    denoiser, values = plate.denoiser(), np.zeros(len(plate.areas))
    levels = [denoiser(values, 1e-3 / 32**k, sg.Minimax(1.0)).level for k in range(4)]
    assert list(np.diff(levels)) == [1, 1, 1]

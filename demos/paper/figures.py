"""The paper's figures: one noisy field and its near-minimax recovery."""

import numpy as np
import scipy.sparse as sp
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import skfem_gamblets as sg

from . import problems, roads


def grid_fields(problem, smooth):
    """f, u and the recovery, for the smooth source or for a random one."""
    rng = np.random.default_rng(0)
    if smooth:
        f, sigma = problems.smooth_source(problem.basis.doflocs), problems.SMOOTH_SIGMA
    else:
        f, sigma = problem.random_source(rng, 1)[:, 0], problems.SIGMA
    u = problem.solve(f)
    method = sg.Minimax(problem.l2_norm(f), literal=True)
    return f, u, problem.denoiser(u + problem.noise(rng, 1, sigma)[:, 0], sigma, method)


def grid_figure(problem, smooth):
    f, u, result = grid_fields(problem, smooth)
    x, v = problem.basis.doflocs, result.field
    order, side = np.lexsort(x), len(np.unique(x[0]))

    def on_grid(values):
        return values[order].reshape((side,) * problem.dimension)

    def slope(values):
        gradient = np.gradient(on_grid(values), 1 / (side - 1))
        return gradient if problem.dimension == 1 else np.hypot(*gradient)

    derivative = "d{}/dx" if problem.dimension == 1 else "|grad {}|"
    panels = {
        "a": on_grid(problem.a(x)),
        "f": on_grid(f),
        "u": on_grid(u),
        "noisy": on_grid(result.noisy),
        f"recovery v, level {result.level}": on_grid(v),
        "error v - u": on_grid(v - u),
        derivative.format("u"): slope(u),
        derivative.format("v"): slope(v),
    }
    figure = Figure(figsize=(13, 5.4), layout="constrained")
    grid = figure.subplots(2, 4).ravel()
    for axes, (title, values) in zip(grid, panels.items(), strict=True):
        axes.set_title(title)
        if problem.dimension == 1:
            axes.plot(on_grid(x[0]), values, linewidth=0.8)
        else:
            figure.colorbar(axes.imshow(values, origin="lower", extent=(0, 1, 0, 1)))
    for truth, recovery in ((grid[2], grid[4]), (grid[6], grid[7])):
        if problem.dimension == 1:
            recovery.sharey(truth)
            recovery.autoscale()
        else:
            recovery.images[0].set_clim(truth.images[0].get_clim())
    return figure


def graph_figure(problem):
    noisy = problem.draw(1)[1][:, 0]
    result = problem.denoiser(noisy, roads.SIGMA, sg.Minimax(np.linalg.norm(problem.f)))
    panels = {
        "f": problem.f,
        "u": problem.u,
        "noisy": noisy,
        f"recovery v, level {result.level}": result.field,
        "error v - u": result.field - problem.u,
    }
    streets = problem.points.T[np.column_stack(sp.triu(problem.adjacency).coords)]
    figure = Figure(figsize=(13, 3.3), layout="constrained")
    for axes, (title, values) in zip(figure.subplots(1, 5), panels.items(), strict=True):
        axes.add_collection(LineCollection(streets, colors="0.75", linewidths=0.4, zorder=0))
        dots = axes.scatter(*problem.points, c=values, s=5, linewidths=0)
        if values is problem.u or values is noisy or values is result.field:
            dots.set_clim(np.quantile(noisy, [0.01, 0.99]))
        figure.colorbar(dots, location="bottom")
        axes.set_title(title)
        axes.set_axis_off()
    return figure

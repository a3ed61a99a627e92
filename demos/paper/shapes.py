"""What a gamblet looks like: it follows the conductivity, and it decays exponentially."""

import numpy as np
from matplotlib.colors import AsinhNorm, LogNorm
from matplotlib.figure import Figure

from .problems import GridProblem, conductivity

CONTRAST = 1e3
CENTRE = (0.45, 0.45)
# The gamblets of the first level show the shape in detail, those of the second the far tail.
NEAR_LEVEL, FAR_LEVEL = 3, 4


def channel(x):
    """A winding channel that conducts well."""
    distance = abs(x[1] - 0.45 - 0.09 * np.sin(16 * (x[0] - 0.41)))
    return np.where(distance < 0.015, CONTRAST, 1.0)


def islands(x):
    """Discs that conduct well, in slanting rows."""
    along, across = (np.mod(6 * (x[0] + slope * x[1]), 1) - 0.5 for slope in (0.7, -0.7))
    return np.where(np.hypot(along + across, (along - across) / 0.7) < 0.5, CONTRAST, 1.0)


COEFFICIENTS = {
    "a = 1": lambda x: np.ones_like(x[0]),
    "the paper's rough a": conductivity,
    "a channel of a = 1000": channel,
    "islands of a = 1000": islands,
}


def central_gamblet(problem, level):
    """The gamblet of the box at `CENTRE`, and each node's distance from it in boxes."""
    x, denoiser = problem.basis.doflocs, problem.denoiser
    labels = denoiser.hierarchy.labels[level - 1]
    cell = labels[np.hypot(*(x[:, problem.free].T - CENTRE).T).argmin()]
    psi = np.zeros(problem.basis.N)
    psi[problem.free] = denoiser.gamblets.psi(level, cell)
    middle = x[:, problem.free[labels == cell]].mean(axis=1)
    return psi, np.hypot(*(x.T - middle).T) * 2**level


def tail_energy(problem, psi, distance, radii):
    """The share of the energy norm that lies farther away than each radius."""
    slope = problem.basis.interpolate(psi).grad
    a = problem.a(problem.basis.global_coordinates())
    energy = np.sum(a * np.sum(slope**2, axis=0) * problem.basis.dx, axis=1)
    away = distance[problem.basis.element_dofs].mean(axis=0)
    return np.sqrt([energy[away >= radius].sum() / energy.sum() for radius in radii])


def shapes_figure(levels=7):
    figure = Figure(figsize=(14, 5.4), layout="constrained")
    grid = figure.subplot_mosaic("abcdz;efghz", width_ratios=[1, 1, 1, 1, 1.3])
    radii = np.arange(0, 2 ** (FAR_LEVEL - 1) + 0.1, 0.5)
    for near, far, (name, a) in zip("abcd", "efgh", COEFFICIENTS.items(), strict=True):
        problem = GridProblem(2, levels, a)
        psi, _ = central_gamblet(problem, NEAR_LEVEL)
        signed = _show(grid[near], problem, psi, cmap="RdBu_r", norm=AsinhNorm(0.1, -1, 1))
        grid[near].set(title=name, xlim=(0.1, 0.8), ylim=(0.1, 0.8))
        if a in (channel, islands):
            fine = np.mgrid[0:1:600j, 0:1:600j]
            grid[near].contour(*fine, a(fine) > 1, levels=[0.5], colors="k", linewidths=0.5)
        psi, distance = central_gamblet(problem, FAR_LEVEL)
        size = _show(grid[far], problem, abs(psi), norm=LogNorm(1e-6, 1, clip=True))
        grid["z"].semilogy(radii, tail_energy(problem, psi, distance, radii), label=name)
    ticks = {"ticks": [-1, -0.3, -0.1, 0, 0.1, 0.3, 1], "format": "%g"}
    figure.colorbar(signed, ax=grid["d"], label=f"a gamblet of level {NEAR_LEVEL}", **ticks)
    figure.colorbar(size, ax=grid["h"], label=f"the size of one of level {FAR_LEVEL}")
    grid["z"].set(xlabel="radius, in boxes", title="energy norm beyond a radius")
    grid["z"].legend()
    return figure


def _show(axes, problem, values, **colours):
    x = problem.basis.doflocs
    image = (values / values.max())[np.lexsort(x)].reshape(len(np.unique(x[0])), -1)
    return axes.imshow(image, origin="lower", extent=(0, 1, 0, 1), **colours)

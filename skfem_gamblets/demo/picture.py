"""The demo's picture. Matplotlib draws it, so it needs neither a display nor OpenGL."""

from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from .._typing import Floats
from ..formats.atomic import atomic

ISOTHERMS = 17
# The colours of the flux end at this percentile of the exact one.
FLUX_PERCENTILE = 99.9


def draw(
    path: Path, plate: pv.DataSet, columns: dict[str, tuple[Floats, Floats, str, str]]
) -> None:
    """A column for each title: the temperature, the flux, and a caption for each.

    The last column sets the colour scales.
    """
    mesh = Triangulation(
        plate.points[:, 0], plate.points[:, 1], plate.cells_dict[pv.CellType.TRIANGLE]
    )
    exact, exact_flux, *_ = list(columns.values())[-1]
    levels = np.linspace(exact.min(), exact.max(), ISOTHERMS + 2)
    scale = Normalize(0, np.percentile(np.linalg.norm(exact_flux, axis=1), FLUX_PERCENTILE))
    figure = Figure(figsize=(12, 5.6), dpi=100, layout="constrained")
    grid = figure.subplots(2, len(columns))
    for (top, bottom), (title, column) in zip(grid.T, columns.items(), strict=True):
        temperature, flux, *captions = column
        field = top.tripcolor(
            mesh, temperature, shading="gouraud", cmap="RdYlBu_r", vmin=levels[0], vmax=levels[-1]
        )
        top.tricontour(mesh, temperature, levels[1:-1], colors="black", linewidths=0.45)
        top.set_title(title, fontsize=15, fontweight="bold")
        size = np.linalg.norm(flux, axis=1)
        heat = bottom.tripcolor(
            mesh, facecolors=size, cmap="inferno", norm=scale, edgecolors="face", lw=0.6
        )
        for axes, caption in zip((top, bottom), captions, strict=True):
            axes.set(aspect="equal", xticks=[], yticks=[], xmargin=0, ymargin=0)
            axes.set_xlabel(caption, fontsize=12)
    for row, colours, label in zip(grid, (field, heat), ("temperature", "heat flux"), strict=True):
        row[0].set_ylabel(label, fontsize=14)
        figure.colorbar(colours, ax=row, pad=0.01, aspect=14, shrink=0.92)
    with atomic(path) as temporary:
        figure.savefig(temporary, format="png")

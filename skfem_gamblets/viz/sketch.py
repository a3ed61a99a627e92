"""A scene drawn by Matplotlib, for machines without OpenGL."""

import numpy as np
import pyvista as pv
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._typing import Floats, Indices
from .scene import VALUES, Panel, Scene

DPI = 100


def sketch(scene: Scene, size: tuple[int, int]) -> np.ndarray:
    """The picture's pixels, ``(height, width, 3)``. Each cell has one colour."""
    figure = Figure(figsize=(size[0] / DPI, size[1] / DPI), dpi=DPI, layout="constrained")
    for axes, panel in zip(
        figure.subplots(1, len(scene.panels), squeeze=False)[0], scene.panels, strict=True
    ):
        if scene.outline is not None:
            edges = (scene.outline.points @ scene.axes.T)[_simplices(scene.outline), :2]
            axes.add_collection(LineCollection(list(edges), colors="silver", zorder=0))
        colours = _draw(axes, scene, panel)
        colours.set(cmap=panel.colormap, clim=panel.limits)
        figure.colorbar(colours, ax=axes, location="bottom", shrink=0.8, ticks=MaxNLocator(4))
        axes.set_title(panel.title, parse_math=False)
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale()
        axes.set_axis_off()
    return pixels_of(figure)


def pixels_of(figure: Figure) -> np.ndarray:
    """``(height, width, 3)``."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3]


def _draw(axes: Axes, scene: Scene, panel: Panel) -> Collection:
    shape = panel.shape.triangulate(pass_lines=True)
    cells, x = _simplices(shape), np.asarray(shape.points) @ scene.axes.T
    values: Floats = np.asarray(shape[VALUES])
    if scene.dots:
        axes.add_collection(LineCollection(list(x[cells, :2]), colors="silver", zorder=0))
        return axes.scatter(x[:, 0], x[:, 1], s=np.clip(4e4 / len(x), 4, 60), c=values)
    if VALUES in shape.point_data:
        values = values[cells].mean(axis=1)
    far_first = np.argsort(x[cells, 2].mean(axis=1), kind="stable")
    corners = list(x[cells[far_first], :2])
    if cells.shape[1] == 2:
        return axes.add_collection(LineCollection(corners, array=values[far_first]))
    return axes.add_collection(PolyCollection(corners, array=values[far_first], antialiased=False))


def _simplices(shape: pv.PolyData) -> Indices:
    cells, size = (shape.faces, 3) if shape.GetNumberOfPolys() else (shape.lines, 2)
    return np.array(cells, dtype=int).reshape(-1, size + 1)[:, 1:]

"""What a comparison shows, whichever library draws it."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from .._typing import Floats
from ..fem.cells.mesh import frame_of
from ..grids.arrays import attributes, find_array
from ..grids.cells import cell_dimensions
from ..grids.groups import is_graph

#: The array that colours a panel.
VALUES = "values"
# The residual's colours span this percentile of its size, so that outliers do not bleach it.
RESIDUAL_PERCENTILE = 99.5
# A curve's height, as a share of its width.
CURVE_HEIGHT = 0.7
# Solids and curved surfaces are seen from this far off their thinnest axis, along the others.
OBLIQUE = (0.45, 0.35)
# Cells are in one plane if their centres are this near to it, relative to the mesh's size.
COPLANAR = 1e-6
_TITLES = ("noisy", "denoised", "residual")


@dataclass(frozen=True)
class Panel:
    """Lines or polygons, with the point or cell array `VALUES`."""

    title: str
    shape: pv.PolyData
    limits: tuple[float, float]
    colormap: str


@dataclass(frozen=True)
class Scene:
    """Panels, seen from one side.

    Attributes
    ----------
    axes
        ``(3, 3)``: the directions to the right, upwards and towards the viewer.
    outline
        Lines that frame each panel, if any.
    flat
        Whether everything lies in the plane of the picture.
    dots
        Whether the values sit on the vertices of a network, to be drawn as dots.
    """

    panels: list[Panel]
    axes: Floats
    outline: pv.PolyData | None
    flat: bool
    dots: bool

    @property
    def aspect(self) -> float:
        """A panel's height over its width."""
        shape = self.panels[0].shape if self.outline is None else self.outline
        width, height = np.ptp(shape.points @ self.axes[:2].T, axis=0)
        return float(height / width) if width else 1.0


def make_scene(dataset: pv.DataSet, name: str) -> Scene:
    """Fields on a line become curves, solids are cut open, and vectors show their size.

    Readings at other points have no noisy field, and the uncertainty is shown if there is one.
    """
    association, _ = find_array(dataset, f"{name}_denoised", None, "picture")
    grid = pv.UnstructuredGrid()
    grid.CopyStructure(dataset.cast_to_unstructured_grid())
    data = attributes(grid, association)
    keys = {"noisy": name, "denoised": f"{name}_denoised", "uncertainty": f"{name}_std"}
    keys = {title: key for title, key in keys.items() if key in attributes(dataset, association)}
    for title, key in keys.items():
        values = find_array(dataset, key, association, "picture")[1]
        if title == "noisy" and f"{name}_residual" in attributes(dataset, association):
            # Markers and invalid values would take up the colour scale.
            removed = find_array(dataset, f"{name}_residual", association, "picture")[1]
            if (
                removed.shape != values.shape
            ):  # the components are runs, and their mean was denoised
                values = removed + find_array(dataset, keys["denoised"], association, "picture")[1]
            values[np.isnan(removed)] = np.nan
        data[title] = values[:, 0] if values.shape[1] == 1 else np.linalg.norm(values, axis=1)
    titles = _TITLES if "noisy" in keys else tuple(keys)
    if "noisy" in keys:
        data["residual"] = data["noisy"] - data["denoised"]
    label = name if values.shape[1] == 1 else f"size of {name}"

    dimensions = cell_dimensions(dataset.cast_to_unstructured_grid())
    dimension = int(dimensions.max(initial=1))
    if (dimensions < dimension).any():
        grid = grid.extract_cells(dimensions == dimension)
    if dimension == 3 and association == "cell" and (layer := _single_layer(grid)) is not None:
        grid, dimension = layer, 2
    frame = frame_of(np.array(grid.points, dtype=float).T, dimension)
    curves = len(frame) == 1 and not is_graph(dataset)
    axes, outline = np.eye(3) if curves else _view(grid, frame), None
    if dimension == 3:
        outline = grid.outline()
        normal = np.eye(3)[np.abs(axes[2]).argmax()]
        half = grid.clip(normal * np.sign(normal @ axes[2]), origin=grid.center)
        grid = half if half.n_cells else grid
    surface = _surface(grid)

    panels, span = [], ""
    if curves:
        s = grid.points @ frame[0]
        axis = "xyz"[frame[0].argmax()] if frame[0].max() == 1 else "position"
        span = f", {axis} from {s.min():.4g} to {s.max():.4g}"
        outline = pv.Box((0, 1, 0, CURVE_HEIGHT, 0, 0)).outline()
    for title in titles:
        shape, residual = pv.PolyData(), title == "residual"
        shape.CopyStructure(surface)
        attributes(shape, association)[VALUES] = surface[title]
        limits = _limits(surface, title, 100 if curves else RESIDUAL_PERCENTILE)
        if curves:
            shape = _curve(shape, frame[0], limits)
        panels.append(
            Panel(f"{label}: {title}{span}", shape, limits, "coolwarm" if residual else "viridis")
        )
    dots = dimension == 1 and association == "point" and not curves
    return Scene(panels, axes, outline, len(frame) < 3, dots)


def _single_layer(grid: pv.UnstructuredGrid) -> pv.UnstructuredGrid | None:
    """The middle plane of a solid that is one cell thick along an axis, as a 2D tally is."""
    centres = np.asarray(grid.cell_centers().points)
    for axis in np.flatnonzero(np.ptp(centres, axis=0) <= COPLANAR * grid.length)[-1:]:
        return grid.slice(np.eye(3)[axis], origin=centres[0]).cast_to_unstructured_grid()
    return None


def _surface(grid: pv.UnstructuredGrid) -> pv.PolyData:
    """Linear polygons or lines through all the nodes on the outside."""
    extract = vtkDataSetSurfaceFilter()
    extract.SetInputData(grid)
    extract.Update()
    return pv.PolyData(extract.GetOutput())


def _view(grid: pv.UnstructuredGrid, frame: Floats) -> Floats:
    if len(frame) == 3:
        thinnest = 2 - int(np.ptp(grid.points, axis=0)[::-1].argmin())
        frame = np.delete(np.eye(3), thinnest, axis=0)
        tilt = OBLIQUE @ frame
    else:
        frame, tilt = np.vstack([frame, np.linalg.svd(frame)[2][1:]])[:2], np.zeros(3)
    towards = np.cross(*frame) + tilt
    right = np.cross(frame[1], towards)
    axes = np.array([right, np.cross(towards, right), towards])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _limits(surface: pv.PolyData, title: str, percentile: float) -> tuple[float, float]:
    shared = _TITLES[:2] if title in _TITLES[:2] else [title]
    values = np.array([surface[name] for name in shared if name in surface.array_names])
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = values.min(), values.max()
    if title == "residual":
        high = np.percentile(np.abs(values), percentile) or np.abs(values).max()
        low = -high
    return (float(low), float(high)) if low < high else (float(low) - 1, float(high) + 1)


def _curve(shape: pv.PolyData, along: Floats, limits: tuple[float, float]) -> pv.PolyData:
    """The graph of the values over a straight line, in a box of unit width."""
    nodes = shape if VALUES in shape.point_data else shape.cell_centers()
    s, values = nodes.points @ along, np.asarray(shape[VALUES])
    order = np.argsort(s)[np.isfinite(values[np.argsort(s)])]
    x = (s - (shape.points @ along).min()) / np.ptp(shape.points @ along)
    y = CURVE_HEIGHT * (values - limits[0]) / (limits[1] - limits[0])
    lines = np.column_stack([np.full(len(order), 2), order, np.roll(order, -1)])[:-1]
    curve = pv.PolyData(np.column_stack([x, np.nan_to_num(y), 0 * x]), lines=lines.ravel())
    curve.point_data[VALUES] = values
    return curve

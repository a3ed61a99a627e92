"""The meshes of a statepoint as data sets, with a cell for each bin and in the bins' order."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pyvista as pv

from ...._typing import Floats, Mask
from ....errors import InputError
from ....limits import check_readable
from ..cells import CellBlock, make_grid
from ..hdf import hdf_text
from ..notes import note

_AXES = {
    "rectilinear": ("x", "y", "z"),
    "cylindrical": ("r", "phi", "z"),
    "spherical": ("r", "theta", "phi"),
}
# By OpenMC's element type: the shape, and its number of nodes.
_ELEMENTS = {0: ("tetra", 4), 1: ("hexahedron", 8)}
# A cell with straight edges is flat if it spans 180 degrees. A third of a turn is still usable.
_WIDEST_BIN = math.radians(121)
# The usual wedge of an axisymmetric finite-volume model: its volumes are right to 0.1%.
_WEDGE_DEGREES = 5
# Sines and cosines are rounded, so that the points on an axis or a seam coincide exactly.
_DECIMALS = 15


@dataclass(frozen=True, eq=False)
class TallyMesh:
    """A mesh, and the true volume of each bin: in 2D its area, and in 1D its length."""

    grid: pv.DataSet
    volumes: Floats


def why_unreadable(mesh: Any) -> str:
    """A clause on why this mesh group cannot be read. It is empty if it can."""
    kind = hdf_text(mesh["type"][()])
    if kind not in ("regular", "unstructured", *_AXES):
        return f"a {kind} mesh is not supported"
    if kind == "unstructured" and "connectivity" not in mesh:
        return "the mesh's elements are not stored. Use the .vtk or .e file that OpenMC wrote"
    if kind == "unstructured":
        check_readable(0, mesh["element_types"].size)
        if not np.isin(mesh["element_types"][()], list(_ELEMENTS)).all():
            return "the mesh has elements other than linear tetrahedra and hexahedra"
    return ""


def read_tally_mesh(mesh_filter: Any, mesh: Any) -> TallyMesh:
    """The mesh, where the filter's rotation and translation put it."""
    kind = hdf_text(mesh["type"][()])
    if kind == "unstructured":
        grid, volumes = _unstructured(mesh)
    elif kind in ("cylindrical", "spherical"):
        grid, volumes = _curvilinear(kind, _bin_edges(kind, mesh))
        grid.points += mesh["origin"][()] if "origin" in mesh else 0
    else:
        edges = _bin_edges(kind, mesh)
        grid, volumes = pv.RectilinearGrid(*edges), _product([np.diff(x) for x in edges])
    if "rotation" in mesh_filter or "translation" in mesh_filter:
        grid = grid.cast_to_structured_grid() if isinstance(grid, pv.RectilinearGrid) else grid
        if "rotation" in mesh_filter:
            # The matrix takes a particle into the mesh's frame. Three angles may follow it.
            grid.points = grid.points @ np.ravel(mesh_filter["rotation"])[:9].reshape(3, 3)
        grid.points += mesh_filter["translation"][()] if "translation" in mesh_filter else 0
    return TallyMesh(grid, volumes)


def _bin_edges(kind: str, mesh: Any) -> list[Floats]:
    if kind == "regular":
        counts = np.ravel(mesh["dimension"]).tolist()
    else:
        counts = [mesh[f"{axis}_grid"].size - 1 for axis in _AXES[kind]]
    check_readable(math.prod(count + 1 for count in counts), math.prod(counts))
    if kind == "regular":
        bounds = np.ravel(mesh["lower_left"]), np.ravel(mesh["upper_right"])
        edges = [np.linspace(a, b, n + 1) for a, b, n in zip(*bounds, counts, strict=True)]
    else:
        edges = [np.asarray(mesh[f"{axis}_grid"], dtype=float) for axis in _AXES[kind]]
    if not all(len(x) > 1 and np.all(np.diff(x) > 0) for x in edges):
        raise InputError(f"the bin edges of {mesh.name} do not increase")
    return edges


def _product(factors: list[Any]) -> Any:
    """For each bin, the product of a factor from each axis. The first axis varies fastest."""
    return np.ravel(reduce(np.multiply.outer, factors[::-1]))


def _curvilinear(kind: str, edges: list[Floats]) -> tuple[Any, Floats]:
    """Hexahedra with straight edges, round the origin, and the volumes of the curved bins."""
    nodes, is_bin = list(edges), [np.ones(len(x) - 1, dtype=bool) for x in edges]
    for i, axis in enumerate(_AXES[kind]):
        if axis in ("phi", "theta") and np.diff(edges[i]).max() > _WIDEST_BIN:
            nodes[i], is_bin[i] = _wedges(edges[i])
            note(f"Its wide bins in {axis} are drawn as wedges of {_WEDGE_DEGREES} degrees.")
    r, second, third = np.meshgrid(*nodes, indexing="ij")
    if kind == "cylindrical":
        measures = [edges[0] ** 2 / 2, edges[1], edges[2]]
        radius, phi, z = r, second, third
    else:
        measures = [edges[0] ** 3 / 3, -np.cos(edges[1]), edges[2]]
        (z, radius), phi = _polar(r, second), third
    grid: Any = pv.StructuredGrid(*_polar(radius, phi), z)
    if not (kept := _product(is_bin)).all():
        grid = grid.extract_cells(kept, pass_cell_ids=False, pass_point_ids=False)
    return grid, _product([np.diff(measure) for measure in measures])


def _polar(radius: Floats, angle: Floats) -> tuple[Floats, Floats]:
    return radius * np.cos(angle).round(_DECIMALS), radius * np.sin(angle).round(_DECIMALS)


def _wedges(edges: Floats) -> tuple[Floats, Mask]:
    """Angles at which each wide bin is a wedge about its middle, and which intervals are bins.

    Diffusion in a thin wedge is that of an axisymmetric field. A full turn lies along the x axis.

    >>> angles, is_bin = _wedges(np.radians([0, 90, 360]))
    >>> np.degrees(angles).round(1).tolist(), is_bin.tolist()
    ([0.0, 90.0, 222.5, 227.5], [True, False, True])
    """
    widths, half = np.diff(edges), math.radians(_WEDGE_DEGREES) / 2
    is_full_turn = np.isclose(widths, 2 * np.pi, rtol=1e-3)
    middles = np.where(is_full_turn, 0, edges[:-1] + widths / 2)
    starts = np.where(widths > _WIDEST_BIN, middles - half, edges[:-1])
    ends = np.where(widths > _WIDEST_BIN, middles + half, edges[1:])
    angles = np.union1d(starts, ends)
    return angles, np.isin(angles[:-1], starts)


def _unstructured(mesh: Any) -> tuple[Any, Floats]:
    """Each row of the connectivity has eight entries, of which a tetrahedron uses four."""
    check_readable(mesh["vertices"].size // 3, mesh["connectivity"].size // 8)
    types, nodes = np.ravel(mesh["element_types"]), np.reshape(mesh["connectivity"], (-1, 8))
    positions = [np.flatnonzero(types == number) for number in _ELEMENTS]
    blocks = [
        CellBlock(shape, nodes[where, :count])
        for (shape, count), where in zip(_ELEMENTS.values(), positions, strict=True)
    ]
    grid = make_grid(np.reshape(mesh["vertices"], (-1, 3)), blocks, positions)
    return grid, np.abs(np.ravel(mesh["volumes"]))

"""The grids of a file, as steps with their arrays and groups."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pyvista as pv

from ...._typing import Indices
from ....errors import InputError
from ....grids.groups import add_cell_group, add_point_group
from ..arrays import absent, add_distinct_array
from ..contents import Contents, Timeline
from ..join import join
from ..notes import note
from .checkpoint import add_functions, is_checkpoint, is_readable
from .functions import UnsupportedItem
from .items import XdmfDocument, option
from .mesh import read_mesh

# XDMF lists a symmetric tensor as xx xy xz yy yz zz, and VTK as xx yy zz xy yz xz.
_TENSOR6 = [0, 3, 5, 1, 4, 2]

# The time and the uniform grids of each step.
_Series = list[tuple[float, list[Element]]]


@dataclass
class _Part:
    """A mesh, the first grid to have it, and the checkpointed functions that it has yet to get."""

    grid: pv.UnstructuredGrid
    origin: Element
    functions: list[Element] = field(default_factory=list)


def open_xdmf(path: Path) -> Contents:
    """A file's grids. Those that share a mesh give their arrays to one data set."""
    document = XdmfDocument(path)
    domains = document.children(document.root, "Domain")
    tops = [grid for domain in domains for grid in document.children(domain, "Grid")]
    fields = _gather_series(document, [steps for top in tops for steps in _fields(document, top)])
    if not fields:
        raise InputError("it holds no grid")
    timeline = Timeline(fields)
    grids = [grid for steps in fields for _, step in steps for grid in step]
    notes = [
        f"{attribute.get('Name')!r} is left out: it has no single value a node or a cell."
        for grid in grids
        for attribute in document.children(grid, "Attribute")
        if not _is_usable(attribute) and option(attribute, "Center") != "grid"
    ]
    timed = {grid for steps in fields if steps[1:] for _, step in steps for grid in step}

    def read(step: int) -> pv.DataSet:
        present = [grid for part in timeline.at(step) for grid in part]
        return _read(document, present, timed or set(grids))

    return Contents(read, timeline.times, document.files(), notes)


def _gather_series(document: XdmfDocument, fields: list[_Series]) -> list[_Series]:
    """Lone grids with the same arrays at different times are a series too."""
    series, by_arrays = [], dict[frozenset[str | None], dict[float, list[Element]]]()
    for steps in fields:
        time, grids = steps[0]
        names = frozenset(a.get("Name") for a in document.children(grids[0], "Attribute"))
        if len(steps) > 1 or not names or not document.children(grids[0], "Time"):
            series.append(steps)
        else:
            by_arrays.setdefault(names, {}).setdefault(time, []).extend(grids)
    return series + [list(steps.items()) for steps in by_arrays.values()]


def _fields(document: XdmfDocument, grid: Element) -> Iterator[_Series]:
    """For each series under `grid`, the time and the uniform grids of each step."""
    children = document.children(grid, "Grid")
    if option(grid, "CollectionType") == "temporal":
        listed = _listed_times(document, grid, len(children))
        steps = [
            (_time(document, child, time), _leaves(document, child))
            for child, time in zip(children, listed, strict=False)
        ]
        yield from [steps] if steps else []
    elif children:
        for child in children:
            yield from _fields(document, child)
    else:
        yield [(_time(document, grid, 0.0), [grid])]


def _leaves(document: XdmfDocument, grid: Element) -> list[Element]:
    children = document.children(grid, "Grid")
    return [leaf for child in children for leaf in _leaves(document, child)] or [grid]


def _time(document: XdmfDocument, grid: Element, default: float) -> float:
    for element in (grid, *_leaves(document, grid)):
        for time in document.children(element, "Time"):
            if "Value" in time.attrib:
                return float(time.attrib["Value"])
    return default


def _listed_times(document: XdmfDocument, collection: Element, count: int) -> list[float]:
    for time in document.children(collection, "Time"):
        for values in map(np.ravel, document.arrays(time)):
            if option(time, "TimeType", "Type") == "hyperslab":
                return (values[0] + values[1] * np.arange(count)).tolist()
            if len(values) < count:
                raise InputError(f"it has {count} steps, but {len(values)} times")
            return values.tolist()
    return list(range(count))


def _is_usable(attribute: Element) -> bool:
    if is_checkpoint(attribute):
        return is_readable(attribute)
    return option(attribute, "Center") in ("", "node", "cell")


def _read(document: XdmfDocument, grids: list[Element], timed: set[Element]) -> pv.DataSet:
    parts: list[_Part] = []
    placed = []
    meshes: dict[tuple[Element, Element], pv.UnstructuredGrid] = {}
    keys = [_mesh_key(document, grid, grids) for grid in grids]
    for key in dict.fromkeys(keys):
        meshes[key] = read_mesh(document, *key)
    # The whole mesh must come before the tags on some of its cells or facets.
    dimensions = {key: mesh.GetMaxSpatialDimension() for key, mesh in meshes.items()}
    for grid, key in sorted(zip(grids, keys, strict=True), key=lambda pair: -dimensions[pair[1]]):
        mesh = meshes[key]
        for part in parts:
            if np.array_equal(part.grid.points, mesh.points):
                cells = _locate(mesh, part.grid)
                if cells is not None or dimensions[key] < part.grid.GetMaxSpatialDimension():
                    break
        else:
            part, cells = _Part(mesh, grid), np.arange(mesh.n_cells)
            parts.append(part)
        placed.append((grid, mesh, part, cells))
    # Of two arrays with one name, that of the series keeps it.
    for grid, mesh, part, cells in sorted(placed, key=lambda entry: entry[0] not in timed):
        _add_attributes(document, grid, mesh, part, cells)
    # A series on a mesh that moves or adapts leaves the bare mesh at the file's top behind.
    parts = [p for p in parts if p.grid.n_arrays or p.functions or p.origin in timed] or parts
    for part in parts:
        if part.functions:
            part.grid = add_functions(document, part.grid, part.functions)
        if len(parts) > 1 and (name := part.origin.get("Name")):
            add_cell_group(part.grid, name, np.arange(part.grid.n_cells))
    return join([part.grid for part in parts])


def _mesh_key(
    document: XdmfDocument, grid: Element, grids: list[Element]
) -> tuple[Element, Element]:
    """A grid's topology and geometry. If it lacks one, that of the first grid to have it."""
    topology, geometry = (
        next((found for other in (grid, *grids) for found in document.children(other, tag)), None)
        for tag in ("Topology", "Geometry")
    )
    if topology is None or geometry is None:
        raise InputError("it has no mesh: a grid lacks its topology or geometry")
    return topology, geometry


def _locate(some: pv.UnstructuredGrid, whole: pv.UnstructuredGrid) -> Indices | None:
    """Where each cell of `some` is in `whole`, which has the same points. None if one is not."""
    if np.array_equal(some.cell_connectivity, whole.cell_connectivity):
        return np.arange(some.n_cells)
    if len(np.union1d(some.celltypes, whole.celltypes)) > 1:
        return None
    rows = np.vstack([mesh.cell_connectivity.reshape(mesh.n_cells, -1) for mesh in (whole, some)])
    _, first, kind = np.unique(np.sort(rows), axis=0, return_index=True, return_inverse=True)
    cells = first[kind.ravel()[whole.n_cells :]]
    return cells if cells.max() < whole.n_cells else None


def _add_attributes(
    document: XdmfDocument,
    grid: Element,
    mesh: pv.UnstructuredGrid,
    part: _Part,
    cells: Indices | None,
) -> None:
    """Give `part` the arrays of a grid, whose `mesh` has these of its cells, or else its facets."""
    for attribute in filter(_is_usable, document.children(grid, "Attribute")):
        name, on_cells = attribute.get("Name", "unnamed"), option(attribute, "Center") == "cell"
        if is_checkpoint(attribute):
            if not np.array_equal(mesh.cell_connectivity, part.grid.cell_connectivity):
                raise InputError(f"its function {name!r} has its cells in an order of its own")
            part.functions.append(attribute)
            continue
        try:
            values = document.arrays(attribute)[0]
        except UnsupportedItem as error:
            note(f"{name!r} is left out: {error}.")
            continue
        except InputError as error:
            raise InputError(f"in its array {name!r}, {error}") from error
        size = mesh.n_cells if on_cells else mesh.n_points
        if size not in np.cumprod(values.shape) and values.size not in size * np.array(
            [2, 3, 6, 9]
        ):
            raise InputError(f"its array {name!r} has {len(values)} values, not {size}")
        values = values.reshape(size, -1)
        if option(attribute, "AttributeType", "Type") == "tensor6":
            values = values[:, _TENSOR6]
        if not on_cells:
            add_distinct_array(part.grid, False, name, values)
        elif cells is not None:
            whole = absent(part.grid.n_cells, values)
            whole[cells] = values
            add_distinct_array(part.grid, True, name, whole)
        elif np.all(values % 1 == 0):
            facets = mesh.cell_connectivity.reshape(size, -1)
            for tag in np.unique(values[:, 0]):
                add_point_group(part.grid, f"{name}_{int(tag)}", facets[values[:, 0] == tag])
    for group in document.children(grid, "Set"):
        kind, name = option(group, "SetType", "Type"), group.get("Name", "unnamed")
        if kind == "node":
            add_point_group(part.grid, name, document.arrays(group)[0])
        elif kind == "cell" and cells is not None:
            add_cell_group(part.grid, name, cells[document.arrays(group)[0]])

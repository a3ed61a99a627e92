"""The views of a file, as the fields of its steps."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pyvista as pv

from ...._typing import Floats, Indices
from ....grids.groups import cell_offsets
from ..arrays import set_array, with_nodal_arrays
from ..contents import Contents, Timeline
from ..notes import note
from .mesh import GmshMesh
from .sections import GmshSection, GmshSections


@dataclass(frozen=True)
class _Header:
    name: str
    time: float
    step: int
    components: int
    rows: int


def open_gmsh(path: Path) -> Contents:
    """A .msh file in format 2.2 or 4.1, as text or binary."""
    sections = GmshSections(path)
    # The step of a view may come in several sections, one for each partition. A section for the
    # same nodes or elements again is a further step.
    views: dict[tuple[str, str], dict[tuple[int, float, int], list[int]]] = {}
    for kind in ("NodeData", "ElementData", "ElementNodeData"):
        for i, header in enumerate(map(_header, sections.each(kind))):
            steps = views.setdefault((kind, header.name), {})
            key = header.step, header.time, 0
            while key in steps and _same_tags(sections, kind, steps[key][0], i):
                key = *key[:2], key[2] + 1
            steps.setdefault(key, []).append(i)
    timeline = Timeline(
        [(time, (*view, indices)) for (_, time, _), indices in steps.items()]
        for view, steps in views.items()
    )
    # A collection opens all its parts at once, and must not hold all their meshes.
    mesh_of = cache(GmshMesh) if len(timeline.times) > 1 else GmshMesh

    def read(step: int) -> pv.DataSet:
        mesh = mesh_of(sections)
        grid, nodal = mesh.grid.copy(deep=False), {}
        for kind, name, indices in timeline.at(step):
            parts = [sections.get(kind, i) for i in indices]
            if kind == "ElementNodeData":
                nodal[name] = _nodal_values(mesh, parts)
            else:
                on_cells = kind == "ElementData"
                set_array(grid, on_cells, name, _values(mesh, parts, on_cells))
        return with_nodal_arrays(grid, nodal)

    return Contents(read, timeline.times)


def _header(section: GmshSection) -> _Header:
    strings, reals, integers = (
        [section.line() for _ in range(int(section.line()))] for _ in range(3)
    )
    name = strings[0].removeprefix('"').removesuffix('"') if strings else ""
    step, components, rows = map(int, integers[:3])
    return _Header(name or "view", float(reals[0]) if reals else 0.0, step, components, rows)


def _same_tags(sections: GmshSections, kind: str, *indices: int) -> bool:
    """Whether these sections have values for the same nodes or elements."""
    parts = [sections.get(kind, i) for i in indices]
    headers = [_header(section) for section in parts]
    if len({header.rows for header in headers}) > 1 or not headers[0].rows:
        return False
    if kind != "NodeData":  # an element is in one partition, so the first one tells
        return len({int(section.take("int", 1)[0]) for section in parts}) == 1
    tags = [s.rows(h.rows, 1, h.components)[0] for s, h in zip(parts, headers, strict=True)]
    return np.array_equal(tags[0], tags[1])


def _values(mesh: GmshMesh, parts: list[GmshSection], on_cells: bool) -> Floats:
    headers = [_header(section) for section in parts]
    size = mesh.grid.n_cells if on_cells else mesh.grid.n_points
    values = np.full((size, headers[0].components), np.nan)
    for section, header in zip(parts, headers, strict=True):
        tags, rows = section.rows(header.rows, 1, header.components)
        section.finish(f"its view {header.name!r}")
        where = mesh.cells(tags[:, 0]) if on_cells else mesh.nodes.find(tags[:, 0])
        _note_unknown_tags(header.name, where)
        values[where[where >= 0]] = rows[where >= 0]
    return values


def _nodal_values(mesh: GmshMesh, parts: list[GmshSection]) -> Floats:
    """A row for each node of each cell, in VTK's order."""
    headers = [_header(section) for section in parts]
    offsets = cell_offsets(mesh.grid)
    values = np.full((offsets[-1], headers[0].components), np.nan)
    for section, header in zip(parts, headers, strict=True):
        tags, rows = [], []
        for _ in range(header.rows):
            tag, nodes = section.take("int", 2).tolist()
            tags.append(tag)
            rows.append(section.take("double", nodes * header.components).reshape(nodes, -1))
        section.finish(f"its view {header.name!r}")
        _note_unknown_tags(header.name, where := mesh.cells(np.array(tags)))
        for cell, row in zip(where, rows, strict=True):
            if cell >= 0:
                # First-order values on a second-order cell leave its other nodes without any.
                values[offsets[cell] : offsets[cell + 1]][: len(row)] = row
    for block, cells in zip(mesh.blocks, mesh.positions, strict=True):
        starts = offsets[cells, None]
        values[starts + np.arange(block.nodes.shape[1])] = values[starts + block.vtk_order]
    return values


def _note_unknown_tags(name: str, places: Indices) -> None:
    if unknown := np.count_nonzero(places < 0):
        note(f"{name!r} has {unknown:,} values with tags that the mesh lacks: they are left out.")

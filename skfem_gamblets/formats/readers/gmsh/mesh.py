"""The nodes, elements and physical groups of a Gmsh file, in format 2.2 or 4.1."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...._typing import Floats, Indices
from ....errors import InputError
from ....grids.groups import add_cell_group
from ....limits import check_readable
from ..arrays import set_array
from ..cells import CellBlock, Numbering, make_grid, unsupported
from .sections import GmshSection, GmshSections

# The shape, number of nodes and dimension of each element type.
_TYPES = {
    15: ("vertex", 1, 0),
    1: ("line", 2, 1),
    8: ("line", 3, 1),
    2: ("triangle", 3, 2),
    9: ("triangle", 6, 2),
    3: ("quad", 4, 2),
    16: ("quad", 8, 2),
    10: ("quad", 9, 2),
    4: ("tetra", 4, 3),
    11: ("tetra", 10, 3),
    5: ("hexahedron", 8, 3),
    17: ("hexahedron", 20, 3),
    12: ("hexahedron", 27, 3),
    6: ("wedge", 6, 3),
    18: ("wedge", 15, 3),
    13: ("wedge", 18, 3),
    7: ("pyramid", 5, 3),
    19: ("pyramid", 13, 3),
}
_LAYOUT = {
    "tetra": "01 12 20 03 23 13",
    "pyramid": "01 03 04 12 14 23 24 34",
    "wedge": "01 02 03 12 14 25 34 35 45 0143 0352 1254",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67 0123 0154 0374 1265 2376 4567 01234567",
}
_ENTITY_NAMES = ("point", "curve", "surface", "volume")


@dataclass(frozen=True, eq=False)
class _Elements:
    """Elements of one type. `cells` is each one's cell, and `physical` has 0 for no group."""

    kind: int
    tags: Indices
    nodes: Indices
    cells: Indices
    entities: Indices
    physical: Indices


class GmshMesh:
    """A grid, and the means to find its points and cells by their tags."""

    def __init__(self, sections: GmshSections) -> None:
        if "ParametricNodes" in sections:
            raise InputError("its nodes are parametric. Save it as 4.1, or without that option")
        if sections.version.startswith("2"):
            tags, points = _nodes_2(sections.get("Nodes"))
            elements = _merge_repeated(_elements_2(sections.get("Elements")))
        else:
            tags, points = _nodes_4(sections.get("Nodes"))
            elements = _elements_4(sections.get("Elements"), _physical_tags(sections))
        self.nodes = Numbering(tags, "node")
        self.blocks, self.positions = [], []
        for part in elements:
            cells, first = np.unique(part.cells, return_index=True)
            self.blocks.append(
                CellBlock(_TYPES[part.kind][0], self.nodes(part.nodes[first]), _LAYOUT)
            )
            self.positions.append(cells)
        self.grid = make_grid(points, self.blocks, self.positions)
        self._elements = Numbering(np.concatenate([part.tags for part in elements]), "element")
        self._cells = np.concatenate([part.cells for part in elements])
        self._add_groups(elements, _physical_names(sections))

    def cells(self, tags: Indices) -> Indices:
        """The cell of each element, or -1 if the file lacks it."""
        found = self._elements.find(tags)
        return np.where(found < 0, -1, self._cells[found])

    def _add_groups(self, elements: list[_Elements], names: dict[tuple[int, int], str]) -> None:
        physical, entities = np.zeros((2, self.grid.n_cells), dtype=np.int32)
        members: dict[str, list[Indices]] = {}
        for part in elements:
            dimension = _TYPES[part.kind][2]
            entities[part.cells] = part.entities
            physical[part.cells[::-1]] = part.physical[::-1, 0]
            for tag in np.setdiff1d(part.physical, 0):
                name = names.get((dimension, tag)) or f"{_ENTITY_NAMES[dimension]}_{tag}"
                members.setdefault(name, []).append(part.cells[(part.physical == tag).any(axis=1)])
        if members:
            set_array(self.grid, True, "gmsh:physical", physical)
        set_array(self.grid, True, "gmsh:geometrical", entities)
        for name, cells in members.items():
            add_cell_group(self.grid, name, np.concatenate(cells))


def _width(kind: int) -> int:
    if kind not in _TYPES:
        name = " (a pyramid with 14 nodes; set Mesh.SecondOrderIncomplete)" if kind == 14 else ""
        raise unsupported(f"{kind}{name}")
    return _TYPES[kind][1]


def _physical_names(sections: GmshSections) -> dict[tuple[int, int], str]:
    names = {}
    for section in sections.each("PhysicalNames"):
        for _ in range(int(section.line())):
            dimension, tag, name = re.split(r"\s+", section.line(), maxsplit=2)
            names[int(dimension), int(tag)] = name.removeprefix('"').removesuffix('"')
        section.finish("its list of physical names")
    return names


def _nodes_2(section: GmshSection) -> tuple[Indices, Floats]:
    check_readable(count := int(section.line()))
    tags, points = section.rows(count, 1, 3)
    section.finish("its list of nodes")
    return tags[:, 0], points


def _elements_2(section: GmshSection) -> list[_Elements]:
    check_readable(0, count := int(section.line()))
    stream = section.take("int")
    words, at, left, found = stream.data, 0, 0, []
    # Text has "tag type labels" before each element's labels. Binary has "type count labels"
    # before each run of elements, and then the tag alone.
    skip = 1 if section.binary else 3
    for _ in range(count):
        if not section.binary:
            kind, labels = words[at + 1], words[at + 2]
        elif not left:
            kind, left, labels = words[at : at + 3]
            at += 3
        found.append((kind, at, labels))
        at += skip + labels + _width(kind)
        left -= 1
    if at != len(stream):
        raise InputError("its elements do not match their count")
    table, elements = np.array(found).reshape(-1, 3), []
    for kind in np.unique(table[:, 0]).tolist():
        cells = np.flatnonzero(table[:, 0] == kind)
        _, starts, counts = table[cells].T
        nodes = stream[(starts + skip + counts)[:, None] + np.arange(_width(kind))]
        physical, entities = (
            np.where(counts > i, stream.take(starts + skip + i, mode="clip"), 0) for i in (0, 1)
        )
        elements.append(_Elements(kind, stream[starts], nodes, cells, entities, physical[:, None]))
    return elements


def _merge_repeated(elements: list[_Elements]) -> list[_Elements]:
    """Format 2.2 lists an element once for each of its physical groups. It is one cell."""
    original = np.arange(sum(len(part.cells) for part in elements))
    for part in elements:
        # Only an entity in several groups can repeat its elements, and sorting is slow.
        pairs = np.unique(part.entities * 2**32 + part.physical[:, 0])
        if len(pairs) > len(np.unique(part.entities)):
            rows = np.sort(part.nodes, axis=1)
            _, first, copies = np.unique(rows, axis=0, return_index=True, return_inverse=True)
            original[part.cells] = part.cells[first][copies.ravel()]
    cell = np.unique(original, return_inverse=True)[1]
    return [replace(part, cells=cell[part.cells]) for part in elements]


def _nodes_4(section: GmshSection) -> tuple[Indices, Floats]:
    blocks, count, _, _ = section.take("size", 4).tolist()
    check_readable(count)
    tags, points = [], []
    for _ in range(blocks):
        dimension, _, parametric = section.take("int", 3).tolist()
        size, width = section.one("size"), 3 + dimension * parametric
        tags.append(section.take("size", size))
        points.append(section.take("double", size * width).reshape(size, width)[:, :3])
    section.finish("its list of nodes")
    if sum(map(len, tags)) != count:
        raise InputError("its nodes do not match their count")
    return np.concatenate(tags), np.concatenate(points)


def _elements_4(section: GmshSection, groups: dict[tuple[int, int], Indices]) -> list[_Elements]:
    blocks, count, _, _ = section.take("size", 4).tolist()
    check_readable(0, count)
    elements, start = [], 0
    for _ in range(blocks):
        dimension, entity, kind = section.take("int", 3).tolist()
        size, width = section.one("size"), 1 + _width(kind)
        rows = section.take("size", size * width).reshape(size, width)
        tags = np.append(groups.get((dimension, entity), np.empty(0, dtype=int)), 0)
        physical = np.broadcast_to(tags, (size, len(tags)))
        cells, entities = np.arange(start, start + size), np.full(size, entity)
        elements.append(_Elements(kind, rows[:, 0], rows[:, 1:], cells, entities, physical))
        start += size
    section.finish("its list of elements")
    if start != count:
        raise InputError("its elements do not match their count")
    return elements


def _physical_tags(sections: GmshSections) -> dict[tuple[int, int], Indices]:
    """The physical groups of each entity, by its dimension and tag."""
    groups = {}
    for name in ("Entities", "PartitionedEntities"):
        for section in sections.each(name):
            if partitioned := name == "PartitionedEntities":
                section.one("size")
                section.take("int", 2 * section.one("size"))  # ghost entities
            for dimension, count in enumerate(section.take("size", 4).tolist()):
                for _ in range(count):
                    tag, parent = section.one("int"), dimension
                    if partitioned:
                        parent, _ = section.take("int", 2).tolist()
                        section.take("int", section.one("size"))
                    section.take("double", 6 if dimension else 3)  # bounding box
                    physical = np.abs(section.take("int", section.one("size")))
                    # An interface between partitions repeats the tags of the region around it.
                    groups[dimension, tag] = physical if parent == dimension else physical[:0]
                    if dimension:
                        section.take("int", section.one("size"))  # bounding entities
    return groups

"""Abaqus and CalculiX input files: nodes, elements, sets and surfaces, in parts or flat.

meshio's reader knows nothing of parts and instances, and lacks many thermal elements.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyvista as pv
from scipy.spatial.transform import Rotation

from ..._typing import Floats, Indices
from ...errors import InputError
from ...grids.groups import add_cell_group, add_point_group
from ...limits import check_readable
from .abaqus_cards import Card, read_cards
from .cells import Block, Numbering, as_written, make_grid, unsupported
from .contents import Contents

# Each family's pattern, which captures a digit or two, and the shape and nodes that they mean.
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= dict.fromkeys((8, 20, 27), "hexahedron")
_FLAT = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_FAMILIES = {
    r"(?:(?:DCC|DC|AC|EMC|EC|FC|COH|GK|C|Q|F)3D|SC|CSS)(\d+)": _SOLIDS,
    r"(?:(?:DCC|DC|AC|EMC|COH|C)(?:2D|AX)|CP[SE]G?|CGAX|S?F?M3D|R3D|STRI|DS|S)(\d)": _FLAT,
    r"(?:T[23]D|(?:DCC|DC|AC)1D|R[23]?D|RB[23]D|DSAX|RAX)(\d)": {2: "line", 3: "line"},
}
# Beams and axisymmetric shells end in their order.
_BEAM = re.compile(r"(?:B[23]|PIPE[23]|SAX|MAX)([123])")
# These tie or load the mesh, and are no part of it.
_CONNECTOR = re.compile(r"SPRING|DASHPOT|MASS|ROTARYI|CONN|DCOUP|GAP|DGAP|JOINT|HEATCAP|CIN|DINTER")
# The corners of the faces S1, S2 and so on, or of the edges E1, E2.
_SIDES = {
    "line": "0 1",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "012 013 123 023",
    "pyramid": "0123 014 124 234 304",
    "wedge": "012 345 0143 1254 0352",
    "hexahedron": "0123 4567 0154 1265 2376 0374",
}
_LAYOUT = {
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 1265 2376 0374"
}
_SURFACES = ("ELEMENT", "NODE")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")


@dataclass
class _Instance:
    """A placed part, or the whole of a flat file, and where it starts in the grid."""

    name: str
    cards: list[Card]
    placement: list[list[str]] = field(default_factory=list)
    nodes: Numbering = field(init=False)
    elements: Numbering = field(init=False)
    first_point: int = 0
    first_cell: int = 0


def open_abaqus(path: Path) -> Contents:
    """The mesh of an .inp file. Instances keep their own nodes, and their sets their names."""
    cards, files = read_cards(path)
    model = _Model(_instances(cards))
    return Contents(lambda step: model.grid.copy(deep=False), parts=files, notes=model.notes)


def _instances(cards: list[Card]) -> list[_Instance]:
    """The instances, and last what lies outside them."""
    parts: dict[str, list[Card]] = {}
    instances, outside = [], _Instance("", [])
    current = outside.cards
    for card in cards:
        if card.keyword == "PART":
            current = parts[card.options["NAME"].upper()] = []
        elif card.keyword == "INSTANCE":
            current = list(parts[card.options["PART"].upper()])
            instances.append(_Instance(card.options["NAME"], current, card.rows()))
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            current = outside.cards
        elif card.keyword in _GENERATORS and card.lines:
            raise InputError(f"it makes or moves its mesh with *{card.keyword}. Export it in full")
        else:
            current.append(card)
    if current is not outside.cards:
        raise InputError("it is cut off: a part or an instance does not end")
    return [*(instances or [_Instance(name, cards) for name, cards in parts.items()]), outside]


class _Model:
    """The grid of all instances, with their sets as groups."""

    def __init__(self, instances: list[_Instance]) -> None:
        self.notes: list[str] = []
        self._instances = {instance.name.upper(): instance for instance in instances}
        self._blocks: list[Block] = []
        self._points: list[Floats] = []
        # Names ignore case. Each set has its members, by whether it is of cells and its name.
        self._sets: dict[tuple[bool, str], Indices] = {}
        self._spelling: dict[str, str] = {}
        for instance in instances:
            self._add_nodes(instance)
            self._add_elements(instance)
        if not self._blocks:
            raise InputError("it holds no elements, so it is not an Abaqus mesh")
        self.grid: pv.UnstructuredGrid = make_grid(np.concatenate(self._points), self._blocks)
        for instance in instances:
            for card in instance.cards:
                self._add_set(instance, card)

    def _add_nodes(self, instance: _Instance) -> None:
        tables = [np.empty((0, 4))]
        for card in instance.cards:
            if card.keyword == "NODE" and card.lines:
                check_readable(len(card.lines))
                tables.append(_node_table(card))
        table = np.concatenate(tables)
        instance.nodes = Numbering(table[:, 0], "node")
        instance.first_point = sum(map(len, self._points))
        self._points.append(_placed(table[:, 1:], instance.placement))

    def _add_elements(self, instance: _Instance) -> None:
        instance.first_cell = sum(len(block.nodes) for block in self._blocks)
        points = np.concatenate(self._points)
        labels: list[Indices] = [np.empty(0, dtype=np.int64)]
        for card in instance.cards:
            if card.keyword != "ELEMENT" or not card.lines:
                continue
            if _CONNECTOR.match(kind := card.options["TYPE"].upper()):
                self.notes.append(f"Elements of type {kind} are left out.")
                continue
            shape, table = _element_table(kind, card)
            nodes = instance.nodes(table[:, 1:]) + instance.first_point
            if shape == "line" and nodes.shape[1] == 3:
                nodes = nodes[:, [0, 2, 1]]
            self._blocks.append(as_written(Block(shape, nodes, _LAYOUT), points))
            labels.append(table[:, 0])
        instance.elements = Numbering(np.concatenate(labels), "element")

    def _add_set(self, instance: _Instance, card: Card) -> None:
        options = card.options
        owner = self._instances[options.get("INSTANCE", instance.name).upper()]
        name, on_cells = options.get("ELSET"), True
        if card.keyword == "NODE" and (name := options.get("NSET")):
            on_cells, members = False, self._find(owner, False, _node_table(card)[:, 0])
        elif card.keyword == "ELEMENT" and name and not _CONNECTOR.match(options["TYPE"].upper()):
            members = self._find(owner, True, _element_table(options["TYPE"], card)[1][:, 0])
        elif card.keyword == "NSET" and name:
            cells = self._members(owner, True, [name])
            name, on_cells, members = options["NSET"], False, self._side(cells, "")
        elif card.keyword in ("NSET", "ELSET"):
            name, on_cells = options[card.keyword], card.keyword == "ELSET"
            words = [word for row in card.rows() for word in _expand(row, "GENERATE" in options)]
            members = self._members(owner, on_cells, words)
        elif card.keyword == "SURFACE" and options.get("TYPE", "ELEMENT").upper() in _SURFACES:
            name, on_cells, members = options["NAME"], False, self._surface(owner, card)
        elif card.keyword.endswith("SECTION") and name and "MATERIAL" in options:
            name, members = options["MATERIAL"], self._members(owner, True, [name])
        else:
            return
        key = on_cells, f"{instance.name}.{name}".upper()
        self._sets[key] = np.union1d(self._sets.get(key, members), members)
        # Abaqus/CAE makes an internal set for everything that was ever picked.
        if "INTERNAL" not in options and members.size:
            add = add_cell_group if on_cells else add_point_group
            add(self.grid, self._spelling.setdefault(name.upper(), name), members)

    def _members(self, owner: _Instance, on_cells: bool, words: list[str]) -> Indices:
        """The points or cells that these labels and names of sets stand for."""
        labels = np.array([int(word) for word in words if word.isdigit()], dtype=np.int64)
        found = [self._find(owner, on_cells, labels)]
        for word in (word.upper() for word in words if word and not word.isdigit()):
            prefix, _, label = word.rpartition(".")
            if label.isdigit() and prefix in self._instances:
                found.append(self._members(self._instances[prefix], on_cells, [label]))
            for name in (f"{owner.name.upper()}.{word}", word):
                found.append(self._sets.get((on_cells, name), labels[:0]))
        return np.concatenate(found)

    def _find(self, owner: _Instance, on_cells: bool, labels: Floats | Indices) -> Indices:
        found = (owner.elements if on_cells else owner.nodes).find(labels)
        return found[found >= 0] + (owner.first_cell if on_cells else owner.first_point)

    def _surface(self, owner: _Instance, card: Card) -> Indices:
        if card.options.get("TYPE", "").upper() == "NODE":
            return self._members(owner, False, [row[0] for row in card.rows()])
        sides: dict[str, list[str]] = {"": []}
        for member, side, *_ in ([*row, ""] for row in card.rows()):
            sides.setdefault(side.upper(), []).append(member)
        if sides[""]:
            self.notes.append(f"The surface {card.options['NAME']} names no faces: it is left out.")
            sides = {"": []}
        return np.concatenate(
            [self._side(self._members(owner, True, words), side) for side, words in sides.items()]
        )

    def _side(self, cells: Indices, side: str) -> Indices:
        """The points on a numbered side of these cells. Any other side is the whole cell."""
        points, start = [], 0
        for block in self._blocks:
            rows = cells[(cells >= start) & (cells < start + len(block.nodes))] - start
            start += len(block.nodes)
            if rows.size and side[1:].isdigit():
                corners = _SIDES[block.shape].split()[int(side[1:]) - 1]
                points.append(block.side_points(rows, corners))
            else:
                points.append(block.nodes[rows].ravel())
        return np.concatenate(points)


def _node_table(card: Card) -> Floats:
    """Each node's label and three coordinates, of which a line may leave out any."""
    if card.options.get("SYSTEM", "R").upper() != "R":
        raise InputError("its nodes are not in Cartesian coordinates. Export it in full")
    rows = [
        [float(word.upper().replace("D", "E") or 0) for word in (*row, "", "", "")[:4]]
        for row in card.rows()
    ]
    return np.array(rows).reshape(-1, 4)


def _element_table(kind: str, card: Card) -> tuple[str, Indices]:
    """The shape, and each element's label and nodes."""
    if beam := _BEAM.match(kind.upper()):
        # A beam may list one more node, which orients it.
        width = 4 if beam[1] == "2" else 3
        return "line", np.array([row[:width] for row in card.rows()], dtype=np.int64)
    for pattern, shapes in _FAMILIES.items():
        if (found := re.match(pattern, kind.upper())) and int(found[1]) in shapes:
            words, nodes = card.numbers().astype(np.int64), int(found[1])
            line_ends = np.cumsum([len(line.replace(",", " ").split()) for line in card.lines])
            if len(words) % (nodes + 1) or nodes + 1 not in line_ends:
                raise InputError(f"it is cut off, or a {kind} element does not have {nodes} nodes")
            return shapes[nodes], words.reshape(-1, nodes + 1)
    raise unsupported(kind)


def _expand(row: list[str], generate: bool) -> list[str]:
    if not generate:
        return row
    first, last, step = map(int, [*row, "1"][:3])
    check_readable(0, (last - first) // step)
    return [str(label) for label in range(first, last + 1, step)]


def _placed(points: Floats, placement: list[list[str]]) -> Floats:
    """An instance is moved by its first line, and then turned about the axis on its second."""
    for row in placement:
        words = np.array([float(word or 0) for word in row])
        if len(words) == 7:
            origin, axis = words[:3], words[3:6] - words[:3]
            turn = Rotation.from_rotvec(words[6] * axis / np.linalg.norm(axis), degrees=True)
            points = turn.apply(points - origin) + origin
        else:
            points = points + np.pad(words, (0, 3 - len(words)))
    return points

"""The sets, surfaces and materials of an Abaqus model. Each instance is a scope of names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyvista as pv

from ...._typing import Indices
from ....errors import InputError
from ....grids.groups import add_cell_group, add_point_group
from ..cells import CellBlock, Numbering
from ..notes import note
from .cards import Card, Line
from .tables import WHOLE, numbers_on, side_corners

# Each kind has names of its own.
NODES, ELEMENTS, SURFACE, MATERIAL = "node set", "element set", "surface", "material"
_NONE: Indices = np.zeros(0, dtype=np.int64)


@dataclass(eq=False)
class LabelIndex:
    """A scope's labels of one kind, and the point or cell of each: -1 for what is left out."""

    labels: Indices
    places: Indices

    def __post_init__(self) -> None:
        self.numbering = Numbering(self.labels, "node")


@dataclass(eq=False)
class Scope:
    """A placed part; or, with no name, the assembly or the whole of a flat file."""

    name: str
    cards: list[Card]
    placement: list[Line] = field(default_factory=list)
    labels: dict[str, LabelIndex] = field(default_factory=dict)
    sets: dict[tuple[str, str], Indices] = field(default_factory=dict)
    shown: dict[tuple[str, str], str] = field(default_factory=dict)

    def add(self, kind: str, name: str, members: Indices, internal: bool = False) -> None:
        """Abaqus/CAE makes an internal set for all that was ever picked. Those are no groups."""
        key = kind, name.upper()
        self.sets[key] = np.union1d(self.sets.get(key, _NONE), members[members >= 0])
        if not internal:
            self.shown.setdefault(key, name)


class SetResolver:
    """Resolves the sets of `scopes`, on the `blocks` of elements and their types."""

    def __init__(self, scopes: Sequence[Scope], blocks: Sequence[tuple[str, CellBlock]]) -> None:
        self._scopes, self._blocks = {scope.name.upper(): scope for scope in scopes}, blocks
        for keywords in (("ELSET",), ("NSET",), ()):  # CalculiX takes the keywords in any order
            for scope in scopes:
                for card in scope.cards:
                    if card.keyword in keywords:
                        self._add_set(scope, card)
                    elif not keywords:
                        self._add_other(scope, card)

    def add_groups(self, grid: pv.UnstructuredGrid) -> None:
        """A name that several scopes have is INSTANCE.NAME too. Alone, it is the assembly's set
        if there is one, and else that of every instance."""
        scopes, outer = self._scopes.values(), self._scopes[""]
        users = Counter(name for scope in scopes for name in {name for _, name in scope.shown})
        taken = {name for kind, name in outer.shown if kind != MATERIAL}
        spelling: dict[str, str] = {}
        for scope in scopes:
            for (kind, key), name in scope.shown.items():
                members, rival = scope.sets[kind, key], NODES if kind == SURFACE else ELEMENTS
                name = spelling.setdefault(key, name)
                if kind in (SURFACE, MATERIAL) and not np.array_equal(
                    scope.sets.get((rival, key), members), members
                ):
                    name += f" ({kind})"
                is_inner = scope is not outer and kind != MATERIAL
                names = [f"{scope.name}.{name}"] if is_inner and users[key] > 1 else []
                names += [] if is_inner and key in taken else [name]
                add = add_point_group if kind in (NODES, SURFACE) else add_cell_group
                for group in names if members.size else ():
                    add(grid, group, members)

    def _add_set(self, scope: Scope, card: Card) -> None:
        kind, owner = NODES if card.keyword == "NSET" else ELEMENTS, scope
        if name := card.options.get("INSTANCE"):
            if name.upper() not in self._scopes:
                raise InputError(f"{card.start} names the instance {name}, which it lacks")
            owner = self._scopes[name.upper()]
        found = [_NONE]
        if kind == NODES and "ELSET" in card.options:
            cells = self._members(owner, ELEMENTS, [card["ELSET"]], card.start)
            found.append(self._side(cells, "", card.start))
        for line in card.lines:
            if "GENERATE" in card.options:
                found.append(_generated(owner.labels[kind], line))
            else:
                found.append(self._members(owner, kind, line.words, line))
        scope.add(kind, card[card.keyword], np.concatenate(found), "INTERNAL" in card.options)

    def _add_other(self, scope: Scope, card: Card) -> None:
        options = card.options
        if card.keyword.endswith("SECTION") and "ELSET" in options and "MATERIAL" in options:
            cells = self._members(scope, ELEMENTS, [card["ELSET"]], card.start)
            scope.add(MATERIAL, card["MATERIAL"], cells)
        elif card.keyword == "SURFACE":
            if (points := self._surface(scope, card)) is None:
                note(f"The surface {card['NAME']} names no faces: it is left out.")
            else:
                scope.add(SURFACE, card["NAME"], points, "INTERNAL" in options)

    def _surface(self, scope: Scope, card: Card) -> Indices | None:
        kind = card.options.get("TYPE", "ELEMENT").upper()
        if "NODE".startswith(kind):
            found = [self._members(scope, NODES, line.words[:1], line) for line in card.lines]
            return np.concatenate([_NONE, *found])
        sides: dict[str, list[Line]] = {}
        for line in card.lines:
            sides.setdefault([*line.words, ""][1].upper(), []).append(line)
        if not "ELEMENT".startswith(kind) or "" in sides or {"COMBINE", "CROP"} & set(card.options):
            return None
        points = [_NONE]
        for side, lines in sides.items():
            cells = [self._members(scope, ELEMENTS, line.words[:1], line) for line in lines]
            points.append(self._side(np.concatenate(cells), side, lines[0]))
        return np.concatenate(points)

    def _members(self, scope: Scope, kind: str, words: list[str], line: Line) -> Indices:
        """The points or cells that labels and names stand for. As in Abaqus, a label that is not
        defined is left out, and a name that is not is an error."""
        own, labels = scope.labels[kind], np.array([w for w in words if w.isdecimal()], np.int64)
        at = own.numbering.find(labels)
        if (at < 0).any():
            what = kind.removesuffix(" set")
            note(f"There is no {what} {labels[at < 0][0]}, which {line} lists: it is left out.")
        found = [own.places[at[at >= 0]]]
        for word in (word for word in words if word and not word.isdecimal()):
            *path, last = word.upper().split(".")
            if (kind, word.upper()) in scope.sets:
                found.append(scope.sets[kind, word.upper()])
            elif path and path[-1] in self._scopes:
                found.append(self._members(self._scopes[path[-1]], kind, [last], line))
            else:
                raise InputError(f"{line} names {word!r}, and no {kind} before it is called so")
        return np.concatenate(found)

    def _side(self, cells: Indices, side: str, line: Line) -> Indices:
        """The points on a side of these cells. No side means the whole cell."""
        points, start = [], 0
        for kind, block in self._blocks:
            rows = cells[(cells >= start) & (cells < start + len(block.nodes))] - start
            start += len(block.nodes)
            corners = side_corners(kind, side) if side and rows.size else WHOLE
            if corners is None:
                raise InputError(f"{line} names the face {side}, which a {kind} does not have")
            points.append(block.side_points(rows, corners))
        return np.concatenate(points)


def _generated(own: LabelIndex, line: Line) -> Indices:
    """Those of a range that exist. It may be far longer than the mesh."""
    values = numbers_on(line)
    first, last, step = map(int, [*values, 1, 1][:3])
    if len(values) not in (2, 3) or last < first or step < 0:
        raise InputError(f"{line} should be a first label, a last one and perhaps a step")
    labels = own.labels
    chosen = (labels >= first) & (labels <= last) & ((labels - first) % (step or 1) == 0)
    if chosen.sum() <= (last - first) // (step or 1):
        note(f"Some labels in the range on {line} are not defined: they are left out.")
    return own.places[chosen]

"""Assemble the instances of a model into one mesh."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...._typing import Floats, Indices
from ....errors import InputError
from ..cells import CellBlock, detect_layout, make_grid
from ..contents import Contents
from ..notes import note
from .cards import GENERATORS, Card, Line, read_cards
from .sets import ELEMENTS, NODES, LabelIndex, Scope, SetResolver
from .tables import CONNECTOR, LAYOUT, element_table, node_table, numbers_on


def open_abaqus(path: Path) -> Contents:
    """The mesh of an .inp file. Instances keep their own nodes."""
    cards, files = read_cards(path)
    scopes, points = _scopes(cards), np.zeros((0, 3))
    blocks: list[tuple[str, CellBlock]] = []
    for scope in scopes:
        points = np.vstack([points, _read_nodes(scope, len(points))])
        blocks += _read_elements(scope, points, sum(len(block.nodes) for _, block in blocks))
    if not blocks:
        raise InputError("it holds no elements, so it is not an Abaqus mesh")
    grid = make_grid(points, [block for _, block in blocks])
    SetResolver(scopes, blocks).add_groups(grid)
    return Contents(lambda step: grid.copy(deep=False), parts=files)


def _scopes(cards: list[Card]) -> list[Scope]:
    """The instances, and last what lies outside them."""
    parts: dict[str, Scope] = {}
    instances, outside = [], Scope("", [])
    current = outside
    for card in cards:
        if card.keyword == "PART":
            current = parts[card["NAME"].upper()] = Scope(card["NAME"], [])
        elif card.keyword == "INSTANCE":
            if card["PART"].upper() not in parts:
                raise InputError(f"{card.start} names the part {card['PART']}, which it lacks")
            current = Scope(card["NAME"], list(parts[card["PART"].upper()].cards), card.lines)
            instances.append(current)
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            current = outside
        elif card.keyword in GENERATORS and (card.lines or card.options):
            raise InputError(f"it makes or moves its mesh with *{card.keyword}. Export it in full")
        else:
            current.cards.append(card)
    if current is not outside:
        raise InputError("it is cut off: a part or an instance does not end")
    return [*(instances or parts.values()), outside]


def _read_nodes(scope: Scope, first: int) -> Floats:
    tables, count = [np.empty((0, 4))], first
    for card in (card for card in scope.cards if card.keyword == "NODE"):
        tables.append(node_table(card))
        if "NSET" in card.options:
            scope.add(NODES, card["NSET"], count + np.arange(len(card.lines)))
        count += len(card.lines)
    table = np.concatenate(tables)
    scope.labels[NODES] = LabelIndex(table[:, 0].astype(np.int64), np.arange(first, count))
    return _placed(table[:, 1:], scope.placement)


def _read_elements(scope: Scope, points: Floats, count: int) -> list[tuple[str, CellBlock]]:
    blocks, own = [], scope.labels[NODES]
    labels: list[Indices] = [np.empty(0, dtype=np.int64)]
    places = labels.copy()
    for card in (card for card in scope.cards if card.keyword == "ELEMENT"):
        if CONNECTOR.match(kind := card["TYPE"].upper()) or not card.lines:
            labels.append(np.array([line.words[0] for line in card.lines], dtype=np.int64))
            places.append(np.full(len(card.lines), -1))
            if card.lines:
                note(f"Elements of type {kind} are left out.")
        else:
            shape, table = element_table(card)
            nodes = own.places[own.numbering(table[:, 1:])]
            if shape == "line" and nodes.shape[1] == 3:
                nodes = nodes[:, [0, 2, 1]]
            blocks.append((kind, detect_layout(CellBlock(shape, nodes, LAYOUT), points)))
            labels.append(table[:, 0])
            places.append(count + np.arange(len(table)))
            count += len(table)
        if "ELSET" in card.options:
            scope.add(ELEMENTS, card["ELSET"], places[-1])
    scope.labels[ELEMENTS] = LabelIndex(np.concatenate(labels), np.concatenate(places))
    return blocks


def _placed(points: Floats, placement: list[Line]) -> Floats:
    """An instance is moved by its first line, and then turned about the axis on its second."""
    for line in placement:
        words = np.array(numbers_on(line))
        if len(words) == 7:
            origin, axis = words[:3], words[3:6] - words[:3]
            turn = Rotation.from_rotvec(words[6] * axis / np.linalg.norm(axis), degrees=True)
            points = turn.apply(points - origin) + origin
        elif len(words) <= 3:
            points = points + np.pad(words, (0, 3 - len(words)))
        else:
            raise InputError(f"{line} is neither a move of three numbers nor a turn of seven")
    return points

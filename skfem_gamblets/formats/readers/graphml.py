"""GraphML, as NetworkX and OSMnx save it: vertices become points, and edges become lines."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np

from ..._typing import Floats
from ...errors import InputError
from ...fem.graph import read_network
from ...grids.groups import GRAPH
from .arrays import set_array
from .cells import CellBlock, make_grid
from .contents import Contents, xml_text

# What stands for a missing number among strings.
_MISSING = (None, "", "None")


def open_graphml(path: Path) -> Contents:
    """One line joins two vertices, however many edges do. It has their attributes' mean.

    The exception is ``weight``: parallel edges add theirs, as conductances do.
    """
    try:
        graph = nx.parse_graphml(xml_text(path), force_multigraph=True)
    except ParseError as error:
        raise InputError(f"it is not XML, or is cut off ({error})") from error
    network = read_network(graph)
    n, edges = len(network.vertices), network.edges.astype(np.int64)
    notes = []
    if network.points is None:
        notes.append("The vertices have no x and y, so they are drawn on a circle.")
    angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
    points = [np.cos(angles), np.sin(angles)] if network.points is None else network.points
    grid = make_grid(np.transpose(points), [CellBlock("line", edges)])
    grid.field_data[GRAPH] = np.ones(1, dtype=np.uint8)
    ids = np.array(network.vertices, dtype=str)
    with suppress(ValueError, OverflowError):
        ids = ids.astype(np.int64)
    set_array(grid, False, "node_id", ids)
    rows = [graph.nodes[vertex] for vertex in network.vertices]
    for name, values in _numeric(rows, graph.graph.get("node_default", {})):
        set_array(grid, False, name, values)

    index = {vertex: i for i, vertex in enumerate(network.vertices)}
    lines = {(u, v): i for i, (u, v) in enumerate(edges.tolist())}
    found = [
        (lines[pair], attributes)
        for u, v, attributes in graph.edges(data=True)
        if (pair := (min(index[u], index[v]), max(index[u], index[v]))) in lines
    ]
    line = np.array([i for i, _ in found])
    for name, values in _numeric([row for _, row in found], graph.graph.get("edge_default", {})):
        given = ~np.isnan(values)
        totals = np.bincount(line[given], values[given], len(edges))
        counts = np.bincount(line[given], minlength=len(edges))
        set_array(grid, True, name, totals / np.where(counts, counts, np.nan))
    if "weight" in grid.cell_data:
        set_array(grid, True, "weight", network.adjacency[tuple(edges.T)])
    return Contents(lambda step: grid.copy(deep=False), notes=notes)


def _numeric(
    rows: Sequence[Mapping[str, Any]], defaults: Mapping[str, Any]
) -> Iterator[tuple[str, Floats]]:
    """Each attribute that is a number wherever it is given, with NaN elsewhere."""
    for name in dict.fromkeys(key for row in (*rows, defaults) for key in row):
        values = [row.get(name, defaults.get(name)) for row in rows]
        try:
            yield name, np.array([np.nan if v in _MISSING else v for v in values], dtype=float)
        except (TypeError, ValueError):
            continue

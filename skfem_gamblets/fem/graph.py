"""Graph Laplacians, from adjacency matrices and NetworkX graphs."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._typing import Floats, Indices, Sparse
from ..errors import InputError
from .discretization import Discretization

# Relative difference between w_ij and w_ji that is put down to rounding.
SYMMETRY_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Network:
    """A NetworkX graph as arrays, undirected and without parallel edges or self-loops.

    Attributes
    ----------
    vertices
        The graph's nodes, in its own order, which is the order of every array of values.
    adjacency
        ``(n, n)`` symmetric weights.
    points
        ``(dim, n)`` coordinates, or None unless every node has them.
    """

    vertices: list[Hashable]
    adjacency: Sparse
    points: Floats | None

    @property
    def edges(self) -> Indices:
        """``(edges, 2)`` positions in `vertices`, each edge once."""
        return np.column_stack(sp.triu(self.adjacency, format="coo").coords)


def read_network(graph: Any, weight: str | None = "weight") -> Network:
    """Vertices, edges and coordinates of any kind of NetworkX graph.

    Parallel edges add their weights, as conductances do. The two directions of an edge are one
    two-way street, with the larger weight. An edge that lacks `weight` has weight 1; if all do,
    vertices are just adjacent or not. Coordinates are the node attributes ``x``, ``y`` and
    perhaps ``z``, or ``pos``. Numbers may be strings, as in the files that OSMnx saves.

    >>> import networkx as nx
    >>> streets = nx.MultiDiGraph([("a", "b"), ("b", "a"), ("b", "c"), ("c", "c")])
    >>> read_network(streets).edges.tolist()
    [[0, 1], [1, 2]]
    """
    vertices = list(graph.nodes)
    position = {vertex: i for i, vertex in enumerate(vertices)}
    edges = [edge for edge in graph.edges(data=True) if edge[0] != edge[1]]
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], dtype=int).reshape(-1, 2)
    if not graph.is_directed():
        ends.sort(axis=1)
    defaults = graph.graph.get("edge_default", {})  # where NetworkX keeps those of GraphML
    weights = _edge_weights([defaults | attributes for *_, attributes in edges], weight)
    one_way = sp.csr_array(
        (np.ones(len(edges)) if weights is None else weights, tuple(ends.T)),
        shape=(len(vertices), len(vertices)),
    )
    adjacency = one_way.maximum(one_way.T)
    if weights is None:
        adjacency = adjacency.sign()
    return Network(vertices, adjacency, _coordinates([graph.nodes[v] for v in vertices]))


def discretize_graph(
    adjacency: Any, points: ArrayLike | None = None, weight: str | None = "weight"
) -> Discretization:
    """The Laplacian L = D - W of a graph with weights W and degrees D.

    Parameters
    ----------
    adjacency
        A symmetric matrix of weights, sparse or dense, or a NetworkX graph.
    points
        ``(dim, n)`` coordinates. The default is those of a NetworkX graph's nodes.
    weight
        The edge attribute that holds the weights. None ignores all weights.

    >>> discretize_graph([[0, 2], [2, 0]]).stiffness.toarray()
    array([[ 2., -2.],
           [-2.,  2.]])
    """
    if hasattr(adjacency, "is_multigraph"):
        network = read_network(adjacency, weight)
        adjacency = network.adjacency
        points = network.points if points is None else points
    weights = _checked_adjacency(adjacency)
    if weight is None:
        weights = weights.sign()
    n = weights.shape[0]
    return Discretization(
        stiffness=sp.csr_array(sp.diags_array(weights.sum(axis=1)) - weights),
        volumes=np.ones(n),
        loads=np.ones(n),
        links=weights,
        points=None if points is None else _checked_points(points, n),
    )


def _edge_weights(edges: list[dict[str, Any]], name: str | None) -> Floats | None:
    """The weight of each edge, or None for an unweighted graph."""
    if name is None or not edges:
        return None
    if not any(name in edge for edge in edges):
        if name == "weight":
            return None
        names = sorted({str(key) for edge in edges for key in edge})
        raise InputError(f"No edge has the attribute {name!r}. Choose one of {names}, or None.")
    weights = _numbers([edge.get(name, 1.0) for edge in edges], f"The edge attribute {name!r}")
    if weights.ndim != 1:
        raise InputError(f"The edge attribute {name!r} must be one number an edge.")
    _check_weights(weights)
    return weights


def _coordinates(nodes: list[dict[str, Any]]) -> Floats | None:
    axes = [axis for axis in "xyz" if all(axis in node for node in nodes)]
    if axes[:2] == ["x", "y"]:
        return _numbers([[node[axis] for node in nodes] for axis in axes], "The nodes' x and y")
    if all("pos" in node for node in nodes):
        positions = [_split(node["pos"]) for node in nodes]
        return np.atleast_2d(_numbers(positions, "The node attribute 'pos'").T)
    return None


def _split(position: Any) -> Any:
    """The parts of a position that a file holds as text, such as '(1.5, 2)'."""
    if isinstance(position, str):
        return position.strip("()[] ").replace(",", " ").split()
    return position


def _numbers(values: Any, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex ones have no meaning here")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers: {error}.") from None


def _check_weights(weights: Floats) -> None:
    if not np.isfinite(weights).all():
        raise InputError("Some edge weights are NaN or infinite. Remove those edges.")
    if (weights < 0).any():
        raise InputError(
            f"Edge weights must not be negative, but the smallest is {weights.min():g}. "
            "If this is a Laplacian and not an adjacency matrix, use Denoiser.from_matrix."
        )


def _checked_adjacency(adjacency: Any) -> Sparse:
    """A symmetric copy without self-loops or stored zeros."""
    if not sp.issparse(adjacency):
        adjacency = _numbers(adjacency, "The entries of an adjacency matrix")
    if adjacency.ndim != 2 or adjacency.shape[0] != adjacency.shape[1]:
        raise InputError(f"An adjacency matrix must be square, not of shape {adjacency.shape}.")
    if adjacency.shape[0] == 0:
        raise InputError("The graph has no vertices.")
    if adjacency.dtype.kind == "c":
        raise InputError("Edge weights must be real, not complex.")
    entries = sp.coo_array(adjacency, dtype=float)
    _check_weights(entries.data)
    upper, lower = sp.triu(entries, 1, format="csr"), sp.triu(entries.T, 1, format="csr")
    if (abs(upper - lower) - SYMMETRY_TOLERANCE * upper).max() > 0:
        raise InputError(
            "The adjacency matrix is not symmetric. For a directed graph, pass W.maximum(W.T)."
        )
    return sp.csr_array(upper + upper.T)


def _checked_points(points: ArrayLike, n: int) -> Floats:
    coordinates = np.atleast_2d(_numbers(points, "The points"))
    if coordinates.ndim != 2 or coordinates.shape[1] != n:
        raise InputError(
            f"The points must have shape (dim, {n}), a column for each vertex, "
            f"not {coordinates.shape}."
        )
    if not np.isfinite(coordinates).all():
        raise InputError("Some coordinates are NaN or infinite. Correct them, or give none.")
    return coordinates

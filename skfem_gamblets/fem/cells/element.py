"""Lagrange elements of any shape and order, defined by where their nodes are.

The nodes' reference coordinates fix both the polynomial space and the order of the shape
functions, so there is no table of node orders to get wrong.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial.legendre import legval
from scipy.linalg import lu_factor, lu_solve
from scipy.special import roots_jacobi
from skfem.refdom import RefHex, RefLine, RefQuad, RefTet, RefTri, RefWedge

from ..._typing import Floats, Indices

Shape: TypeAlias = Literal["line", "triangle", "quad", "tetra", "hexahedron", "wedge", "pyramid"]

# A pyramid is a cube whose top has collapsed. Its rational shape functions are polynomials there.
DOMAINS = {
    "line": RefLine,
    "triangle": RefTri,
    "quad": RefQuad,
    "tetra": RefTet,
    "hexahedron": RefHex,
    "wedge": RefWedge,
    "pyramid": RefHex,
}
# How many of the leading axes span a simplex.
_SIMPLEX_AXES = {"triangle": 2, "wedge": 2, "tetra": 3}
# Im f(x + ih) / h is f'(x) to rounding, for any h this small.
_COMPLEX_STEP = 1e-30
# Reference coordinates are fractions with small denominators, perhaps in single precision.
_SAME = 1e-5


@dataclass(frozen=True, eq=False)
class Element:
    """The shape functions that interpolate at `nodes`, ``(dim, k)`` in the reference domain.

    >>> line = Element("line", np.array([[0.0, 1.0, 0.5]]))
    >>> line.values(np.array([[0.25]])).round(3).ravel().tolist()
    [0.375, -0.125, 0.75]
    """

    shape: Shape
    nodes: Floats

    def values(self, X: np.ndarray) -> np.ndarray:
        """``(k, points)``: each shape function at the reference points `X`."""
        return lu_solve(self._vandermonde, self._span(X))

    def gradients(self, X: Floats) -> Floats:
        """``(dim, k, points)``: their derivatives."""
        steps = 1j * _COMPLEX_STEP * np.eye(len(X))[:, :, None]
        return np.array([self.values(X + step).imag / _COMPLEX_STEP for step in steps])

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Points and positive weights, exact for the stiffness of an undistorted cell."""
        dim, k = self.nodes.shape
        return self.gauss(1 if k == dim + 1 else None)

    def gauss(self, count: int | None = None) -> tuple[Floats, Floats]:
        """The rule with `count` points along each axis; by default, enough for a field's square."""
        if count is None:
            count = max(len(_layers(x)) for x in self.nodes)
            count += self.shape == "pyramid"  # for the Jacobian, which vanishes at the apex
        return _gauss(len(self.nodes), _SIMPLEX_AXES.get(self.shape, 0), count)

    @cached_property
    def order(self) -> int:
        """The degree along the edge on the first axis."""
        return int((abs(self.nodes[1:]) < _SAME).all(axis=0).sum()) - 1

    @cached_property
    def sides(self) -> list[tuple[Indices, Indices, Floats]]:
        """Each side's corners in cyclic order, all its nodes, and their functions' means on it."""
        domain = DOMAINS[self.shape]
        distances = np.linalg.norm(self.nodes[:, None, :] - domain.p[:, :, None], axis=0)
        node_at = distances.argmin(axis=1)
        if self.shape == "pyramid":
            node_at[domain.p[2] == 1] = self.nodes[2].argmax()
        sides = []
        for facet in domain.facets:
            corners = np.array(list(dict.fromkeys(node_at[facet])))
            if len(corners) < domain.dim():
                continue
            origin, *others = domain.p[:, list(dict.fromkeys(facet))].T[:, :, None]
            edges = (np.hstack([origin, *others]) - origin)[:, 1 :: 2 if len(others) == 3 else 1]
            normal = np.linalg.svd(np.hstack([edges, 0 * origin]))[0][:, -1]
            nodes = np.union1d(corners, np.flatnonzero(abs(normal @ (self.nodes - origin)) < _SAME))
            S, W = _gauss(edges.shape[1], 2 * (len(others) == 2), len(_layers(self.nodes[0])))
            X = origin + edges @ S
            W = W * (1 - X[2]) if self.shape == "pyramid" else W
            sides.append((corners, nodes, self.values(X)[nodes] @ W / W.sum()))
        return sides

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """`values` and `gradients` at the quadrature points."""
        return self.values(self.quadrature[0]), self.gradients(self.quadrature[0])

    @cached_property
    def _vandermonde(self) -> tuple[Floats, Indices]:
        return lu_factor(self._span(self.nodes))

    def _span(self, X: np.ndarray) -> np.ndarray:
        return np.array(_polynomials(self.shape, self.nodes, X))


def _gauss(dim: int, simplex_axes: int, count: int) -> tuple[Floats, Floats]:
    """A Gauss-Jacobi product rule with `count` points an axis, collapsed onto the simplex."""
    X, W = np.zeros((0, 1)), np.ones(1)
    for axis in range(dim):
        power = axis if axis < simplex_axes else 0
        roots, weights = roots_jacobi(count, power, 0)
        z = np.repeat((roots + 1) / 2, len(W))
        X = np.vstack([np.tile(X, count) * (1 - z if power else 1), z])
        W = np.outer(weights / 2 ** (power + 1), W).ravel()
    return X, W


def _polynomials(shape: str, nodes: Floats, X: np.ndarray) -> list[np.ndarray]:
    """A basis of the element's space, at `X`.

    Cut the nodes into layers along the last axis. The j-th fullest layer adds the space of its
    own nodes times a polynomial of degree j. That gives P_k, Q_k and the serendipity spaces.
    """
    if not len(nodes):
        return [np.ones(X.shape[1])]
    if (shape, nodes.shape[1]) in (("triangle", 7), ("tetra", 15)):
        return _quadratics_and_bubbles(X)
    layers = sorted(_layers(nodes[-1]), key=len, reverse=shape != "pyramid")
    base = "triangle" if shape in ("wedge", "tetra") else "quad"
    functions = []
    for j, layer in enumerate(layers):
        factor = (1 - X[-1]) ** j if shape == "pyramid" else legval(2 * X[-1] - 1, [0] * j + [1])
        functions += [factor * f for f in _polynomials(base, nodes[:-1, layer], X[:-1])]
    return functions


def _quadratics_and_bubbles(X: np.ndarray) -> list[np.ndarray]:
    """P2 on a simplex, with a bubble for the cell and for each triangular face."""
    barycentric = np.vstack([1 - X.sum(axis=0), X])
    functions = [a * b for i, a in enumerate(barycentric) for b in barycentric[i:]]
    if len(X) == 3:
        functions += [np.delete(barycentric, i, axis=0).prod(axis=0) for i in range(4)]
    return [*functions, barycentric.prod(axis=0)]


def _layers(x: Floats) -> list[Indices]:
    order = np.argsort(x, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(x[order]) > _SAME) + 1)

"""Nested partitions of the unknowns, and the pre-Haar measurements that they define."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError
from .grouping import group_labels
from .haar import haar_wavelets
from .labels import check_labels, check_points, dyadic_labels, intersect, parents
from .nesting import NestedPartition, owners
from .unknowns import boundary_unknowns, unknown_links, unknown_volumes
from .vectors import Vectors, scalar_basis

if TYPE_CHECKING:
    from skfem import CellBasis, Mesh


class Hierarchy:
    """Nested partitions of n unknowns into cells. Level 1 is the coarsest, level q the unknowns.

    The measurement of u in a cell is ``sum(weights * u) / sqrt(sum(weights))`` over its unknowns:
    the integral of u against the cell's indicator function, normalised in L2.

    Attributes
    ----------
    levels : int
        The number of levels, q.
    labels : list of arrays
        For each level, coarse first, the cell of each unknown, numbered from 0.
    sizes : tuple of int
        The number of cells on each level.
    weights : array
        The volume that each unknown stands for.
    vectors : Vectors or None
        For a vector field, each unknown's component and position. No cell joins two components.

    Examples
    --------
    >>> hierarchy = Hierarchy.from_labels([[0, 0, 0, 0], [0, 0, 1, 1]])
    >>> hierarchy
    Hierarchy(sizes=(1, 2, 4))
    >>> hierarchy.measurement(1).toarray()
    array([[0.5, 0.5, 0.5, 0.5]])
    """

    def __init__(
        self,
        labels: Iterable[ArrayLike],
        weights: ArrayLike | None = None,
        vectors: Vectors | None = None,
    ) -> None:
        self.vectors = vectors
        self.labels = check_labels([np.asarray(level) for level in labels])
        self.levels = len(self.labels)
        self.sizes = tuple(int(level.max()) + 1 for level in self.labels)
        self.weights = _check_weights(weights, self.sizes[-1])
        for array in (*self.labels, self.weights):
            array.flags.writeable = False

    def __repr__(self) -> str:
        return f"Hierarchy(sizes={self.sizes})"

    @classmethod
    def from_labels(
        cls, labels: Iterable[ArrayLike], weights: ArrayLike | None = None
    ) -> "Hierarchy":
        """From a cell label per unknown on each level, coarse first.

        The level of single unknowns is appended if it is missing. `weights` default to 1.
        """
        return cls(labels, weights)

    @classmethod
    def from_points(cls, points: ArrayLike, weights: ArrayLike | None = None) -> "Hierarchy":
        """The paper's dyadic boxes: level k cuts the bounding box into 2^k parts a side.

        `points` are ``(dim, n)``. Empty boxes are left out, and coincident points part on the
        last level. The boxes know nothing of slits or separate bodies: `from_basis` does.

        Examples
        --------
        >>> Hierarchy.from_points(np.mgrid[:8, :8].reshape(2, -1))
        Hierarchy(sizes=(4, 16, 64))
        """
        return cls(dyadic_labels(check_points(points)), weights)

    @classmethod
    def from_basis(cls, basis: "CellBasis") -> "Hierarchy":
        """Group the unknowns of one mesh into connected, compact cells.

        Each level has about 2^d times fewer cells than the next. Unknowns on the boundary get
        cells of their own, since a mean over a volume says little about them.
        """
        basis, width = scalar_basis(basis)
        volumes, x = unknown_volumes(basis), basis.doflocs
        links, boundary = unknown_links(basis), boundary_unknowns(basis)
        return for_vectors(group_unknowns(links, volumes, x, boundary, basis.mesh.dim()), width, x)

    @classmethod
    def from_meshes(cls, meshes: Sequence["Mesh"], basis: "CellBasis") -> "Hierarchy":
        """From nested meshes, coarse first, refined uniformly or adaptively.

        Each mesh gives a level: its cells, with their boundary unknowns apart from their inner
        ones. If the first has more than 7^d cells, coarser levels group those. `basis` is on the
        last mesh, or on a refinement of it.
        """
        basis, width = scalar_basis(basis)
        cells, x = owners(basis.mesh, basis.element_dofs, basis.N), basis.doflocs
        links, boundary = unknown_links(basis), boundary_unknowns(basis)
        labels = NestedPartition(basis.mesh, cells, x, links, boundary).labels(meshes)
        return for_vectors(cls(labels, unknown_volumes(basis)), width, x)

    def volumes(self, level: int) -> Floats:
        """The sum of the weights in each cell of `level`."""
        return np.bincount(self.labels[self.check_level(level) - 1], self.weights).astype(float)

    def measurement(self, level: int) -> Sparse:
        """Phi, ``(cells, n)``: the measurements of a field on `level` are ``Phi @ u``."""
        volumes, labels = self.volumes(level), self.labels[level - 1]
        return _by_column(self.weights / np.sqrt(volumes)[labels], labels)

    def pi(self, level: int) -> Sparse:
        """The matrix with orthonormal rows that takes measurements from `level` to `level` - 1."""
        parent = self._parents(level)
        return _by_column(np.sqrt(self.volumes(level) / self.volumes(level - 1)[parent]), parent)

    def wavelets(self, level: int) -> Sparse:
        """W, whose orthonormal rows span the kernel of ``pi(level)``. On level 1, the identity."""
        if self.check_level(level) == 1:
            return sp.eye_array(self.sizes[0], format="csr")
        return haar_wavelets(self._parents(level), self.volumes(level))

    def restrict(self, free: ArrayLike) -> "Hierarchy":
        """The hierarchy of some unknowns (indices or a mask), without the cells left empty."""
        try:
            weights = self.weights[np.asarray(free)]
        except IndexError as error:
            raise InputError(f"cannot restrict the hierarchy to these unknowns: {error}") from None
        vectors = self.vectors and self.vectors.restrict(np.asarray(free))
        return Hierarchy([labels[np.asarray(free)] for labels in self.labels], weights, vectors)

    def split(self, parts: Indices) -> "Hierarchy":
        """The hierarchy in which no cell joins two `parts`, given as a number per unknown."""
        labels = [intersect(level, parts) for level in self.labels]
        is_same = labels[0].max() + 1 == self.sizes[0]
        return self if is_same else Hierarchy(labels, self.weights, self.vectors)

    def check_level(self, level: Any, lowest: int = 1) -> int:
        """`level`, once it is known to be an integer from `lowest` to q."""
        if not isinstance(level, Integral) or not lowest <= int(level) <= self.levels:
            raise InputError(
                f"level must be an integer from {lowest} to {self.levels}, the number of levels "
                f"of this hierarchy; got {level!r}"
            )
        return int(level)

    def _parents(self, level: int) -> Indices:
        level = self.check_level(level, lowest=2)
        return parents(self.labels[level - 2], self.labels[level - 1])


def group_unknowns(
    links: Sparse,
    weights: ArrayLike | None = None,
    points: ArrayLike | None = None,
    boundary: Mask | None = None,
    dimension: int | None = None,
) -> Hierarchy:
    """A hierarchy of connected, compact cells for a single mesh or a graph.

    Parameters
    ----------
    links
        ``(n, n)`` symmetric pattern of the unknowns that touch.
    weights
        ``(n,)`` volumes; 1 by default.
    points
        ``(dim, n)`` positions. Without them, the links alone shape the cells.
    boundary
        ``(n,)``, True for the unknowns to be measured apart from the inner ones.
    dimension
        Each level is about 2^dimension times smaller than the next. By default that of the
        space that the points span, or 2 without points.
    """
    n = links.shape[0]
    x = None if points is None else check_points(points)
    if x is not None and x.shape[1] != n:
        raise InputError(f"points must have shape (dim, {n}), one per unknown; got {x.shape}")
    on_boundary = np.zeros(n, dtype=bool) if boundary is None else boundary
    return Hierarchy(group_labels(sp.csr_array(links), x, on_boundary, dimension), weights)


def for_vectors(scalar: Hierarchy, width: int, points: Floats) -> Hierarchy:
    """The same cells for each of `width` interleaved components."""
    if width == 1:
        return scalar
    components = np.tile(np.arange(width), scalar.sizes[-1])
    labels = [width * level.repeat(width) + components for level in scalar.labels]
    vectors = Vectors(components, points.repeat(width, axis=1))
    return Hierarchy(labels, scalar.weights.repeat(width), vectors)


def _check_weights(weights: ArrayLike | None, n: int) -> Floats:
    values = np.ones(n) if weights is None else np.array(weights, dtype=float)
    if values.shape != (n,):
        raise InputError(f"weights must have shape ({n},), one per unknown; got {values.shape}")
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError("weights must be positive and finite: they are the unknowns' volumes")
    return values


def _by_column(values: Floats, rows: Indices) -> Sparse:
    """The matrix with one entry in each column."""
    return sp.csc_array((values, rows, np.arange(len(rows) + 1))).tocsr()

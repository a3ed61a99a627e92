"""The readings that a fit uses, in the order of the unknowns, and the way from them to the mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

from ..._typing import Floats, Indices, Mask, Sparse
from ...hierarchy.tree import Tree
from ...linalg.multigrid import Grids, Multigrid
from ...noise.planes import nearest_links
from ...noise.sites import Sites
from ..protocol import Problem
from .regions import Layout

# The operator's weight beside that of the readings, when values are carried into the gaps.
SLACK = 1e-3


@dataclass(frozen=True, eq=False)
class Readings:
    """Some of a problem's readings.

    Attributes
    ----------
    rows
        Their places among all of them.
    H
        Their dependence on the layout's unknowns.
    home
        The unknown on which each depends most.
    are_nodal
        Whether each is the value of that unknown.
    """

    layout: Layout
    rows: Indices
    H: Sparse
    home: Indices
    sites: Sites
    are_nodal: bool

    @classmethod
    def of(cls, problem: Problem) -> "Readings":
        """All that depend on some unknown."""
        layout = problem.shared(Layout)
        operator, n = layout.operator, len(layout.order)
        if problem.readings is None:
            sites = Sites(
                operator.links,
                operator.points,
                layout.tree,
                layout.A,
                layout.inner,
                layout.dimension,
                operator.volumes,
            )
            return cls(
                layout, layout.order, sp.eye_array(n, format="csr"), np.arange(n), sites, True
            )
        H = sp.csr_array(problem.readings[:, layout.order])
        H.eliminate_zeros()
        used = np.flatnonzero(np.diff(H.indptr))
        by_size = np.lexsort((abs(H.data), np.repeat(np.arange(H.shape[0]), np.diff(H.indptr))))
        home = H.indices[by_size[H.indptr[used + 1] - 1]]
        points = problem.reading_points
        assert points is not None
        order = np.lexsort((*points[:, used], home))
        return cls._scattered(
            layout, used[order], H[used[order]], home[order], points[:, used[order]]
        )

    def distinct(self, values: Floats) -> "Readings":
        """Those that have a value, and do not repeat another's point and value."""
        chosen = ~np.isnan(values)
        if not self.are_nodal and self.sites.points is not None:
            keys = np.vstack([self.sites.points, self.home, values])
            chosen &= np.bincount(np.unique(keys, True, axis=1)[1], minlength=len(values)) > 0
        return self.only(chosen)

    def only(self, chosen: Mask) -> "Readings":
        """The `chosen` ones. Two that had only others between them become neighbours."""
        if chosen.all():
            return self
        on, old, layout = np.flatnonzero(chosen), self.sites, self.layout
        points = None if old.points is None else old.points[:, on]
        if points is not None and not self.are_nodal:
            return self._scattered(layout, self.rows[on], self.H[on], self.home[on], points)
        links = abs(old.links)
        nearest = dijkstra(links, True, on, True, unweighted=True, min_only=True)[2]
        reached = np.flatnonzero(nearest >= 0)
        entries = np.ones(len(reached)), ((np.cumsum(chosen) - 1)[nearest[reached]], reached)
        cells = sp.csr_array(entries, (len(on), len(chosen)))
        links = sp.csr_array(cells @ links @ cells.T)
        links = links - sp.diags_array(links.diagonal())
        tree = Tree([level[self.home[on]] for level in layout.labels], links)
        whole = old.inner & (abs(old.equations) @ ~chosen == 0)
        sites = Sites(
            links, points, tree, old.equations[on][:, on], whole[on], old.dimension, old.volumes[on]
        )
        return Readings(layout, self.rows[on], self.H[on], self.home[on], sites, True)

    @classmethod
    def _scattered(
        cls, layout: Layout, rows: Indices, H: Sparse, home: Indices, points: Floats
    ) -> "Readings":
        components = layout.operator.components
        links = nearest_links(points, None if components is None else components[home])
        tree = Tree([*(level[home] for level in layout.labels), home], links)
        sites = Sites(
            links,
            points,
            tree,
            links,
            np.zeros(len(rows), dtype=bool),
            layout.dimension,
            np.ones(len(rows)),
        )
        return cls(layout, rows, H, home, sites, False)

    @property
    def are_complete(self) -> bool:
        """Whether they are the values of all the unknowns."""
        return self.are_nodal and len(self.rows) == self.H.shape[1]

    def extend(self, values: Floats) -> Floats:
        """Fields that have these ``(m,)`` or ``(m, k)`` values, and no sources between them."""
        if self.are_complete or not values.any():
            return self.H.T @ values
        if values.ndim > 1:
            return np.column_stack([self.extend(column) for column in values.T])
        # A large level has no energy, but would take the digits of what has.
        level = np.median(values) * self.layout.keeps_constants
        loads = self.layout.A.diagonal() * (abs(self.H).T @ (values - level))
        field = level + (self._gaps.solve(loads, 1e-4) if loads.any() else loads)
        if self.are_nodal:
            field[self.home] = values
        return field

    @cached_property
    def _gaps(self) -> Multigrid:
        layout, operator, n = self.layout, self.layout.operator, self.H.shape[1]
        held = layout.A.diagonal() * (abs(self.H).sum(axis=0) + 1e-12)
        matrix = sp.csr_array(SLACK * layout.A + sp.diags_array(held))
        alike = np.full(n, -1), operator.components, operator.symmetric, layout.dimension
        return Multigrid(Grids(matrix, *alike), np.zeros(n))

    def unreached(self) -> Mask:
        """The unknowns of the floating bodies that have no reading."""
        layout = self.layout
        if self.are_complete:
            return np.zeros(len(layout.order), dtype=bool)
        body = connected_components(layout.A != 0, directed=False)[1]
        return ~np.isin(body, body[self.home]) & (np.diff(layout.null.indptr) > 0)

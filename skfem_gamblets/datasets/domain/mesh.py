"""The operator on a data set's mesh, for its point fields and for its cell fields."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyvista as pv

from ..._typing import Indices
from ...errors import InputError
from ...fem.cells import CellMesh, FiniteVolumes, conform, discretize_elastic, discretize_nodes
from ...fem.cells.mesh import fingerprints
from ...fem.discretization import Discretization
from ...fem.physics import WHOLE_BOUNDARY, with_physics
from ...fem.unknowns import Unknowns
from ...grids.cells import DUPLICATE, Body, ghost_bits
from ...grids.groups import GROUP_PREFIX, group_cells, group_points
from ..options import Options
from .coefficients import Coefficients
from .section import revolve
from .walls import BoundaryGroups, is_whole_boundary, stated_source, stated_walls


@dataclass(frozen=True, eq=False)
class Domain:
    """An operator, and how it relates to the data set.

    Attributes
    ----------
    operator
        On the unknowns. For a displacement, it has one for each component of each.
    unknowns
        Of the points or of the cells, wherever the fields are.
    cells
        For each cell, its row in the operator's flux.
    known
        The unknowns of each Dirichlet group.
    notes
        Sentences on what was left out.
    mesh
        The cells, unless they are the edges of a graph.
    walls
        With `uncertainty`, the facets of each group on the boundary, and then of all of it.
    """

    operator: Discretization
    unknowns: Unknowns
    cells: Unknowns
    known: dict[str, Indices]
    notes: list[str]
    mesh: CellMesh | None = None
    walls: dict[str, Indices] = field(default_factory=dict)

    @property
    def known_dofs(self) -> Indices | None:
        """The operator's rows that the Dirichlet groups fix, if there are any."""
        width = len(self.operator.volumes) // self.unknowns.size
        rows = [width * at[:, None] + np.arange(width) for at in self.known.values()]
        return np.unique(np.concatenate(rows)) if rows else None


class NumberedMesh(NamedTuple):
    """A mesh, the nodes and cells of it that the data set's points and cells are, and notes."""

    mesh: CellMesh
    points: Unknowns
    cells: Unknowns
    notes: list[str]


def number_mesh(
    grid: pv.UnstructuredGrid, body: Body, first: Indices, options: Options
) -> NumberedMesh:
    """The mesh of `body`, in which each point stands for the point `first` of it."""
    if not np.array_equal(merged := body.points[first], body.points):
        body = body.without_flat(merged)
    mesh, points, cells = _compact(grid, body, first)
    mesh, hanging = conform(mesh)
    duplicates = np.count_nonzero(cells.index >= 0) - cells.size
    notes = _counted(
        (duplicates, "Counted {} ghost or repeated cells only once."),
        (hanging, "Joined {} cells to the hanging nodes of their smaller neighbours."),
        (body.lower, "Left {} cells of lower dimension out of the equation."),
        (body.flat, "Left {} flat cells out of the equation."),
    )
    if options.axisymmetric:
        mesh, more = revolve(mesh, options.young is not None)
        notes += more
    return NumberedMesh(mesh, points, cells, notes)


def mesh_domain(
    grid: pv.UnstructuredGrid,
    numbering: NumberedMesh,
    coefficients: Coefficients,
    options: Options,
    association: str,
) -> Domain:
    """Assemble the operator for fields on ``"point"`` or on ``"cell"``."""
    mesh, points, cells, notes = *numbering[:3], list(numbering.notes)
    a, law = coefficients.conductivity(mesh), coefficients.elastic(mesh)
    terms = coefficients.labels(mesh), coefficients.transport(mesh)
    if association == "cell":
        if law:
            raise InputError(
                "Elasticity needs a displacement on the points, and this one is on the cells. "
                "Convert it first, as with ParaView's Cell Data to Point Data."
            )
        volumes = FiniteVolumes(mesh, a)
        fixed, known = _dirichlet_faces(grid, volumes, points, cells, options)
        operator = volumes.discretize(fixed, *terms)
        unknowns = replace(cells, size=len(operator.volumes))
        notes += _counted(((cells.index < 0).sum(), "The values in {} cells stay as they are."))
    else:
        operator = (
            discretize_elastic(mesh, law, terms[0]) if law else discretize_nodes(mesh, a, *terms)
        )
        unknowns, width = points, len(operator.volumes) // points.size
        known = {
            name: np.flatnonzero(operator.on_boundary[::width])
            if is_whole_boundary(grid, name)
            else points.of(group_points(grid, name))
            for name in options.dirichlet
        }
        unused = (points.index < 0).sum()
        notes += _counted((unused, "The values at {} points outside the cells stay as they are."))
    check_known(known.items())
    domain = Domain(operator, unknowns, cells, known, notes, mesh)
    groups, held = BoundaryGroups(grid, operator, points, cells), domain.known_dofs
    operator = with_physics(
        operator,
        stated_source(coefficients, mesh, operator, association),
        stated_walls(groups, mesh, options),
        np.zeros(0, dtype=int) if held is None else held,
    )
    walls = groups.named() if options.uncertainty else {}
    is_physical = walls or known or operator.statements  # else a flow would mean nothing
    if options.uncertainty and is_physical and operator.boundary is not None:
        walls.setdefault(WHOLE_BOUNDARY, np.arange(len(operator.boundary.areas) // operator.width))
    return replace(domain, operator=operator, walls=walls)


def check_known(known: Iterable[tuple[str, Indices]]) -> None:
    """Raise `InputError` for a Dirichlet group that would have no effect."""
    for name, unknowns in known:
        if not len(unknowns):
            raise InputError(f"The Dirichlet group {name!r} holds no part of the mesh: omit it.")


def _compact(
    grid: pv.UnstructuredGrid, body: Body, first: Indices
) -> tuple[CellMesh, Unknowns, Unknowns]:
    """Number the merged points that are in use, and the distinct cells, in the file's order."""
    owners, nodes = body.incidence()
    used = np.bincount(first[nodes], minlength=len(first)) > 0
    point_index = np.where(used, np.cumsum(used) - 1, -1)[first]

    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    hashes, cells = np.add.reduceat(fingerprints(first[nodes]), starts), owners[starts]
    ghosts = ghost_bits(grid.cell_data, grid.n_cells) & DUPLICATE > 0
    order = np.lexsort((cells, ghosts[cells]))
    _, best, distinct = np.unique(hashes[order], return_index=True, return_inverse=True)
    kept = cells[order][best]
    is_kept = np.bincount(kept, minlength=grid.n_cells) > 0
    cell_index = np.full(grid.n_cells, -1)
    cell_index[cells[order]] = (np.cumsum(is_kept) - 1)[kept][distinct]

    blocks = [block[np.flatnonzero(is_kept[block.cells])] for block in body.blocks]
    blocks = [replace(b, cells=cell_index[b.cells], nodes=point_index[b.nodes]) for b in blocks]
    x = np.ascontiguousarray(body.points[used].T)
    return (
        CellMesh(x, [block for block in blocks if len(block)], np.flatnonzero(is_kept)),
        Unknowns(point_index, x.shape[1], ghost_bits(grid.point_data, len(first)) & DUPLICATE > 0),
        Unknowns(cell_index, len(kept), ghosts),
    )


def _dirichlet_faces(
    grid: pv.UnstructuredGrid,
    volumes: FiniteVolumes,
    points: Unknowns,
    cells: Unknowns,
    options: Options,
) -> tuple[Indices, dict[str, Indices]]:
    """A value given on the boundary holds on its faces; a field's own values, in their cells."""
    outer, known, faces = volumes.outer, {}, {}
    for name, value in options.dirichlet.items():
        chosen = outer
        if not is_whole_boundary(grid, name):
            outside = np.ones(points.size)
            outside[points.of(group_points(grid, name))] = 0
            chosen = outer[volumes.sides.incidence[outer] @ outside == 0]
        inside = np.zeros(0, dtype=int)
        if GROUP_PREFIX + name in grid.cell_data:
            inside = cells.of(group_cells(grid, name))
        if inside.size or value is None:
            known[name] = inside if inside.size else np.unique(volumes.sides.cells[chosen])
        else:
            faces[name] = chosen
    fixed = np.unique(np.concatenate([outer[:0], *faces.values()]))
    known |= {name: cells.size + np.searchsorted(fixed, chosen) for name, chosen in faces.items()}
    return fixed, known


def _counted(*notes: tuple[int | np.integer, str]) -> list[str]:
    return [text.format(f"{count:,}") for count, text in notes if count]

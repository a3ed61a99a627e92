"""A `Denoiser`'s options source, neumann and robin, on a scikit-fem basis."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from skfem import CellBasis, DiscreteField
from skfem.assembly import Form

from .._typing import Floats, Indices, as_floats
from ..errors import InputError
from .conductivity import from_nodes
from .physics import Wall, with_physics
from .space import Space


def with_statements(space: Space, source: Any, neumann: Any, robin: Any, known: Indices) -> Space:
    """The space with what is stated. The values of the `known` unknowns are given too."""
    if source is None and neumann is None and robin is None:
        return space
    if space.basis is None:
        raise InputError("source, neumann and robin need a scikit-fem basis: leave them out.")
    walls = []
    for group, flux in by_group(neumann, "neumann", "{'top': 0}").items():
        _check_direction(flux, space.width, f"The flux on {group!r}")
        facets = _facets(space, group)
        walls.append(Wall.neumann(group, facets, _on_wall(space, facets, flux, group)))
    for group, pair in by_group(robin, "robin", "{'top': (h, ambient)}").items():
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"robin must give {group!r} two values: (h, ambient).")
        facets = _facets(space, group)
        walls.append(Wall.robin(group, facets, *(_on_wall(space, facets, v, group) for v in pair)))
    _check_direction(source, space.width, "The source")
    densities = None if source is None else _densities(source, space.body, space.width)
    operator = with_physics(
        space.operator, None if densities is None else space.loads(densities), walls, known
    )
    totals = None if densities is None else (densities * space.body.dx).sum(axis=-1)
    return replace(space, operator=operator, cell_sources=totals)


def by_group(given: Any, option: str, example: str) -> Mapping[str, Any]:
    """An option that gives a value for each group of the boundary, checked."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{option} must map the names of boundaries to values, as in {example}.")
    return given or {}


def _check_direction(given: Any, width: int, what: str) -> None:
    if width > 1 and np.isscalar(given) and given != 0:
        raise InputError(f"{what} is one number, for a vector field: give its {width} components.")


def _facets(space: Space, group: str) -> Indices | None:
    if space.facets.is_whole(group):
        return None
    facets = space.facets.find(group)
    if space.facets.are_inner(facets).any():
        raise InputError(
            f"{group!r} has facets inside the mesh, and a flux condition holds only on the "
            "boundary. Give a group of outer facets."
        )
    return space.facets.rows(facets)


def _on_wall(space: Space, rows: Indices | None, given: Any, group: str) -> Floats:
    """``(facets, components)`` for the whole boundary. A function is called at the `rows` only."""
    mesh, outer, what = space.body.mesh, space.facets.outer, f"The value on {group!r}"
    rows = np.arange(len(outer)) if rows is None else rows
    centres = mesh.p[:, mesh.facets[:, outer[rows]]].mean(axis=1)
    values = np.zeros((len(outer), space.width))
    values[rows] = _at_points(given, centres, space.width, what).T
    return values


def _at_points(given: Any, x: Floats, width: int, what: str) -> Floats:
    """``(width, *x.shape[1:])`` from a number, one for each component, or a function of x."""
    if isinstance(given, Form):
        raise InputError(f"{what} is a form: give its density, as a number or a function of x.")
    values, shape = given(x) if callable(given) else given, x.shape[1:]
    if isinstance(values, tuple | list) and any(np.shape(part) == shape for part in values):
        values = [part if np.ndim(part) else np.full(shape, part) for part in values]
    values = _finite(values, what)
    if values.shape in ((), (width,)) and not (callable(given) and values.shape == shape):
        values = values.reshape(-1, *[1] * len(shape))
    elif not callable(given) or values.shape not in (shape, (width, *shape)):
        each = f", {width} numbers for the components" * (width > 1)
        raise InputError(
            f"{what} has shape {values.shape}. Give a number{each}, or a function of x that "
            "returns a value for each point."
        )
    return np.broadcast_to(values, (width, *shape))


def _densities(given: Callable[..., Any] | Any, basis: CellBasis, width: int) -> Floats:
    """The source at the quadrature points: ``(width, cells, points)``."""
    what, shape = "The source", (width, *basis.dx.shape)
    if callable(given) or (f := _finite(given, what)).shape in ((), (width,)):
        return _at_points(given, np.array(basis.global_coordinates()), width, what)
    if isinstance(given, DiscreteField) and f.shape[:-1] in (shape[1:2], shape[:2]):
        is_alike = f.shape[-1] == shape[-1]
        return np.broadcast_to(f if is_alike else f.mean(axis=-1, keepdims=True), shape)
    cells, nodes = basis.mesh.nelements, (basis.N, basis.mesh.nvertices)
    columns = f.reshape(-1, width) if f.shape == (width * basis.N,) else f.reshape(len(f), -1)
    if f.ndim <= 2 and columns.shape == (cells, width):
        used = columns if basis.tind is None else columns[basis.tind]
        return np.broadcast_to(used.T[..., None], shape)
    if f.ndim <= 2 and columns.shape[1] == width and len(columns) in nodes:
        return np.array([from_nodes(column, basis) for column in columns.T])
    raise InputError(
        f"The source has shape {f.shape}: give a number, a value for each of the {cells} cells "
        f"or of the {basis.N} nodes, what basis.interpolate returns, or a function of x."
    )


def _finite(given: Any, what: str) -> Floats:
    values = as_floats(np.asarray(given) if isinstance(given, DiscreteField) else given, what)
    if not np.isfinite(values).all():
        raise InputError(f"{what} has NaN or infinite values: give finite ones, or leave it out.")
    return values

"""Grids and lists of points in netCDF files, as xarray and the CF conventions lay them out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ..._typing import Floats
from ...errors import InputError
from ...limits import check_array, check_readable
from .contents import Contents, MeshChoice
from .exodus import open_exodus
from .netcdf import open_netcdf
from .notes import listed, note
from .tables.columns import is_time, named_axes
from .tables.keys import as_suffixes

_VERTICAL = re.compile(r"(?i)depth\w?|height|alt(itude)?|elevation|p?lev(el)?|pressure_level")
# Dimensions along which the quantity changes, and not the place.
_NOT_SPACE = re.compile(
    r"(?i)n?_?(energy|group|species|comp(onent)?|band|channel|member|ensemble|number|realization"
    r"|run|freq(uency)?|wavelength|mode|variable|score|nuclide|case)s?"
)
# The attributes by which a variable names others that describe the grid, and are no fields.
_DESCRIBING = ("coordinates", "bounds", "climatology", "grid_mapping")


@dataclass(frozen=True)
class GridAxes:
    """The dimensions of a grid, and for each of x, y and z the variable of its coordinates.

    A dimension stands for its indices, if there is no variable of its name.
    """

    dimensions: tuple[str, ...]
    axes: tuple[str | None, ...]


def open_grids(path: Path) -> Contents:
    """Each variable is a field. Time gives steps, and other dimensions beyond space give fields."""
    with path.open("rb") as stream:
        if not stream.read(4).startswith((b"CDF", b"\x89HDF")):
            raise InputError("it is neither netCDF nor HDF5")
    with open_netcdf(path) as file:
        is_exodus = "num_nodes" in file.dimensions and "num_dim" in file.dimensions
        variables = dict(_variables(file))
        clock = _time_dimension(variables)
        grids = {} if is_exodus else _grids(variables, clock)
        times = _times(variables, clock) if grids else []
        choices = [
            MeshChoice(
                f"grid over {', '.join(layout.dimensions)}",
                [name for key in keys for name, _ in _slices(variables, key, layout, clock, 0)],
                partial(_read, path, layout, keys, clock),
            )
            for layout, keys in grids.items()
        ]
    if is_exodus:
        return open_exodus(path)
    if not choices:
        raise InputError("it has no variable of numbers on a grid")
    return Contents(choices[0].read, times, meshes=choices)


def _variables(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        yield prefix + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{prefix}{name}/")


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "fiu"


def _text(variable: Any, attribute: str) -> str:
    return str(variable.getncattr(attribute)) if attribute in variable.ncattrs() else ""


def _along(variables: dict[str, Any], dimension: str) -> Any:
    """The coordinate variable of a dimension, if it has one."""
    alike = (v for v in variables.values() if v.name == dimension and v.dimensions == (dimension,))
    return next(alike, None)


def _time_dimension(variables: dict[str, Any]) -> str | None:
    for name in dict.fromkeys(name for v in variables.values() for name in v.dimensions):
        own = _along(variables, name)
        is_marked = own is not None and (
            _text(own, "axis") == "T" or " since " in _text(own, "units")
        )
        if is_marked or is_time(name.lower()):
            return name
    return None


def _times(variables: dict[str, Any], clock: str | None) -> list[float]:
    if clock is None:
        return [0.0]
    count = next(
        v.shape[v.dimensions.index(clock)] for v in variables.values() if clock in v.dimensions
    )
    if not count:
        raise InputError(f"its dimension {clock!r} is empty: no step has been written")
    own = _along(variables, clock)
    times = _values(own, ...) if own is not None and _is_numeric(own) else np.full(count, np.nan)
    return (times if np.isfinite(times).all() else np.arange(count, dtype=float)).tolist()


def _axis_of(variable: Any) -> int | None:
    """0, 1 or 2, by its attributes or by its name."""
    units, name = _text(variable, "units").lower(), variable.name
    stated = {"X": 0, "Y": 1, "Z": 2}.get(_text(variable, "axis").upper())
    if stated is not None:
        return stated
    if compass := re.fullmatch(r"degrees?_?(?:e(?:ast)?|(n)(?:orth)?)", units):
        return 1 if compass[1] else 0
    if _text(variable, "positive") or _VERTICAL.fullmatch(name):
        return 2
    return named_axes([name.removeprefix("nav_")]).get(name.removeprefix("nav_"))


def _grids(variables: dict[str, Any], clock: str | None) -> dict[GridAxes, list[str]]:
    """The variables on each grid. The grid with the most dimensions and variables is first."""
    describing = {w for v in variables.values() for a in _DESCRIBING for w in _text(v, a).split()}
    numeric = {key: v for key, v in variables.items() if _is_numeric(v) and v.ndim}
    # In a list of points, z is the field only if there is no other.
    along_z = list(numeric["z"].dimensions) if "z" in numeric else []
    beside_z = [v for v in numeric.values() if len(along_z) == 1 and along_z[0] in v.dimensions]
    height = "z" if len(beside_z) > 3 else None
    positions = {
        key: v
        for key, v in numeric.items()
        if v.dimensions == (v.name,)
        or v.name in describing
        or _axis_of(v) in (0, 1)
        or key == height
        if v.dimensions == (v.name,) or clock not in v.dimensions
    }
    grids: dict[GridAxes, list[str]] = {}
    for key, variable in numeric.items():
        is_bounds = variable.name in describing or key.endswith(("_bnds", "_bounds"))
        if (
            key not in positions
            and not is_bounds
            and (layout := _layout(variable, positions, clock))
        ):
            grids.setdefault(layout, []).append(key)
    order = sorted(grids, key=lambda layout: (-len(layout.dimensions), -len(grids[layout])))
    return {layout: grids[layout] for layout in order}


def _layout(variable: Any, positions: dict[str, Any], clock: str | None) -> GridAxes | None:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    space = [d for d in sizes if d != clock and sizes[d] > 1 and not _NOT_SPACE.fullmatch(d)]
    stated = _text(variable, "coordinates").split()
    fitting = {
        key: v
        for key, v in positions.items()
        if set(v.dimensions) <= set(space)
        if v.dimensions == (v.name,) or v.name in stated or _axis_of(v) is not None
    }
    axes: list[str | None] = [None] * 3
    covered: set[str] = set()

    def place(axis: int | None, key: str, dimensions: Sequence[str]) -> None:
        if axis is not None and axes[axis] is None:
            axes[axis] = key
            covered.update(dimensions)

    for key, v in sorted(fitting.items(), key=lambda item: _precedence(item[1])):
        # The altitude of each station tells no two apart, and is seldom in the unit of x and y.
        if not (_VERTICAL.fullmatch(v.name) and v.ndim == 1 and set(v.dimensions) <= covered):
            place(_axis_of(v), key, v.dimensions)
    is_list = len(covered) == 1 and axes.count(None) < 2
    for is_named in (True, False) if not is_list else ():
        for name in reversed(space):  # the last runs fastest, and is x by convention
            own = [key for key, v in fitting.items() if v.dimensions == (name,)]
            free = axes.index(None) if None in axes else None
            axis = named_axes([name]).get(name) if is_named else free
            if name not in covered and (sizes[name] > 3 or own or is_named or not covered):
                place(axis, own[0] if own else name, [name])
    dimensions = tuple(name for name in space if name in covered)
    return GridAxes(dimensions, tuple(axes)) if dimensions else None


def _precedence(variable: Any) -> tuple[bool, bool]:
    """A projection's own x and y come before the longitudes and latitudes that go with them."""
    return variable.dimensions != (variable.name,), _axis_of(variable) == 2


def _slices(
    variables: dict[str, Any], key: str, layout: GridAxes, clock: str | None, step: int
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """The name and the index of each field that a variable holds in a step."""
    variable, choices = variables[key], []
    for name, size in zip(variable.dimensions, variable.shape, strict=True):
        if name in layout.dimensions or name == clock or size == 1:
            choices.append(
                [("", slice(None) if name in layout.dimensions else step * (name == clock))]
            )
            continue
        own = _along(variables, name)
        levels = np.arange(1, size + 1) if own is None else np.asarray(own[:])
        choices.append([(f"_{end}", i) for i, end in enumerate(as_suffixes(name, levels))])
    for choice in product(*choices):
        yield key + "".join(end for end, _ in choice), tuple(index for _, index in choice)


def _values(variable: Any, index: Any) -> Floats:
    """Unpacked, and NaN where the attributes say that a value is missing or was never written."""
    variable.set_auto_maskandscale(True)
    return np.ma.filled(np.ma.asarray(variable[index]).astype(float), np.nan)


def _read(
    path: Path, layout: GridAxes, keys: list[str], clock: str | None, step: int
) -> pv.DataSet:
    with open_netcdf(path) as file:
        variables = dict(_variables(file))
        sizes = dict(zip(variables[keys[0]].dimensions, variables[keys[0]].shape, strict=True))
        shape = [sizes[name] for name in layout.dimensions]
        check_readable(count := int(np.prod(shape, dtype=float)))
        slices = [(key, *s) for key in keys for s in _slices(variables, key, layout, clock, step)]
        check_array(count * len(slices))
        x = [_coordinates(variables, name, layout, shape) for name in layout.axes]
        arrays = {name: _values(variables[key], index) for key, name, index in slices}
    note(f"The coordinates are {listed(name for name in layout.axes if name)}.")
    dataset, arranged = _dataset(x, shape)
    for name, values in arrays.items():
        dataset.point_data.set_array(values.ravel()[arranged], name)
    return dataset


def _coordinates(
    variables: dict[str, Any], name: str | None, layout: GridAxes, shape: list[int]
) -> Floats:
    """With an axis for each dimension of the grid, of length 1 if they do not depend on it."""
    if name is None:
        return np.zeros([1] * len(shape))
    if name in variables and _is_numeric(variables[name]) and variables[name].ndim:
        values, own = _values(variables[name], ...), variables[name].dimensions
    else:
        values, own = np.arange(shape[layout.dimensions.index(name)], dtype=float), (name,)
    values = values.transpose([own.index(d) for d in layout.dimensions if d in own])
    return values.reshape(
        [n if d in own else 1 for d, n in zip(layout.dimensions, shape, strict=True)]
    )


def _dataset(x: list[Floats], shape: list[int]) -> tuple[pv.DataSet, np.ndarray]:
    """The grid or the cloud, and for each of its points the position in a flattened variable."""
    index = np.arange(np.prod(shape)).reshape(shape)
    varying = [np.flatnonzero(np.array(along.shape) > 1).tolist() for along in x]
    order = [axis for axes in reversed(varying) for axis in axes]
    lines = [along.ravel() for along in x]
    if max(map(len, varying)) == 1 and len(order) == len(shape):
        if not all(np.isfinite(v).all() and len(np.unique(v)) == len(v) for v in lines):
            raise InputError("the coordinates of its grid are missing or repeated. Correct them")
        for axes, line in zip(varying, lines, strict=True):
            index = index.take(np.argsort(line), axes[0]) if axes else index
        return pv.RectilinearGrid(*map(np.sort, lines)), index.transpose(order).ravel()
    points = np.column_stack([np.broadcast_to(along, shape).ravel() for along in x])
    placed = np.isfinite(points).all(axis=1)
    if len(shape) > 1 and placed.all():
        grid = pv.StructuredGrid()
        grid.points, grid.dimensions = points, (*shape[::-1], 1)[:3]
        return grid, index.ravel()
    if not placed.all():
        note(f"Left out {np.count_nonzero(~placed):,} points that lack a coordinate.")
    cloud = pv.PolyData()
    cloud.points = points[placed]
    return cloud, np.flatnonzero(placed)

"""Which columns of a table are the coordinates, and which one a user's name means."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from ...._typing import Floats
from ....errors import InputError

_UNIT = r"\s*[(\[/].*|[\s_]+(in\s+)?([kcmuµμn]?m|px|pixels?|in|ft|deg)"
_PLACE = r"(coord(inate)?s?|pos(ition)?|loc(ation)?|points?|cent(er|re|roid))"
_SYNONYMS = ("lon(gitude)?|easting", "lat(itude)?|northing", "z")
# Values are smooth if those of neighbours differ by less than this share of what any two do.
SMOOTH = 0.7


def bare(name: str) -> str:
    """A name without its unit and its letter case.

    >>> bare("T [K]"), bare("X_mm"), bare("u/(m/s)")
    ('t', 'x', 'u')
    """
    return re.sub(f"(?i)(?<=.)({_UNIT})$", "", name.strip()).casefold()


def column_named(name: str, names: Sequence[str]) -> str | None:
    """The one column that `name` is: exactly, but for its unit or its case, or as column_N."""
    if name in names:
        return name
    alike = [
        other
        for other in names
        if bare(name) == name.casefold() == bare(other) or other.casefold() == name.casefold()
    ]
    alike = [other for other in alike if other.startswith(name)] or alike
    if len(alike) == 1:
        return alike[0]
    numbered = re.fullmatch(r"column_([1-9]\d*)", name)
    return names[int(numbered[1]) - 1] if numbered and int(numbered[1]) <= len(names) else None


def find_coordinates(
    columns: Mapping[str, np.ndarray], chosen: Sequence[str] | None, dimension: int | None
) -> list[str | None]:
    """The columns of x, y and z. `dimension` is that of the mesh which they lie on, if any."""
    numeric = {k: v for k, v in columns.items() if v.dtype == float and not np.isnan(v).all()}
    if chosen is not None:
        found = [column_named(name, list(columns)) for name in chosen]
        if not 0 < len(found) == len(set(found) & set(numeric)) <= 3:
            raise InputError(
                f"--coordinates must name one to three of its columns of numbers, and "
                f"{', '.join(chosen)} does not. They are: {', '.join(numeric)}"
            )
        return [*found, None, None][:3]
    axes: list[str | None] = []
    for axis in range(3):
        found = [name for name in columns if _is_axis(name, axis)]
        if len(found) > 1 or not set(found) <= set(numeric):
            cause = "could each be" if len(found) > 1 else "holds more than numbers, yet looks like"
            raise InputError(
                f"{' and '.join(map(repr, found))} {cause} the {'xyz'[axis]} coordinate. "
                "Correct that, or name the coordinates with --coordinates X,Y"
            )
        axes.append(found[0] if found else None)
    named = [name for name in axes if name]
    # The last may be the field, as in x, y, z of a terrain.
    if named and len(named) == len(numeric) and (axes[2] or len(named) == len(columns)):
        axes[axes.index(named.pop())] = None
    if len(named) > 1 or (axes[0] and len(numeric) > 1 and (dimension or 1) == 1):
        return axes
    return [*_first_columns(numeric, dimension), None, None][:3]


def _is_axis(name: str, axis: int) -> bool:
    letter = "xyz"[axis]
    pattern = rf"{_PLACE}\W?_?({letter}|{axis})|{letter}([\W_]?{_PLACE})?|{_SYNONYMS[axis]}"
    return bool(re.fullmatch(pattern, bare(name)))


def _first_columns(numeric: Mapping[str, Floats], dimension: int | None) -> list[str]:
    names = list(numeric)
    if len(names) < 2:
        raise InputError("it needs a column of coordinates and one of values, and has fewer")
    first = np.sort(numeric[names[0]])
    if len(names) > (dimension or 2) + 1 and (np.diff(first) == 1).all():  # the rows' numbers
        names = names[1:]
    if dimension or len(names) < 4:
        return names[: min(dimension or 2, len(names) - 1)]
    x = np.column_stack([numeric[name] for name in names[:3]])
    x = x[np.isfinite(x).all(axis=1)]
    lines = [len(np.unique(along)) for along in x.T]
    places = len(np.unique(x[:, 0] + 1j * x[:, 1]))
    if lines[2] == 1 or (places < len(x) / 1.5 and lines[2] < len(x) / 4):
        return names[:3]
    if lines[0] * lines[1] < 10 * places:  # a grid in the plane
        return names[:2]
    plane, step = x[:, :2] / x[:, :2].std(axis=0), 1 + len(x) // 2000
    near = KDTree(plane, balanced_tree=False).query(plane[::step], 2)[1]
    if (
        np.abs(np.diff(x[near, 2])).mean()
        < SMOOTH * np.abs(x[:, 2] - x[:, 2].mean()).mean() * 2**0.5
    ):
        return names[:2]
    raise InputError(
        f"{names[2]!r} could be the z coordinate or a field. Say which, with --coordinates "
        f"{','.join(names[:2])} or --coordinates {','.join(names[:3])}"
    )

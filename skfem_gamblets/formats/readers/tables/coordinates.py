"""Which columns of a table are the coordinates: by their names, and by what they hold."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

from ...._typing import Floats
from ....errors import InputError
from ....grids.copies import count_places
from .columns import bare, column_named, is_count, is_label, is_time, named_axes

#: The columns of x, y and z. None stands for zeros.
Axes: TypeAlias = list[str | None]
Numeric: TypeAlias = Mapping[str, Floats]

# Values are smooth if those of neighbours differ by less than this share of what any two do.
SMOOTH = 0.7
# Places are repeated, and not just a few of them, if there are so many rows for each.
REPEATED = 1.5
# Points are on a grid if they take up this share of the crossings of its lines.
ON_GRID = 0.1
# Fewer values than this can be smooth by chance.
_FEWEST_SMOOTH = 20
# A further coordinate if the places need one, and otherwise a field.
_FURTHER = re.compile(r"depth|elev(ation)?|height|alt(itude)?|r|radius")
_ALONG_A_LINE = re.compile(rf"{_FURTHER.pattern}|dist(ance)?|pos(ition)?|coord|s|arc_?length")
# The letter of an axis as a word of its own: x_undef, Node X, nodeX, x0.
_LETTER = re.compile(r"(?<![A-Za-z])[xyzXYZ](?![a-z])|(?<=[a-z])[XYZ](?![a-z])")
# What has components along the axes, and is no position.
_VECTOR = re.compile(
    r"(?i)dis|vel|forc|flux|strain|stress|grad|acc|mom|norm|shift|err|sig|std|\b(?:[a-z]|eps)[\W_]"
)


def find_coordinates(
    columns: Mapping[str, np.ndarray],
    chosen: Sequence[str] | None,
    dimension: int | None,
    blocks: np.ndarray,
) -> Axes:
    """The columns of x, y and z.

    `dimension` is that of the mesh which they lie on, if any, and `blocks` has each row's block.
    """
    numeric = {k: v for k, v in columns.items() if v.dtype == float and not _is_blank(v)}
    if chosen is not None:
        return _chosen(chosen, list(columns), numeric)
    axes = _by_name(columns, numeric)
    named = [name for name in axes if name]
    others = [name for name in numeric if name not in named and not _is_id(name, numeric[name])]
    # The last may be the field, as in x, y, z of a terrain.
    is_terrain = axes[2] and not _is_constant(numeric[axes[2]])
    if named and not others and (is_terrain or len(named) == len(columns)):
        axes[axes.index(named.pop())] = None
    is_line = len(named) == 1 and (axes[0] or _is_monotonic(numeric[named[0]][blocks == 0]))
    if len(named) > 1 or (is_line and len(numeric) > 1 and (dimension or 1) == 1):
        return _with_further(axes, columns, others, blocks)
    return [*_by_content(_one_frame(numeric, blocks), dimension), None, None][:3]


def _chosen(chosen: Sequence[str], names: list[str], numeric: Numeric) -> Axes:
    """A name with a comma in it has arrived in two pieces."""
    tight = {re.sub(r"\s*,\s*", ",", name): name for name in names}
    pieces, found = list(chosen), []
    while pieces:
        whole = tight.get(",".join(pieces[:2])) if len(pieces) > 1 else None
        found.append(whole or column_named(pieces[0], names))
        del pieces[: 2 if whole else 1]
    if not 0 < len(found) == len(set(found) & set(numeric)) <= 3:
        raise InputError(
            f"--coordinates must name one to three of its columns of numbers, and "
            f"{', '.join(chosen)} does not. They are: {', '.join(numeric)}"
        )
    return [*found, None, None][:3]


def _by_name(columns: Mapping[str, np.ndarray], numeric: Numeric) -> Axes:
    """The columns with plain names, or else a set whose names differ only in the axis' letter."""
    plain = named_axes(list(columns))
    if len(plain) < 2 and (sets := _sets([n for n in numeric if not _is_vector(n)], {})):
        return _best(sets, numeric)
    rivals = [[name for name in plain if plain[name] == axis] for axis in range(3)]
    sets = _sets([name for name in plain if name in numeric], plain)
    in_sets = {name for axes in sets for name in axes}
    for axis, found in enumerate(rivals):
        # A decorated name, such as ix, yields to a set. X beside x and y is a doubt.
        strays = [n for n in found if n not in in_sets and (not sets or bare(n) == "xyz"[axis])]
        if (len(found) > 1 and strays) or (len(found) == 1 and found[0] not in numeric):
            cause = "could each be" if len(found) > 1 else "holds more than numbers, yet looks like"
            raise InputError(
                f"{' and '.join(map(repr, found))} {cause} the {'xyz'[axis]} coordinate. "
                "Correct that, or name the coordinates with --coordinates X,Y"
            )
    if max(map(len, rivals)) > 1:
        return _best(sets, numeric)
    return [found[0] if found else None for found in rivals]


def _is_vector(name: str) -> bool:
    return bool(_VECTOR.search(_LETTER.sub("", re.sub(r"[(\[].*", "", name), count=1)))


def _sets(names: Sequence[str], plain: Mapping[str, int]) -> list[Axes]:
    """The sets of two or three names that are alike but for the axis."""
    sets: defaultdict[str, Axes] = defaultdict(lambda: [None, None, None])
    for name in names:
        if (
            letter := re.search("(?i)" + "xyz"[plain[name]], name)
            if plain
            else _LETTER.search(name)
        ):
            form = f"{name[: letter.start()]}{letter[0].isupper()}{name[letter.end() :]}"
            sets[form]["xyz".index(letter[0].lower())] = name
        elif plain:
            sets[re.sub(r"\d", "", name) if re.search(r"\d", name) else ""][plain[name]] = name
    return [axes for axes in sets.values() if axes.count(None) < 2]


def _best(sets: list[Axes], numeric: Numeric) -> Axes:
    """The first of the sets that tell most rows apart. Bins' numbers yield to their positions."""

    def merit(axes: Axes) -> tuple[int, bool]:
        names = [name for name in axes if name]
        x = np.array([numeric[name] for name in names])
        places = count_places(x[:, np.isfinite(x).all(axis=0)])
        return places, not re.fullmatch("i[xyz]", bare(names[0]))

    return max(sets, key=merit)


def _with_further(
    axes: Axes, columns: Mapping[str, np.ndarray], others: list[str], blocks: np.ndarray
) -> Axes:
    """Add a depth or a radius, if it tells apart rows that share their place and their time."""
    further = [name for name in others if _FURTHER.fullmatch(bare(name))]
    if not further or len(others) < 2 or None not in axes:
        return axes
    known = [columns[name] for name in columns if name in axes or is_time(name)]
    known = [v if v.dtype == float else np.unique(v, return_inverse=True)[1] for v in known]
    places = count_places([*known, blocks])
    for name in further:
        if count_places([*known, blocks, columns[name]]) >= REPEATED * places:
            free = axes.index(None)
            return [*axes[:free], name, *axes[free + 1 :]]
    return axes


def _one_frame(numeric: Numeric, blocks: np.ndarray) -> Numeric:
    """The rows of the first block, if the first column runs through the same values in each.

    The lines of a scan do that too, but then another of the first columns is constant in each.
    """
    size, leading = np.count_nonzero(blocks == 0), list(numeric.values())[:3]
    if size == len(blocks) or len(blocks) % size or not leading:
        return numeric
    frames = [values.reshape(-1, size) for values in leading]
    is_scan = any((v == v[:, :1]).all() and (v != v[0, 0]).any() for v in frames)
    if is_scan or (frames[0] != frames[0][0]).any():
        return numeric
    return {name: values[:size] for name, values in numeric.items()}


def _by_content(numeric: Numeric, dimension: int | None) -> list[str]:
    """The first columns that are no ids, constants, counts or times."""
    if len(numeric) < 2:
        raise InputError("it needs a column of coordinates and one of values, and has fewer")
    names = [
        name
        for name, values in numeric.items()
        if not (_is_id(name, values) or (is_time(name) and _has_repeats(values)))
    ]
    names = sorted(names if len(names) > 1 else numeric, key=lambda n: _is_count(n, numeric[n]))
    varying = [name for name in names if not _is_constant(numeric[name])]
    leading = [numeric[name] for name in names[:3] if name in varying]
    if len(names) > 3 and 0 < len(leading) < 3 and _fill(leading) == 1 and dimension in (None, 3):
        return names[:3]  # a line or a plane of a grid in space
    if len(varying) > 1 and not dimension:
        names = [varying[0], *names[names.index(varying[1]) :]]
    if len(names) > (dimension or 2) + 1 and not _runs_along_line(names[0]):
        names = names[_is_numbering(numeric[names[0]], numeric[names[1]]) :]
    first, second = numeric[names[0]], numeric[names[1]]
    is_ordered = not dimension and _is_monotonic(first)
    if is_ordered and (_runs_along_line(names[0]) or _is_profile(first, second)):
        return names[:1]
    if dimension or len(names) < 4:
        return names[: min(dimension or 2, len(names) - 1)]
    return _two_or_three(names[:3], np.column_stack([numeric[name] for name in names[:3]]))


def _runs_along_line(name: str) -> bool:
    return bool(_ALONG_A_LINE.fullmatch(bare(name))) or is_time(name)


def _two_or_three(names: list[str], x: Floats) -> list[str]:
    """Whether the third column is z, or a field over the plane of the first two."""
    x = x[np.isfinite(x).all(axis=1)]
    levels, places = len(np.unique(x[:, 2])), count_places(x.T[:2])
    if levels <= 1 or (REPEATED * places < len(x) and levels < len(x) / 4):
        return names
    if _fill(list(x.T[:2])) > ON_GRID:
        return names[:2]
    plane, step = x[:, :2] / x[:, :2].std(axis=0), 1 + len(x) // 2000
    near = KDTree(plane, balanced_tree=False).query(plane[::step], 2)[1]
    between_any = np.abs(x[:, 2] - x[:, 2].mean()).mean() * 2**0.5
    if np.abs(np.diff(x[near, 2])).mean() < SMOOTH * between_any:
        return names[:2]
    raise InputError(
        f"{names[2]!r} could be the z coordinate or a field. Say which, with --coordinates "
        f"{','.join(names[:2])} or --coordinates {','.join(names)}"
    )


def _is_profile(x: Floats, values: Floats) -> bool:
    """Whether ordered `x` are along a line, and not those of points in a plane that were sorted."""
    values = values[np.isfinite(values)]
    between_any = np.abs(values - values.mean()).mean() * 2**0.5
    is_smooth = len(values) > _FEWEST_SMOOTH and np.abs(np.diff(values)).mean() < between_any / 2
    return is_even(x) or bool(is_smooth)


def is_even(values: Floats) -> bool:
    """Whether they are in equal steps, but for the rounding of a few printed digits."""
    steps = np.diff(values)
    is_finite = len(steps) > 1 and np.isfinite(steps).all()
    return bool(is_finite and np.ptp(steps) < 0.05 * abs(steps.mean()))


def is_whole(values: Floats) -> bool:
    """Whether all that are given are whole numbers."""
    return not np.any(np.abs(values - np.rint(np.nan_to_num(values))) > 0)


def _fill(x: Sequence[Floats]) -> float:
    """The share of the crossings of their lines that the points take up."""
    return count_places(x) / np.prod([len(np.unique(along)) or 1 for along in x], dtype=float)


def _is_id(name: str, values: Floats) -> bool:
    """By its name. A row beside a column is a coordinate, and is told by its repeats."""
    return (
        is_label(name) and is_whole(values) and not (bare(name) == "row" and _has_repeats(values))
    )


def _is_count(name: str, values: Floats) -> bool:
    return is_count(name) or (bare(name) in ("n", "count", "counts", "hits") and is_whole(values))


def _is_numbering(values: Floats, beside: Floats) -> bool:
    """Whether they count the rows, perhaps with gaps. Whole coordinates come in pairs."""
    if not is_whole(values) or _has_repeats(values):
        return False
    if np.ptp(values) == len(values) - 1:
        return True
    is_paired = is_whole(beside) and REPEATED * len(np.unique(beside)) > len(beside)
    is_dense = bool(np.ptp(values) < 2 * len(values))
    return not (is_paired or is_even(values)) and (is_dense or _is_monotonic(values))


def _has_repeats(values: Floats) -> bool:
    return count_places([values]) < len(values)


def _is_monotonic(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).all() or (steps < 0).all())


def _is_constant(values: Floats) -> bool:
    return bool(np.fmin.reduce(values) == np.fmax.reduce(values))


def _is_blank(values: Floats) -> bool:
    return bool(np.isnan(values[0]) and np.isnan(values).all())

"""From a table's coordinates to points in space: cells' bounds, bins' widths and cylinders."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyvista as pv

from ...._typing import Floats, Indices
from ....errors import InputError
from .columns import bare, named_axes
from .coordinates import Axes, is_even, is_whole
from .headings import NUMBER

_BOUNDS = ("lo", "hi"), ("min", "max"), ("low", "high")
_RADIUS, _ANGLE = re.compile(r"r|radius"), re.compile(r"th|theta|phi|angle|azimuth|θ|φ")
_BIN_WIDTH = re.compile(rf"\b(X|Y|Z|R|Phi) +in +\d+ +bins? +of +({NUMBER}) +(\w+)")
_CENTIMETRES = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4, "nm": 1e-7}
_BOXES = {
    1: (pv.CellType.LINE, [0, 1]),
    2: (pv.CellType.QUAD, [0, 2, 3, 1]),
    3: (pv.CellType.HEXAHEDRON, [0, 4, 6, 2, 1, 5, 7, 3]),
}


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where the rows of a section are.

    Attributes
    ----------
    axes
        The columns that `x` is made of.
    x
        For each axis, a value for each row: x, y and z, or else r, an angle and z.
    turn
        The angle of a full turn, if there is an angle.
    """

    axes: Axes
    x: list[Floats]
    turn: float | None = None

    @classmethod
    def of(cls, columns: Mapping[str, np.ndarray], axes: Axes) -> "Geometry":
        """With these columns as x, y and z."""
        zeros = np.broadcast_to(0.0, len(next(iter(columns.values()))))
        return cls(axes, [columns[name] if name else zeros for name in axes])

    @property
    def is_section(self) -> bool:
        """Whether there is only one angle. The rows then go on the plane of r and z."""
        return self.turn is not None and bool(np.nanmin(self.x[1]) == np.nanmax(self.x[1]))

    def dataset(self, rows: Indices, heading: str) -> pv.DataSet:
        """A point for each of these rows. A grid round an axis has its cells too."""
        x = np.empty((len(rows), 3))
        for axis, along in enumerate(self.x):
            x[:, axis] = along[rows]
        if self.is_section:
            x[:, 1] = 0
        elif self.turn is not None:
            radius, angle = x[:, 0], x[:, 1] * (2 * np.pi / self.turn)
            origin, frame = _frame(heading)
            local = np.c_[radius * np.cos(angle), radius * np.sin(angle), x[:, 2]]
            cells, x = _cells_round_axis(x, self.turn), origin + local @ frame
            if cells:
                return pv.UnstructuredGrid(cells, x)
        cloud = pv.PolyData()
        cloud.points = x
        return cloud


def cell_centres(columns: Mapping[str, np.ndarray]) -> dict[str, Floats]:
    """The columns xc, yc and zc, for a table that has only the bounds of its cells."""
    if len(named_axes(list(columns))) > 1:
        return {}
    numeric = {re.sub(r"[\W_]", "", bare(k)): v for k, v in columns.items() if v.dtype == float}
    return {
        f"{axis}c": (numeric[axis + low] + numeric[axis + high]) / 2
        for axis, (low, high) in product("xyz", _BOUNDS)
        if axis + low in numeric and axis + high in numeric and f"{axis}c" not in columns
    }


def stated_geometry(columns: Mapping[str, np.ndarray], heading: str) -> Geometry | None:
    """If the first columns count bins whose widths the heading gives, or there are r and θ."""
    numeric = [name for name, values in columns.items() if values.dtype == float]
    widths = _BIN_WIDTH.findall(heading)
    if len(widths) == 3 < len(numeric) and all(is_whole(columns[name]) for name in numeric[:3]):
        unit = _CENTIMETRES.get(widths[0][2], 1.0)
        sizes = [float(size) * _CENTIMETRES.get(own, unit) / unit for _, size, own in widths]
        x = [(columns[name] + 0.5) * size for name, size in zip(numeric, sizes, strict=False)]
        turn = {"deg": 360.0, "rad": 2 * np.pi}.get(widths[1][2])
        return Geometry([*numeric[:3]], x, turn)
    radii, angles = ([n for n in numeric if kind.fullmatch(bare(n))] for kind in (_RADIUS, _ANGLE))
    plain = {axis: name for name, axis in named_axes(numeric).items()}
    if len(radii) != 1 or len(angles) != 1 or set(plain) - {2}:
        return None
    axes: Axes = [radii[0], angles[0], plain.get(2) if len(numeric) > 3 else None]
    if angles[0] == numeric[-1]:  # it is the field, as a potential phi is
        return None
    return Geometry(axes, Geometry.of(columns, axes).x, _turn(angles[0], columns, heading))


def _turn(name: str, columns: Mapping[str, np.ndarray], heading: str) -> float:
    """By the unit that is stated, or else by how far the angles go."""
    for unit, turn in ("rev", 1.0), ("deg|°", 360.0), ("rad(?!i[ua][sl])", 2 * np.pi):
        if re.search(unit, name, re.I) or re.search(rf"(?i)\(({unit})\w*\)", heading):
            return turn
    span = np.nanmax(np.abs(columns[name]))
    if span <= 1 and np.nanmin(columns[name]) < np.nanmax(columns[name]):
        raise InputError(
            f"{name!r} could be in radians or in revolutions. Name it '{name} [rad]' or "
            f"'{name} [rev]', or choose plain coordinates with --coordinates"
        )
    return 360.0 if span > 1.01 * 2 * np.pi else 2 * np.pi


def _frame(heading: str) -> tuple[Floats, Floats]:
    """A cylinder's origin; and as rows, the directions of angle 0, a quarter turn and its axis."""

    def vector(name: str, default: Sequence[float]) -> Floats:
        found = re.search(rf"{name}\s*({NUMBER})\s*({NUMBER})\s*({NUMBER})", heading)
        return np.array(found.groups() if found else default, dtype=float)

    axis = vector("axis +in", (0, 0, 1))
    axis /= np.linalg.norm(axis)
    start = vector("VEC +direction", (1, 0, 0) if abs(axis[0]) < 1 else (0, 1, 0))
    start -= (start @ axis) * axis
    start /= np.linalg.norm(start)
    return vector("origin +at", (0, 0, 0)), np.array([start, np.cross(axis, start), axis])


def _cells_round_axis(x: Floats, turn: float) -> dict[pv.CellType, Indices]:
    """The cells between the points of a full grid in r, the angle and z. A full turn is closed."""
    lines, numbers = zip(*(np.unique(along, return_inverse=True) for along in x.T), strict=True)
    shape, angles = [len(along) for along in lines], lines[1]
    if np.prod(shape, dtype=float) != len(x) or len(angles) < 3 or lines[0][0] <= 0:
        return {}
    index = np.full(shape, -1)
    index[numbers] = np.arange(len(x))
    gap, steps = angles[0] + turn - angles[-1], np.diff(angles)
    if (index < 0).any() or gap < steps.min() / 2 or steps.max() >= turn / 2:
        return {}
    if gap < min(turn / 2, steps.max() * (1.5 if is_even(angles) else 2)):
        index = np.concatenate([index, index[:, :1]], axis=1)
    index = index.squeeze()
    sides = product((slice(None, -1), slice(1, None)), repeat=index.ndim)
    kind, order = _BOXES[index.ndim]
    corners = np.stack([index[side] for side in sides], axis=-1)[..., order]
    return {kind: corners.reshape(-1, len(order))}

"""What a format's reader returns, and the checks that all readers share.

A reader raises `InputError` with the cause alone, as a clause: `open_source` adds the file's name.
"""

import codecs
import itertools
import mmap
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Generic, TypeVar
from xml.etree import ElementTree

import numpy as np
import pyvista as pv

from ..._typing import Floats
from ...errors import InputError
from ...grids.groups import cell_nodes, cell_offsets
from ..table import Table
from ..vtklog import VTKError
from .cells import CELL_TYPES, check_nodes, unsupported

T = TypeVar("T")

BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)", re.I | re.A)

_NODE_COUNTS = {int(kind): count for types in CELL_TYPES.values() for count, kind in types.items()}


@dataclass(frozen=True)
class MeshChoice:
    """One of a file's meshes that are not parts of a whole. Asking for a field chooses it."""

    description: str
    fields: Sequence[str]
    read: Callable[[int], pv.DataSet]


@dataclass(frozen=True)
class Contents:
    """An opened file, whose steps are read one at a time.

    Attributes
    ----------
    read
        Gives a new data set for a step, counted from 0.
    times
        One a step.
    parts
        The other files that the input is made of.
    notes
        What is in the file but was left out, and why.
    table
        Its rows, if it is a table.
    meshes
        Those to choose from, if there is a choice. `read` gives the first.
    """

    read: Callable[[int], pv.DataSet]
    times: Sequence[float] = (0.0,)
    parts: Sequence[Path] = ()
    notes: Sequence[str] = ()
    table: Table | None = None
    meshes: Sequence[MeshChoice] = ()


class Timeline(Generic[T]):
    """The steps of a file in which each field has a list of times of its own.

    A field that is written once holds for every step, as a conductivity would.

    >>> timeline = Timeline([[(0.5, "u0"), (1.0, "u1")], [(0.0, "a")]])
    >>> timeline.times, timeline.at(1)
    ([0.5, 1.0], ['u1', 'a'])
    """

    def __init__(self, fields: Iterable[Sequence[tuple[float, T]]]) -> None:
        self._fields: list[dict[tuple[float, int], T]] = []
        for entries in fields:
            keys = number_repeats(time for time, _ in entries)
            self._fields.append({key: item for key, (_, item) in zip(keys, entries, strict=True)})
        self._keys = sorted({key for field in self._fields if len(field) > 1 for key in field})
        if not self._keys:
            self._keys = [max((key for field in self._fields for key in field), default=(0.0, 0))]
        self.times = [time for time, _ in self._keys]

    def at(self, step: int) -> list[T]:
        """What belongs to a step."""
        return [
            item
            for field in self._fields
            for key, item in field.items()
            if len(field) == 1 or key == self._keys[step]
        ]


def number_repeats(times: Iterable[float]) -> list[tuple[float, int]]:
    """Each time, with how often it came before, which tells steps of one time apart.

    >>> number_repeats([0.5, 1.0, 0.5])
    [(0.5, 0), (1.0, 0), (0.5, 1)]
    """
    repeats: defaultdict[float, Iterator[int]] = defaultdict(itertools.count)
    return [(time, next(repeats[time])) for time in times]


def find_part(owner: Path, name: str, also_in: Path | None = None) -> Path:
    """The file that `owner` refers to as `name`, even if they were written somewhere else."""
    written = PureWindowsPath(name)
    candidates = [owner.parent / name, owner.parent / written.as_posix()]
    if written.anchor:
        candidates.append(owner.parent / written.name)
    if also_in is not None:
        candidates.append(also_in / written.as_posix())
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise InputError(f"its part {name} is missing. Copy it along with {owner.name}")


def decode(raw: bytes) -> str:
    """Text by its byte-order mark, else as UTF-8, else in Windows' Western code page.

    Only names and comments can differ by that last guess: numbers are the same in all.
    """
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", errors="replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def mapped(path: Path) -> bytes | mmap.mmap:
    """A file's bytes, loaded as they are used. Text with a byte-order mark becomes UTF-8."""
    with path.open("rb") as stream:
        if not (start := stream.read(4)) or start.startswith(BYTE_ORDER_MARKS):
            return decode(start + stream.read()).encode()
        return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)


def is_hdf(path: Path) -> bool:
    """Whether a file starts as HDF5 does."""
    return mapped(path)[:4] == b"\x89HDF"


def xml_text(path: Path) -> str:
    """An XML file's text, by the encoding that it declares unless its bytes say otherwise."""
    raw = path.read_bytes()
    if declared := re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", raw):
        with suppress(LookupError, UnicodeError):
            return raw.decode(declared[1].decode()).strip()
    return decode(raw).strip()


def parse_xml(path: Path) -> ElementTree.Element:
    """The root of an XML file. Nothing that it refers to is fetched."""
    try:
        return ElementTree.fromstring(xml_text(path))
    except ElementTree.ParseError as error:
        raise InputError(f"it is not XML, or is cut off ({error})") from error


def cause(error: Exception) -> str:
    """Why reading failed, as a clause. Parsers fail on damaged files in any manner."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "it does not fit in memory"
    if isinstance(error, PermissionError):
        return f"there is no permission to read {error.filename}"
    if isinstance(error, ImportError):
        commands = re.findall(r"pip install \S+", str(error))
        if commands:
            return f"its reader is a package that is not installed. Run: {commands[-1]}"
        return (
            f"its reader cannot be loaded ({' '.join(str(error).split())}). "
            "Run: pip install --upgrade --upgrade-strategy eager skfem-gamblets"
        )
    detail = str(error) if isinstance(error, VTKError) else f"{type(error).__name__}: {error}"
    detail = " ".join(detail.split()).rstrip(".:")
    return f"it is damaged, cut off or not what its extension says ({detail})"


@contextmanager
def errors_in_part(part: Path) -> Iterator[None]:
    """Name this part of the input in whatever goes wrong."""
    try:
        yield
    except Exception as error:
        raise InputError(f"in its part {part.name}, {cause(error)}") from error


def check_dataset(dataset: pv.DataSet) -> None:
    """VTK trusts what it has read, and would crash on it later."""
    for data, size in (
        (dataset.GetPointData(), dataset.n_points),
        (dataset.GetCellData(), dataset.n_cells),
    ):
        for array in map(data.GetAbstractArray, range(data.GetNumberOfArrays())):
            if (count := array.GetNumberOfTuples()) != size:
                raise InputError(f"its array {array.GetName()!r} has {count} values, not {size}")
    if isinstance(dataset, pv.PolyData):
        for kind in ("Verts", "Lines", "Polys", "Strips"):
            cells = getattr(dataset, f"Get{kind}")()
            check_nodes(pv.convert_array(cells.GetConnectivityArray()), dataset.n_points)
    elif isinstance(dataset, pv.UnstructuredGrid) and dataset.n_cells:
        _check_cells(dataset)
    elif isinstance(dataset, pv.StructuredGrid) and dataset.n_points:
        points = dataset.GetPoints()
        if points is None or points.GetNumberOfPoints() != np.prod(dataset.dimensions):
            raise InputError("its points do not match its dimensions")


def _check_cells(grid: pv.UnstructuredGrid) -> None:
    nodes, offsets, types = cell_nodes(grid), cell_offsets(grid), grid.celltypes
    sizes = np.diff(offsets)
    if offsets[0] or offsets[-1] != len(nodes) or np.any(sizes < 0) or len(types) != len(sizes):
        raise InputError("its list of cells is damaged")
    check_nodes(nodes, grid.n_points)
    if (faces := grid.GetPolyhedronFaces()) is not None:
        check_nodes(pv.convert_array(faces.GetConnectivityArray()), grid.n_points)
    for kind in np.flatnonzero(np.bincount(types)).tolist():
        if kind not in list(pv.CellType):
            raise unsupported(f"number {kind}")
        if kind in _NODE_COUNTS and np.any(sizes[types == kind] < _NODE_COUNTS[kind]):
            raise InputError(f"a {pv.CellType(kind).name.lower()} has the wrong number of nodes")


def numbers(text: str | bytes, where: str = "it") -> Floats:
    """The numbers in a text that holds nothing else but white space. `where` is for errors."""
    if not text.strip():
        return np.empty(0)
    with warnings.catch_warnings():
        # Older NumPy only warns when it stops at something that is no number.
        warnings.simplefilter("error", DeprecationWarning)
        try:
            return np.fromstring(text, sep=" ")
        except (ValueError, DeprecationWarning) as error:
            words = (text if isinstance(text, str) else decode(text)).split()
            word = next((word for word in words if not NUMBER.fullmatch(word)), "")
            raise InputError(f"{where} has {word[:30]!r} where a number should be") from error

"""The sections of a Gmsh file, and the numbers in them, as text or binary."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ..contents import decode, mapped, numbers

_START = re.compile(rb"\$(\w+)[ \t]*\r?\n")


class GmshSection:
    """A cursor in one section. Lines of text come first, and then numbers."""

    def __init__(self, data: Any, start: int, end: int, types: dict[str, str] | None) -> None:
        self._data, self._at, self._end, self._types = data, start, end, types
        self._numbers: NDArray[Any] | None = None

    @property
    def binary(self) -> bool:
        return self._types is not None

    def line(self) -> str:
        """The next line that is not blank."""
        while (end := self._data.find(b"\n", self._at, self._end)) >= 0:
            text, self._at = decode(self._data[self._at : end]).strip(), end + 1
            if text:
                return text
        raise InputError("one of its sections ends too early")

    def take(self, kind: str, count: int = -1) -> NDArray[Any]:
        """The next `count` numbers, or all that are left, of the kind int, size or double."""
        wanted = float if kind == "double" else np.int64
        if self._types is not None:
            return self._bytes(np.dtype(self._types[kind]), count).astype(wanted)
        if self._numbers is None:
            self._numbers = numbers(self._data[self._at : self._end])
        count = len(self._numbers) if count < 0 else count
        taken, self._numbers = self._numbers[:count], self._numbers[count:]
        if len(taken) < count:
            raise InputError("one of its sections ends too early")
        return taken.astype(wanted, copy=False)

    def one(self, kind: str) -> int:
        """The next whole number."""
        return int(self.take(kind, 1)[0])

    def rows(self, count: int, ints: int, doubles: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """`count` rows that each have whole numbers and then real ones."""
        if self._types is None:
            table = self.take("double", count * (ints + doubles)).reshape(count, ints + doubles)
            return table[:, :ints].astype(np.int64), table[:, ints:]
        row = [("i", self._types["int"], (ints,)), ("d", self._types["double"], (doubles,))]
        table = self._bytes(np.dtype(row), count)
        return table["i"].astype(np.int64), table["d"].astype(float)

    def finish(self, what: str) -> None:
        """Raise `InputError` unless all has been read. `what` names the section."""
        left = self._data[self._at : self._end].strip() if self._numbers is None else self._numbers
        if len(left):
            raise InputError(f"{what} has more in it than its counts declare")

    def _bytes(self, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        left = (self._end - self._at) // dtype.itemsize
        if count > left:
            raise InputError("one of its sections ends too early")
        taken = np.frombuffer(self._data, dtype, left if count < 0 else count, self._at)
        self._at += taken.nbytes
        return taken


class GmshSections:
    """An index of a file's sections, each of which is parsed only when it is asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spans: dict[str, list[tuple[int, int]]] = {}
        self._types: dict[str, str] | None = None
        data, at = mapped(path), 0
        if b"$MeshFormat" not in data[:65536]:
            raise InputError("it is not a Gmsh file: $MeshFormat is missing")
        while found := _START.search(data, at):
            name = found[1].decode()
            if (end := data.find(b"$End" + found[1], found.end())) < 0:
                raise InputError(f"it is cut off: $End{name} is missing")
            self._spans.setdefault(name, []).append((found.end(), end))
            at = end + len(f"$End{name}")
        if data[at:].strip().startswith(b"$"):
            raise InputError("it is cut off at the start of a section")
        header = self.get("MeshFormat")
        self.version, binary, size = header.line().split()
        if not self.version.startswith(("2", "4.1")):
            raise InputError(f"it has Gmsh's format {self.version}. Save it as 4.1 or 2.2")
        if binary == "1":
            one = data.find(b"\n", self._spans["MeshFormat"][0][0]) + 1
            order = "<" if data[one] else ">"
            self._types = {"int": f"{order}i4", "size": f"{order}u{size}", "double": f"{order}f8"}

    def __contains__(self, name: str) -> bool:
        return name in self._spans

    def get(self, name: str, index: int = 0) -> GmshSection:
        """A section that must be there."""
        if (
            name == "Nodes"
            and name not in self
            and any(key.endswith("Data") for key in self._spans)
        ):
            raise InputError(
                "it is a view that was saved without its mesh. Save it again with "
                "PostProcessing.SaveMesh = 1, or put the mesh's file in front of it"
            )
        if name not in self:
            raise InputError(f"it has no ${name} section, and may be cut off")
        return GmshSection(mapped(self._path), *self._spans[name][index], self._types)

    def each(self, name: str) -> Iterator[GmshSection]:
        """All the sections of this name."""
        return (self.get(name, i) for i in range(len(self._spans.get(name, ()))))

"""Fluent's older format: a mesh or a case, with the values in the .dat file beside it."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....errors import InputError
from ..blocks import NamedBlock
from ..contents import errors_in_part, mapped, numbers
from ..notes import listed, note
from .steps import BlockSeries, open_with_pyvista

# A section of values: its kind, and then its variable, zone, components, time levels, phases, and
# first and last cell.
_SECTION = re.compile(rb"\(([23]?300)\s+\(((?:\s*\d+){7})\s*\)\s*\(")
_BINARY_END = re.compile(rb"\)\s*End of Binary Section")
_BYTES_PER_VALUE = {b"2300": 4, b"3300": 8}
# The last bytes of a file, which hold its closing bracket.
_END_BYTES = 256


def open_fluent(path: Path) -> BlockSeries:
    """VTK is given a copy of the values in the one layout that it reads to the end."""
    values = path.with_suffix(".dat")
    has_values = path.suffix == ".cas" and values.is_file()
    for file in (path, values) if has_values else (path,):
        if not mapped(file)[-_END_BYTES:].rstrip().endswith(b")"):
            raise InputError(f"{file.name} is cut off, or is not Fluent's")

    def read(step: int) -> list[NamedBlock]:
        if not has_values:
            return _cell_zones(open_with_pyvista(path, ".cas").read(0))
        with tempfile.TemporaryDirectory() as folder:
            case = shutil.copyfile(path, Path(folder, "copy.cas"))
            with errors_in_part(values), case.with_suffix(".dat").open("wb") as stream:
                stream.writelines(_sections(mapped(values)))
            return _cell_zones(open_with_pyvista(case, ".cas").read(0))

    return BlockSeries(read)


def _cell_zones(blocks: list[NamedBlock]) -> list[NamedBlock]:
    """VTK names a zone NAME:TYPE, and gives the cells beside a zone of faces once more."""
    zones = [("".join(names).rpartition(":"), block) for names, block in blocks]
    cells: list[NamedBlock] = [
        ((name,), block) for (name, _, kind), block in zones if kind in ("fluid", "solid")
    ]
    if cells and len(cells) < len(zones):
        note("Its zones of faces are not read as groups.")
    return cells or [((), block) for _, block in zones]


def _sections(data: Any) -> Iterator[bytes]:
    """Each section of values, with its opening bracket on the line of its header.

    VTK stops after a section that has it on the next line, and makes up values that are missing.
    """
    yield b'(0 "values")\n'
    at, seen, repeated, skipped = 0, set(), [], []
    while found := _SECTION.search(data, at):
        kind, header = found[1], found[2].split()
        variable, zone, components, _, _, first, last = map(int, header)
        count, where = components * (last - first + 1), f"variable {variable} of zone {zone}"
        if kind in _BYTES_PER_VALUE:
            at = found.end() + count * _BYTES_PER_VALUE[kind]
            is_whole = bool(_BINARY_END.match(data, at))
            body = data[found.end() : at] + b")\nEnd of Binary Section   %s)" % kind
        else:
            at = max(data.find(b")", found.end()), found.end())
            is_whole = len(numbers(text := data[found.end() : at], where)) == count
            body = b"\n%s\n))" % text.strip()
        if not is_whole:
            raise InputError(f"{where} does not have the {count:,} values that it declares")
        if (variable, zone, first) in seen:
            repeated.append(str(variable))
        elif components not in (1, 3):
            skipped.append(str(variable))
        elif count:
            seen.add((variable, zone, first))
            yield b"(%s (%s)(%s\n" % (kind, b" ".join(header), body)
    if repeated:
        note(f"Only the first phase or time level is read of its variables {listed(repeated)}.")
    if skipped:
        note(f"Its variables {listed(skipped)} are left out: they have neither 1 nor 3 components.")

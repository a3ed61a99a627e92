"""What a format's reader returns, and the checks that all readers share.

A reader raises `InputError` with the cause alone, as a clause: `io.read` adds the file's name.
"""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import pyvista as pv

from ...errors import InputError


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
    """

    read: Callable[[int], pv.DataSet]
    times: Sequence[float] = (0.0,)
    parts: Sequence[Path] = ()
    notes: Sequence[str] = ()


def static(dataset: pv.DataSet, parts: Sequence[Path] = ()) -> Contents:
    """The contents of a file that has one step, already read."""
    return Contents(lambda step: dataset.copy(deep=False), parts=parts)


def find_part(owner: Path, name: str) -> Path:
    """The file that `owner` refers to as `name`, even if they were written somewhere else."""
    written = PureWindowsPath(name)
    candidates = [owner.parent / name, owner.parent / written.as_posix()]
    if written.anchor:
        candidates.append(owner.parent / written.name)
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise InputError(f"its part {name} is missing. Copy it along with {owner.name}")


def decode(raw: bytes) -> str:
    """Text by its byte-order mark, else as UTF-8, else as Latin-1, which takes any bytes."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def parse_xml(path: Path) -> ElementTree.Element:
    """The root of a small XML file. Nothing that it refers to is fetched."""
    try:
        return ElementTree.fromstring(decode(path.read_bytes()).strip())
    except ElementTree.ParseError as error:
        raise InputError(f"it is not XML, or is cut off ({error})") from error

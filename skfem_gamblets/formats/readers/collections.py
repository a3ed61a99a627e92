"""Files that list other files: .pvd and .series over time, .vtm over space."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import pyvista as pv

from ...errors import InputError
from .blocks import join_blocks
from .contents import Contents, check_dataset, decode, errors_in_part, find_part, parse_xml
from .join import join, overlay_coincident
from .names import mend_names
from .notes import note

#: Opens a listed file, whatever its format.
Opener = Callable[[Path], Contents]


def open_pvd(path: Path, open_part: Opener) -> Contents:
    """A ParaView collection. Entries with the same time and different parts make one step."""
    steps: dict[tuple[float, int], list[Path]] = {}
    seen: dict[tuple[float | str | None, ...], list[Path]] = {}
    for entry in parse_xml(path).iter("DataSet"):
        time, file = float(entry.get("timestep") or 0), find_part(path, entry.attrib["file"])
        # A part that comes again at one time is a further step, unless it is the same file.
        files = seen.setdefault((time, *map(entry.get, ("part", "group", "name"))), [])
        if file not in files:
            unnumbered_part = "timestep" in entry.attrib and "part" not in entry.attrib
            steps.setdefault((time, 0 if unnumbered_part else len(files)), []).append(file)
            files.append(file)
    return _series([(time, files) for (time, _), files in sorted(steps.items())], open_part)


def open_series(path: Path, open_part: Opener) -> Contents:
    """ParaView's list of files in JSON, such as the case.vtm.series of foamToVTK."""
    entries = json.loads(decode(path.read_bytes()))["files"]
    steps = [(entry["time"], [find_part(path, entry["name"])]) for entry in entries]
    return _series(steps, open_part)


def open_multiblock(path: Path, open_part: Opener) -> Contents:
    """A .vtm file. Each named block, at any depth, is a group."""
    leaves = list(_leaves(parse_xml(path), ()))
    files = [find_part(path, name) for name, _ in leaves]
    opened = _open_parts(files, open_part)

    def read(step: int) -> pv.DataSet:
        pairs = zip(files, leaves, strict=True)
        return join_blocks([(names, _read_part(file, opened[file])) for file, (_, names) in pairs])

    return Contents(read, parts=_all_files(opened))


def _series(steps: Sequence[tuple[float, list[Path]]], open_part: Opener) -> Contents:
    if not steps:
        raise InputError("it lists no data sets")
    opened = _open_parts([file for _, files in steps for file in files], open_part)

    def read(step: int) -> pv.DataSet:
        return join(overlay_coincident([_read_part(file, opened[file]) for file in steps[step][1]]))

    return Contents(read, [time for time, _ in steps], _all_files(opened))


def _leaves(element: Element, names: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each file, with the names of the blocks that it is in."""
    if name := element.get("name"):
        names = (*names, name)
    if file := element.get("file"):
        yield file, names
    for child in element:
        yield from _leaves(child, names)


def _open_parts(files: Sequence[Path], open_part: Opener) -> dict[Path, Contents]:
    """Open every part now, so that a missing or cut-off one is found before any work."""
    opened = {}
    for file in files:
        with errors_in_part(file):
            opened[file] = open_part(file)
            if len(opened[file].times) > 1:
                raise InputError("there is a series of its own. Open that file instead")
        for sentence in opened[file].notes:
            note(sentence)
    return opened


def _read_part(file: Path, contents: Contents) -> pv.DataSet:
    with errors_in_part(file):
        dataset = contents.read(0)
        mend_names(dataset)
        check_dataset(dataset)
    return dataset


def _all_files(opened: Mapping[Path, Contents]) -> list[Path]:
    return [part for file, contents in opened.items() for part in (file, *contents.parts)]

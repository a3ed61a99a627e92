"""Tecplot's text files, read by VTK.

Left alone, it takes the zones of all times for one step, makes up values that are missing, reads
``3*0.5`` as one number, and knows coordinates only by bare names.
"""

import re
import tempfile
from pathlib import Path

import numpy as np
import pyvista as pv

from ....errors import InputError
from ..contents import decode, numbers
from ..notes import distinct_names, note
from .steps import Leaf, Steps, with_pyvista

_ZONE = re.compile(r"^(?=[ \t]*ZONE\b)", re.IGNORECASE | re.MULTILINE)
_DATA = re.compile(r"^[ \t]*(?:[-+.\d]|nan\b|inf)", re.IGNORECASE | re.MULTILINE)
_RECORDS = r"TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA"
_RECORD = re.compile(rf"^[ \t]*({_RECORDS})\b", re.IGNORECASE | re.MULTILINE)
_VARIABLES = re.compile(
    rf"\bVARIABLES\s*=(.*?)(?=^\s*(?:TITLE|FILETYPE|{_RECORDS})\b|\Z)", re.I | re.M | re.S
)
_QUOTED = re.compile(r'"(?:[^"\\\n]|\\.)*"')
_REFUSED = re.compile(
    r"\b(VARSHARELIST|CONNECTIVITYSHAREZONE|PASSIVEVARLIST|FEPOLY\w+|D(?=\s*=))\b", re.IGNORECASE
)
# VTK warns of these, which say nothing about the values.
_LABELS = re.compile(
    rf"(?i)\b(SOLUTIONTIME|STRANDID|PARENTZONE|C|AUXDATA\s+\S+?)\s*=\s*({_QUOTED.pattern}|[^\s,]+),?"
)
_COORDINATE = r"(?i)(coordinate)?{}([\s_]*([\[(/].*|[mcuµ]?m|in|ft|px))?"


def with_tecplot(path: Path) -> Steps:
    """Zones with the same SOLUTIONTIME are one step. A zone without any is in every step."""
    head, *zones = _ZONE.split(re.sub(r"(?m)^[ \t]*#.*", "", decode(path.read_bytes())))
    if not zones or not (found := _VARIABLES.search(head)):
        raise InputError("it is cut off, or lacks its VARIABLES or its ZONE line")
    words = re.findall(rf"{_QUOTED.pattern}|'[^'\n]*'|[^\s,]+", found[1])
    names = distinct_names(word.strip("\"'").strip() for word in words)
    times = [_time(zone) for zone in zones]
    steps = sorted({time for time in times if time is not None}) or [0.0]

    def read(step: int) -> list[Leaf]:
        chosen = [i for i, time in enumerate(times) if time in (None, steps[step])]
        return [_read_zone(zones[i], f"zone {i + 1}", names) for i in chosen]

    return Steps(read, steps)


def _header(zone: str) -> str:
    return zone[: found.start()] if (found := _DATA.search(zone)) else zone


def _time(zone: str) -> float | None:
    found = re.search(r"(?i)\bSOLUTIONTIME\s*=\s*([^\s,]+)", _QUOTED.sub("", _header(zone)))
    return float(found[1].upper().replace("D", "E")) if found else None


def _read_zone(zone: str, label: str, names: list[str]) -> Leaf:
    header = _header(zone)
    data, *records = _RECORD.split(zone[len(header) :], maxsplit=1)
    if records:
        note(f"Its {records[0].upper()} records are left out.")
    if refused := _REFUSED.search(_QUOTED.sub("", header)):
        raise InputError(
            f"its {label} uses {refused[1].upper()}, which VTK cannot read. Save it as CGNS, or "
            "with plain zones that share nothing"
        )
    data = re.sub(r"(?<=[\d.])[dD]", "E", data.replace(",", " "))
    data = re.sub(r"\b(\d{1,8})\*(\S+)", lambda repeat: f"{repeat[2]} " * int(repeat[1]), data)
    if not (count := len(numbers(data, f"its {label}"))):
        raise InputError(f"it is cut off: its {label} has no values")
    title = re.search(rf"(?i)\bT\s*=\s*({_QUOTED.pattern}|[^\s,]+)\s*,?", header)
    header = header.replace(title[0], "", 1) if title else header
    header = _LABELS.sub("", header)
    if not re.search(r"(?i)\b(I|J|K|N|NODES)\s*=", _QUOTED.sub("", header)):
        header = f"{header.rstrip()} I={count // len(names)}\n"
    with tempfile.TemporaryDirectory() as folder:
        variables = " ".join(f'"v{i}"' for i in range(len(names)))
        copy = Path(folder, "zone.dat")
        copy.write_text(f"VARIABLES = {variables}\n{header}{data}\n", encoding="utf-8")
        blocks = with_pyvista(copy, ".dat").read(0)
    if len(blocks) != 1:
        raise InputError(f"its {label} is of a kind that VTK cannot read")
    block = blocks[0][1]
    on_cells = len(block.cell_data)
    if len(block.point_data) + on_cells != len(names):
        raise InputError(f"it is cut off: its {label} has fewer numbers than its header asks for")
    wanted = block.n_points * (len(names) - on_cells) + block.n_cells * on_cells
    wanted += len(block.cell_connectivity) if isinstance(block, pv.UnstructuredGrid) else 0
    if count != wanted:
        raise InputError(f"its {label} has {count:,} numbers, and its header asks for {wanted:,}")
    for table in (block.GetPointData(), block.GetCellData()):
        arrays = [table.GetArray(i) for i in range(table.GetNumberOfArrays())]
        for array in arrays:
            array.SetName(names[int(array.GetName()[1:])])
    _place(block)
    return (title[1].strip('"').strip(),) if title else (), block


def _place(block: pv.DataSet) -> None:
    """Make the points of the variables x, y and z, or else of the first ones."""
    names = block.point_data.keys()
    axes = [next((n for n in names if re.fullmatch(_COORDINATE.format(x), n)), "") for x in "xyz"]
    if sum(map(bool, axes)) < (dimension := max(block.GetMaxSpatialDimension(), 1)):
        axes = names[:dimension]
        note(f"The coordinates are its first variables: {', '.join(axes)}.")
    points = np.zeros((block.n_points, 3))
    for axis, name in enumerate(axes):
        if name:
            points[:, axis] = block.point_data.pop(name)
    block.points = points

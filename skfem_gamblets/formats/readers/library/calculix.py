"""CalculiX's .frd results, read by pyvista-frd-reader.

That reader joins the steps that have one time, such as two modes of one frequency, and gives 0 at
the nodes that a result leaves out. So it gets a file for each step, and those nodes become NaN.
"""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ...._typing import Indices
from ....errors import InputError
from ..blocks import NamedBlock
from ..contents import decode, mapped
from ..notes import note
from .steps import BlockSeries, strict_reader

# The header of a result, the line with its name, and a line for each component.
_RESULT = re.compile(rb" {0,2}100C([^\n]*)\n *-4 +(\S+)[^\n]*\n((?: *-5 [^\n]*\n)*)")
# The header's columns after its key: the time and the count of nodes, the step, and the format.
_TIME_AND_COUNT, _STEP, _FORMAT = slice(6, 50), slice(52, 57), slice(67, 69)
# This column of a component is 1 if the viewer computes it, as it does a vector's length.
_IS_COMPUTED = slice(33, 38)
# By the format: the digits of a node's number in text, and the bytes of a value in binary.
_DIGITS, _BYTES_PER_VALUE = {0: 5, 1: 10}, {2: 4, 3: 8}
# The last bytes of a file, which hold its end mark.
_END_BYTES = 256


@dataclass(frozen=True)
class _NodalResult:
    """One array of one step. Its bytes run from `start` to `end`, with its rows from `values`."""

    name: str
    header: bytes
    components: int
    start: int
    values: int
    end: int

    @property
    def step(self) -> tuple[float, bytes]:
        return float(self.header[_TIME_AND_COUNT].split()[0]), self.header[_STEP]

    def nodes(self, data: Any) -> Indices:
        """The numbers of the nodes that have a value."""
        kind = int(self.header[_FORMAT].strip() or 1)
        if kind in _BYTES_PER_VALUE:
            record = [("node", "<i4"), ("values", f"V{self.components * _BYTES_PER_VALUE[kind]}")]
            raw = data[self.values : self.end]
            count = int(self.header[_TIME_AND_COUNT].split()[1])
            return np.frombuffer(raw, record, count)["node"]
        pattern = re.compile(rb"(?m)^ ?-1([ \d]{1,%d})" % _DIGITS[kind])
        words = pattern.findall(data, self.values, self.end)
        return np.array([int(word.split()[0]) for word in words], dtype=int)


def open_frd(path: Path) -> BlockSeries:
    """The steps are in the file's order."""
    try:
        from pyvista_frd import FRDReader
    except ImportError as error:
        raise ImportError("pip install pyvista-frd-reader") from error
    if (end := mapped(path)[-_END_BYTES:].split()[-1:]) == [b"-3"]:
        note("It has no end mark: the run may not have finished.")
    elif not b"".join(end).endswith(b"9999"):
        raise InputError("it is cut off, or is not a CalculiX result: it does not end with 9999")
    steps = _steps(mapped(path))

    def read(step: int) -> list[NamedBlock]:
        data, results = mapped(path), steps[step] if steps else []
        with tempfile.TemporaryDirectory() as folder, strict_reader():
            copy = Path(folder, "step.frd")
            if results:
                mesh = data[: steps[0][0].start]
                copy.write_bytes(mesh + data[results[0].start : results[-1].end])
            grid = FRDReader(copy if results else path).read()
        _mark_missing(grid, {result.name: result.nodes(data) for result in results})
        return [((), grid)]

    return BlockSeries(read, [results[0].step[0] for results in steps] or [0.0])


def _steps(data: Any) -> list[list[_NodalResult]]:
    """A step ends where the time or the step's number changes, or an array comes again."""
    headers = list(_RESULT.finditer(data))
    ends = [*(header.start() for header in headers[1:]), len(data)]
    steps: list[list[_NodalResult]] = []
    for found, end in zip(headers, ends, strict=False):
        stored = sum(line[_IS_COMPUTED].strip() != b"1" for line in found[3].splitlines())
        result = _NodalResult(decode(found[2]), found[1], stored, found.start(), found.end(), end)
        if not steps or any(r.step != result.step or r.name == result.name for r in steps[-1]):
            steps.append([])
        steps[-1].append(result)
    return steps


def _mark_missing(grid: pv.DataSet, nodes: dict[str, Indices]) -> None:
    """The reader derives arrays such as STRESS_Mises, which have the nodes of their result."""
    for name, values in grid.point_data.items():
        if (result := name if name in nodes else name.rpartition("_")[0]) in nodes:
            has_value = np.isin(grid.point_data["original_node_ids"], nodes[result])
            np.asarray(values)[~has_value] = np.nan

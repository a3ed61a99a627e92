"""The steps of a case, each found by its index and checked."""

import bisect
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from .....errors import InputError
from ...blocks import NamedBlock
from ...contents import errors_in_part, mapped, number_repeats
from ..steps import BlockSeries, open_with_pyvista
from .case import CaseEntry, TimeSet, case_entries, case_text, time_sets, with_times
from .values import check_global_variable, check_signs, check_variable, part_numbers


def open_ensight(path: Path) -> BlockSeries:
    """VTK finds a step by its time, in single precision.

    If that cannot tell the steps apart, it gets a copy of the case with their indices for times.
    """
    sets = time_sets(path)
    keys = {number: number_repeats(own.times) for number, own in sets.items()}
    order = sorted({key for own in keys.values() for key in own})
    if any(own != sorted(own) for own in keys.values()):
        order = max(keys.values(), key=len)
    index = {key: step for step, key in enumerate(order)}
    for own in keys.values():
        if not index.keys() >= set(own) or own != sorted(own, key=index.__getitem__):
            raise InputError("its times go back, and its time sets do not agree on their order")
    times = [time for time, _ in order]
    if np.all(np.diff(np.array(times, dtype=np.float32)) > 0):
        return _open(path, times)
    indexed = {n: TimeSet([index[key] for key in keys[n]], own.numbers) for n, own in sets.items()}

    def read(step: int) -> list[NamedBlock]:
        with tempfile.TemporaryDirectory() as folder:
            for file in set(path.parent.iterdir()) - {path}:
                Path(folder, file.name).symlink_to(file)
            (copy := Path(folder, path.name)).write_text(with_times(path, indexed), "utf-8")
            return _open(copy, list(range(len(order)))).read(step)

    return BlockSeries(read, times)


def _open(path: Path, times: list[float]) -> BlockSeries:
    """A case whose times increase."""
    steps, entries = open_with_pyvista(path, ".case"), case_entries(path)
    if len(times) > 1 and len(times) != len(steps.times):
        raise InputError(f"it lists {len(times):,} times, but VTK finds {len(steps.times):,}")
    is_gold = re.search(r"(?i)type:\s*ensight\s+gold", case_text(path))
    models = [entry for entry in entries if entry.kind == "model" and entry.files]

    def read(step: int) -> list[NamedBlock]:
        blocks, time = steps.read(step), times[step] if times else 0.0
        geometry = _data_at(models[0], time)[1] if models else b""
        numbers = part_numbers(geometry)
        parts = {number: block for number, (_, block) in zip(numbers, blocks, strict=False)}
        for entry in entries:
            if entry.kind != "model" and entry.files:
                file, data = _data_at(entry, time)
                with errors_in_part(file):
                    if not is_gold:
                        check_signs(data)
                    if not is_gold and entry.kind.endswith("node"):
                        check_global_variable(data, entry.kind, geometry)
                    else:
                        known = parts if len(numbers) == len(blocks) else {}
                        check_variable(data, entry.kind, entry.name, known)
        return blocks

    return BlockSeries(read, times if len(times) > 1 else steps.times)


def _data_at(entry: CaseEntry, time: float) -> tuple[Path, Any]:
    """The file of the entry's last step that is not after `time`, and that step's bytes in it."""
    step = max(bisect.bisect_right(entry.times, time) - 1, 0)
    file = entry.files[min(step, len(entry.files) - 1)]
    data = mapped(file)
    if data.find(b"BEGIN TIME STEP", 0, 200) < 0:
        return file, data
    # One file holds all steps. Each of its marks is a line of text, or 80 bytes.
    marks = list(re.finditer(rb"BEGIN TIME STEP(?:[ \r]*\n|(?s:.{65}))", data))
    with errors_in_part(file):
        if len(entry.files) == 1 and step >= len(marks):
            raise InputError(f"it is cut off: it has {len(marks):,} steps")
    start = marks[step if len(entry.files) == 1 else 0].end()
    end = data.find(b"END TIME STEP", start)
    return file, data[start : end if end >= 0 else len(data)]

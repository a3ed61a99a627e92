"""EnSight cases, read by VTK, which takes zeros for the values that a cut-off text file lacks."""

import re
from collections.abc import Iterator
from pathlib import Path

from ....errors import InputError
from ..contents import blaming_part, decode, mapped, numbers
from .steps import Leaf, Steps, with_pyvista

_ENTRY = re.compile(r"(?m)^\s*(model|(?:scalar|vector|tensor \w+) per (?:node|element)):(.*)")
_PART = re.compile(rb"(?m)^\s*part\s+(\d+)")
_COMPONENTS = {"scalar": 1, "vector": 3, "tensor symm": 6, "tensor asym": 9}


def ensight_files(path: Path) -> Iterator[tuple[str, list[Path]]]:
    """What each entry of a case is, and its files: one, or one a step."""
    for kind, rest in _ENTRY.findall(decode(path.read_bytes())):
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', rest)]
        for word in [word for word in words if not word.startswith("change_coords")][-1:]:
            file = path.parent / word
            pattern = re.compile(re.escape(file.name).replace(r"\*", r"\d"))
            yield kind, sorted(f for f in file.parent.glob("*") if pattern.fullmatch(f.name))


def with_ensight(path: Path) -> Steps:
    """Each part is a block."""
    steps = with_pyvista(path, ".case")
    entries = list(ensight_files(path))
    variables = [entry for entry in entries if entry[0] != "model"]
    models = [files[0] for kind, files in entries if kind == "model" and files]
    parts = [int(number) for file in models for number in _PART.findall(mapped(file))]

    def read(step: int) -> list[Leaf]:
        blocks = steps.read(step)
        for kind, files in variables:
            rank, place = kind.split(" per ")
            sizes = [b.n_points if place == "node" else b.n_cells for _, b in blocks]
            counts = {part: _COMPONENTS[rank] * n for part, n in zip(parts, sizes, strict=False)}
            for file in files[step : step + 1] if len(files) == len(steps.times) else ():
                with blaming_part(file):
                    _check_values(file, counts if len(parts) == len(sizes) else {})
        return blocks

    return Steps(read, steps.times)


def _check_values(file: Path, counts: dict[int, int]) -> None:
    """The Gold format's text has a value a line. Other forms are left to VTK."""
    if not re.match(rb"[^\0\n]*(\n\s*part\s+\d+\s*(coord|block\s|[a-z_]+\d)|\s*\Z)", mapped(file)):
        return
    text = decode(file.read_bytes()).partition("\n")[2]
    if re.search(r"undef|partial|TIME STEP|\d-\d", text):
        return
    pieces = re.split(r"part\s+(\d+)", text)[1:] or ["0", ""]
    for number, part in zip(pieces[::2], pieces[1::2], strict=True):
        count = len(numbers(re.sub(r"(?m)^\s*(?!nan|inf)[a-z_].*", "", part)))
        if count not in (counts.get(int(number), count), 0) or not part.strip():
            raise InputError(f"it is cut off, or is for another mesh: a part has {count:,} values")

"""What an EnSight case file lists: its geometry, its variables and their times."""

import re
from dataclasses import dataclass
from pathlib import Path

from .....errors import InputError
from ...contents import decode, find_part, numbers

_ENTRY = re.compile(r"(?m)^\s*(model|(?:scalar|vector|tensor \w+) per (?:node|element)):(.*)")
_TIME_SECTION = re.compile(r"(?ms)^[ \t]*TIME[ \t]*$(.*?)(?=^[ \t]*[A-Z_]+[ \t]*$|\Z)")


@dataclass(frozen=True)
class TimeSet:
    """The time of each step, and the number that stands for the wildcards in its file names."""

    times: list[float]
    numbers: list[int]


@dataclass(frozen=True)
class CaseEntry:
    """The geometry or a variable. It has one file, or one for each of its times."""

    kind: str
    name: str
    files: list[Path]
    times: list[float]


def case_text(path: Path) -> str:
    """Without its comments."""
    return re.sub(r"(?m)(^|[ \t])#.*|\r", "", decode(path.read_bytes()))


def case_entries(path: Path) -> list[CaseEntry]:
    """Each line reads KIND: [time set] [file set] [name] file."""
    sets, entries = time_sets(path), []
    for kind, rest in _ENTRY.findall(case_text(path)):
        words = [w.strip('"') for w in re.findall(r'"[^"]*"|\S+', rest.split("change_coords")[0])]
        if len(words) < (named := 1 if kind == "model" else 2):
            raise InputError(f"its line {kind} names no file")
        name, leading = words[-1], words[:-named]
        own = sets.get(leading[0]) if leading else next(iter(sets.values()), None)
        if own is None or not (leading or "*" in name):
            own = TimeSet([], [])
        names = [_numbered(name, number) for number in own.numbers] if "*" in name else [name]
        files = [path.parent / name for name in names]
        entries.append(CaseEntry(kind, words[-named], files, own.times))
    return entries


def time_sets(path: Path) -> dict[str, TimeSet]:
    """By their numbers."""
    section = _TIME_SECTION.search(case_text(path))
    _, *pieces = re.split(r"(?m)^[ \t]*([a-z][a-z ]*):", section[1] if section else "")
    found: dict[str, dict[str, str]] = {}
    for key, value in zip(pieces[::2], pieces[1::2], strict=True):
        if key == "time set" or not found:
            keys = found[value.split()[0] if key == "time set" else "1"] = {}
        if key.endswith(" file"):
            value = decode(find_part(path, value.strip().strip('"')).read_bytes())
        keys[key.strip().removesuffix(" file")] = value
    return {number: _time_set(keys) for number, keys in found.items()}


def with_times(path: Path, sets: dict[str, TimeSet]) -> str:
    """The text of a case file with these time sets in place of its own."""
    lines = ["TIME"]
    for number, own in sets.items():
        lines += [f"time set: {number}", f"number of steps: {len(own.times)}"]
        lines += ["filename numbers:", *map(str, own.numbers)] if own.numbers else []
        lines += ["time values:", *map(str, own.times)]
    section = "\n".join(lines) + "\n"
    return _TIME_SECTION.sub(section, case_text(path), count=1)


def _time_set(keys: dict[str, str]) -> TimeSet:
    values = {
        key: numbers(text.replace(",", " "), f"its {key}").tolist()
        for key, text in keys.items()
        if key != "time set"
    }
    times = values.get("time values", [])
    count = int(values.get("number of steps", [len(times)])[0])
    if len(times) < count:
        raise InputError(f"it has {count:,} steps, but {len(times):,} times")
    listed = values.get("filename numbers", [])
    if "filename start number" in values:
        start, increment = values["filename start number"][0], values["filename increment"][0]
        listed = [start + increment * step for step in range(count)]
    return TimeSet(times[:count], [int(number) for number in listed[:count]])


def _numbered(name: str, number: int) -> str:
    return re.sub(r"\*+", lambda stars: f"{number:0{len(stars[0])}}", name)

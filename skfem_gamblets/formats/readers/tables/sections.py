"""Which lines of a table are rows, and which header each is under.

A *section* is the rows under one header, which may be repeated. A *block* is a run of rows, and
its *heading* is the lines between it and the block before: a time, a tally's number, or nothing.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...._typing import Indices, Mask
from ....errors import InputError
from .cells import is_number
from .columns import bare, named_axes
from .dialect import (
    NUMBER_OF_ROWS,
    SAMPLE,
    Dialect,
    check_header,
    find_dialect,
    names_in,
    numeric_columns,
    split,
    split_touching,
)
from .lines import QUOTED_BREAK, Lines
from .text import first_lines

# Between a header and its rows there may be units, a rule and a count: at most so many lines.
_BELOW_HEADER = 4
# A heading has at most so many lines that look like rows in a run, such as a box's bounds.
_LIKE_ROWS = 3
_SUMMARY = re.compile(r"(?i)\W*((grand )?totals?|sum|mean|average|min|max)\b")
_LIKE_AXIS = re.compile(r"r|[xyz](lo|min|_\w+)")


@dataclass(frozen=True, eq=False)
class Section:
    """The rows under one header.

    Attributes
    ----------
    rows
        Their lines.
    top
        The line at which the first heading starts.
    counted
        The names of the numbers on the line above each block, if that line counts its rows.
    """

    lines: Lines
    dialect: Dialect
    rows: Indices
    top: int
    counted: list[str]


def find_sections(text: bytes) -> list[Section]:
    """The sections of a text, of which there is at least one."""
    start = first_lines(text)
    usual = find_dialect(start)
    lines = Lines(text, usual.separator)
    joined = list(lines.each(np.arange(min(len(start), len(lines)))))
    if any(QUOTED_BREAK in line for line in joined):  # quoted cells hold line breaks
        start, usual = joined, find_dialect(joined)
    like_row = (lines.numbers > 1) & ~lines.starts_with_mark
    headers = _headers(lines, like_row)
    first = next(iter(headers), len(lines))
    above = (like_row & ~lines.starts_with_word)[usual.start : first]
    if not headers or (usual.start < first and above.sum() > 2 * _LIKE_ROWS + 1):
        check_header(start, usual)
        headers = {usual.start - 1: usual.names} | headers
    at, names = np.array(list(headers)), list(headers.values())
    free = ~_in_headings(lines, at)
    changes = [0, *(i for i in range(1, len(at)) if names[i] != names[i - 1])]
    sections: list[Section] = []
    for i, stop in zip(changes, [*at[changes[1:]], len(lines)], strict=True):
        candidates = at[i] + 1 + np.flatnonzero(free[at[i] + 1 : stop])
        dialect = replace(usual, names=names[i], start=int(at[i]) + 1)
        top = int(sections[-1].rows[-1]) + 1 if sections else 0
        if section := _section(lines, dialect, candidates[lines.cells[candidates] > 0], top):
            sections.append(section)
    if not sections:
        raise InputError("it has no rows of two or more numbers below its header")
    return sections


def _headers(lines: Lines, like_row: Mask) -> dict[int, list[str]]:
    """The lines that name coordinates, and have as many names as the rows below have cells."""
    rows = np.flatnonzero(like_row)
    wordy = np.flatnonzero((lines.cells > 0) & (lines.numbers == 0) | lines.starts_with_mark)
    below = np.searchsorted(rows, wordy)
    wordy, below = wordy[below + 1 < len(rows)], below[below + 1 < len(rows)]
    near = rows[below] - wordy <= _BELOW_HEADER
    wordy, second = wordy[near], rows[below[near] + 1]  # the first may be a count
    found: dict[int, list[str]] = {}
    known: dict[tuple[str, int], list[str] | None] = {}
    keys = zip(lines.each(wordy), lines.cells[second].tolist(), strict=True)
    for line, row, key in zip(wordy.tolist(), second.tolist(), keys, strict=True):
        if key not in known:
            widths = (len(way(lines[row], lines.separator)) for way in (split, split_touching))
            fitting = (names_in(key[0], lines.separator, width) for width in widths)
            first = next(iter(found.values()), [])
            known[key] = next((own for own in fitting if own and _is_header(own, first)), None)
        if names := known[key]:
            found[line] = names
    return found


def _is_header(names: list[str], first: list[str]) -> bool:
    """A remark among the rows may have as many words as they have cells, and an x among them."""
    axes = len(named_axes(names)) + sum(bool(_LIKE_AXIS.fullmatch(bare(name))) for name in names)
    is_like_first = not first or 2 * len(set(names) & set(first)) > len(names)
    return not any(map(is_number, names)) and axes >= (1 if is_like_first else 2)


def _in_headings(lines: Lines, headers: Indices) -> Mask:
    """The later headers, and the lines above each from one that is like a line above the first."""

    @cache
    def form(line: str) -> str:
        return re.sub(r"[\W\d]+", "", line)

    wordy = np.flatnonzero(lines.starts_with_word & (lines.numbers < 2))
    above = {form(line) for line in lines.each(wordy[wordy < headers[0]])} - {""}
    wordy = wordy[(wordy > headers[0]) & (wordy < headers[-1])]
    openings = wordy[np.fromiter((form(line) in above for line in lines.each(wordy)), bool)]
    earliest = np.maximum(headers[:-1] + 1, headers[1:] - 2 * headers[0])
    starts = np.r_[openings, len(lines)][np.searchsorted(openings, earliest)]
    changes = np.zeros(len(lines) + 1, dtype=np.int8)
    changes[np.minimum(starts, headers[1:])] += 1
    changes[headers[1:] + 1] -= 1
    return np.cumsum(changes[:-1], dtype=np.int8) > 0


def _section(lines: Lines, dialect: Dialect, candidates: Indices, top: int) -> Section | None:
    """Keep the rows among the `candidates`. Only the doubtful ones are looked at one by one."""
    width = len(dialect.names)
    numbers, marked = lines.numbers[candidates], lines.starts_with_mark[candidates]
    likely = candidates[(numbers > 1) & ~marked]
    sample = map(dialect.cells, lines.each(likely[:: 1 + len(likely) // SAMPLE]))
    regular = [row for row in sample if len(row) == width and any(map(is_number, row))]
    if not regular and not (len(likely) and len(dialect.numeric) == width):
        return None
    dialect = replace(dialect, numeric=numeric_columns(regular) or dialect.numeric)
    if not any(dialect.numeric):
        return None
    odd = lines.starts_with_word[candidates] & (lines.cells[candidates] != width)
    doubtful = np.flatnonzero(marked | (numbers < 2) | (odd & dialect.numeric[0]))
    is_row = np.ones(len(candidates), dtype=bool)
    is_row[doubtful] = np.fromiter(
        map(cache(dialect.is_row), lines.each(candidates[doubtful])), bool
    )
    # A lone number below a title belongs to it.
    is_row[1:] &= is_row[:-1] | (lines.cells[candidates[1:]] > 1) | (width < 3)
    rows, counted = _without_counts(lines, _without_summary(lines, candidates[is_row]), top)
    return Section(lines, dialect, rows, top, counted) if len(rows) else None


def _without_summary(lines: Lines, rows: Indices) -> Indices:
    """Less the totals and means at a spreadsheet's foot. A bin of totals has more rows."""
    last = list(lines.each(rows[-_LIKE_ROWS - 1 :]))
    count = next((i for i, line in enumerate(last[::-1]) if not _SUMMARY.match(line)), 0)
    return rows[: len(rows) - count]


def _without_counts(lines: Lines, rows: Indices, top: int) -> tuple[Indices, list[str]]:
    """Take out the line of numbers above each block, if one of them is the number of its rows."""
    if len(rows) < 2:
        return rows, []
    above = np.arange(max(top, rows[0] - 2 * _BELOW_HEADER), rows[0])
    naming = [line for line in lines.each(above) if NUMBER_OF_ROWS.search(line)]
    if len(above) and lines.numbers[above[-1]] and not lines.starts_with_word[above[-1]]:
        with_line_above = np.r_[above[-1], rows]
        if found := _count_names(lines, with_line_above, naming):
            return _walk(lines, with_line_above, found), found
    found = _count_names(lines, rows, naming)
    return (_walk(lines, rows, found), found) if found else (rows, [])


def _count_names(lines: Lines, rows: Indices, naming: list[str]) -> list[str]:
    first = _filled(lines[rows[0]], lines.separator)
    if naming and len(names := re.findall(r"\w[\w-]*", naming[-1])) == len(first):
        return names
    widths = lines.cells[rows]
    usual = Counter(widths[1 : SAMPLE + 1].tolist()).most_common(1)[0][0]
    length = int(np.argmax(np.r_[widths[1:] == widths[0], True]))
    is_short = len(split(lines[rows[0]], lines.separator)) < usual  # and has no empty cells
    if not is_short or str(length) not in first:
        return []
    names = ["step" if i == 0 else "value" for i in range(len(first))]
    names[len(first) - 1 - first[::-1].index(str(length))] = "number-of-rows"
    return names


def _walk(lines: Lines, rows: Indices, names: list[str]) -> Indices:
    """From each count to the next."""
    where = next(i for i, name in enumerate(names) if NUMBER_OF_ROWS.match(name))
    is_row, at = np.ones(len(rows), dtype=bool), 0
    while at < len(rows):
        cells = _filled(lines[rows[at]], lines.separator)
        if len(cells) != len(names) or not cells[where].isdigit():
            raise InputError(
                f"line {rows[at] + 1:,} should start a block and count its rows, but does not. "
                "The block before it has lost or gained rows: remove that block"
            )
        if (count := int(cells[where])) >= len(rows) - at:
            raise InputError(
                f"it is cut off: line {rows[at] + 1:,} announces {count:,} rows, and "
                f"{len(rows) - at - 1:,} follow. Remove that block, or wait for the program to end"
            )
        is_row[at] = False
        at += count + 1
    return rows[is_row]


def _filled(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == " " else map(str.strip, split(line, separator))
    return [cell for cell in cells if cell]

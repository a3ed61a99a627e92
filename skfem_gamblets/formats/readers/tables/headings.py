"""The blocks of a section, and what their headings state: a time, a place, a name or a size."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...._typing import Floats, Indices
from ....errors import InputError
from .sections import Section

#: A number in a heading, with a decimal point.
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# In the order of preference. A time of day is none of these.
_TIMES = ("solutiontime", "time", "t", "timestep", "step", "frame", "iteration", "cycle", "stage")
_STATED = re.compile(
    rf"\b({'|'.join(_TIMES)}|[xyz](?= *[=:]))(?: *[(\[][^)\]\n]*[)\]])?[\s:=#]+({NUMBER})(?![\d:/])"
)
_ROW_COUNT = re.compile(r"ITEM: +NUMBER +OF +\w+\s+(\d+)")
_BIN_EDGES = re.compile(rf"direction(?: +\(\w+\))?:((?:\s*{NUMBER})+)")
# What a heading calls a share of the points, and not another quantity.
_PIECE = re.compile(
    r"(?i)\b(page|part|piece|proc(essor)?|rank|zone|block|patch|slice|line|curve)\b"
)


@dataclass(frozen=True, eq=False)
class Blocks:
    """The runs of rows in a section.

    Attributes
    ----------
    sizes
        The number of rows in each.
    headings
        The text above each, with spaces between its cells.
    """

    sizes: Indices
    headings: list[str]

    @classmethod
    def of(cls, section: Section, rows: Indices) -> "Blocks":
        """`rows` are the lines of the section's rows."""
        lines = section.lines
        starts = np.flatnonzero(np.diff(rows) > 1) + 1
        if 2 * len(starts) > len(rows):  # the text is double-spaced
            filled = np.cumsum(lines.cells)
            starts = starts[filled[rows[starts] - 1] > filled[rows[starts - 1]]]
        tops, starts = np.r_[section.top, rows[starts - 1] + 1], np.r_[0, starts]
        headings = [spaced(text, lines.separator) for text in lines.spans(tops, rows[starts])]
        if section.counted:  # of the numbers on the last line, only the first tells of the block
            name = section.counted[0]
            parts = (heading.rstrip().rpartition("\n") for heading in headings)
            headings = [f"{above}\n{name} {''.join(last.split()[:1])}" for above, _, last in parts]
        return cls(np.diff(starts, append=len(rows)), headings)

    def each_row(self, values: np.ndarray) -> np.ndarray:
        """From a value for each block to one for each row."""
        return np.repeat(values, self.sizes)

    def stated(self, name: str) -> Floats | None:
        """Each block's number of this name, if they differ. It holds until the next is stated."""
        values = [found.get(name) for found in self._stated]
        if values[0] is None or len(set(values) - {None}) < 2:
            return None
        given = np.array([value is not None for value in values])
        return np.array([value for value in values if value is not None], float)[given.cumsum() - 1]

    @cached_property
    def times(self) -> Floats | None:
        """Each block's time, if they differ."""
        names = (name for name in _TIMES if name in self._stated[0])
        return next((times for times in map(self.stated, names) if times is not None), None)

    def check_sizes(self) -> None:
        """Raise `InputError` if a heading announces other rows than its block has."""
        for heading, size in zip(self.headings, self.sizes.tolist(), strict=True):
            if "ITEM:" in heading and (counts := _ROW_COUNT.findall(heading)):
                wanted = int(counts[-1])
            elif "direction" in heading and len(edges := _BIN_EDGES.findall(heading)) == 3:
                bins = math.prod(len(re.findall(NUMBER, along)) - 1 for along in edges) or 1
                wanted = bins * math.ceil(size / bins)
            else:
                continue
            if size < wanted and all(map(str.strip, self.headings)):
                raise InputError(
                    f"it is cut off: a block has {size:,} of the {wanted:,} rows that its heading "
                    "announces. Remove that block, or wait for the program to end"
                )

    @cached_property
    def _stated(self) -> list[dict[str, str]]:
        return [dict(_STATED.findall(heading.lower())) for heading in self.headings]


def spaced(text: str, separator: str) -> str:
    """With spaces for separators, and decimal points."""
    text = text.replace('"', " ").replace(separator, " ").replace("\t", " ")
    return re.sub(r"(?<=\d),(?=\d)", ".", text) if "," in text else text


def titles(headings: Sequence[str]) -> list[str] | None:
    """For each heading, the words that tell it from the others, on the first line that has some.

    None if they name no quantities: if they differ only in their times, or count pages or pieces.

    >>> titles(["a run\\nTally 4\\nneutrons", "Tally 14\\nphotons"]), titles(["page 1", "page 2"])
    (['4', '14'], None)
    """
    timeless = (re.sub(_STATED.pattern, "", text, flags=re.I) for text in headings)
    lines = [[line.split() for line in text.split("\n") if line.strip()] for text in timeless]
    for model in lines[-1]:
        alike = [[own for own in block if _is_like(own, model)] for block in lines]
        if not all(alike) or all(model in own for own in alike):
            continue
        if _PIECE.search(" ".join(model)):
            return None
        chosen = [max(own, key=lambda words: len(set(words) & set(model))) for own in alike]
        common = set.intersection(*map(set, chosen))
        found = (" ".join(word for word in own if word not in common) for own in chosen)
        return [as_suffix(title) or "other" for title in found]
    return None


def as_suffix(title: str) -> str:
    """Fit to end a field's name, in a command too.

    >>> as_suffix("Fe, total (dry)")
    'Fe_total_dry'
    """
    return re.sub(r"[^\w.+-]+", "_", title).strip("_")


def _is_like(words: list[str], model: list[str]) -> bool:
    """Whether a line has half of another's words, not counting numbers."""
    named = {word for word in model if not re.fullmatch(NUMBER, word)}
    return bool(named) and 2 * len(named.intersection(words)) >= len(named)

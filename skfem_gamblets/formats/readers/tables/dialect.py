"""How a table is written, from its first lines: the separator, the header, and where rows start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ....errors import InputError
from .cells import is_empty, is_number
from .columns import named_axes
from .lines import QUOTED_BREAK

# In the order of preference. A space stands for any white space.
SEPARATORS = ("\t", ";", ",", ", ", "|", " ")
# So many lines with numbers show the dialect.
SAMPLE = 60

#: The start of a line that is a remark. Spreadsheets write #N/A and the like in cells.
COMMENT = re.compile(r"[ \t]*(#(?!N/A|NV\b|DIV/0!|VALUE!|NUM!)|%|//|!)+")
_WORD = re.compile(r'"[^"]*"|\S+')
# A name in a header that spaces separate, with any unit or time after it.
_NAME = re.compile(
    r'"[^"]*"|(?i:(?:rel|std)\.? (?=err|dev))?\S+'
    r"(?:\s+[/*]\s+\S+|\s+[(\[][^)\]]*[)\]]|(?<=[(\[]).*?[)\]])*(?:\s+@\s+\S+)?"
)
#: How a line of names says that one of them is the number of rows in a block.
NUMBER_OF_ROWS = re.compile(r"(?i)\bnumber-of-\w+")
# What stands before the names, as in "ITEM: CELLS id xc" or "Columns: x y".
_LEAD = re.compile(r"\s*(ITEM:\s+[A-Z]+|\w+:)\s")
# Where a number fills its fixed width, so that its sign touches the number before it.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d+\.\d)")
_X = re.compile(r"(?i)\W*x(\b|_)")
_VARIABLES = re.compile(r'(?i)\bVARIABLES\s*=\s*((?:"[^"]*"[\s,]*)+|.*)')


@dataclass(frozen=True)
class Dialect:
    """The way in which one table is written.

    Attributes
    ----------
    names
        One for each column, empty if it has none.
    numeric
        Whether each column holds numbers in the first lines.
    start
        The number of lines before the first row.
    """

    separator: str
    names: list[str]
    numeric: list[bool]
    start: int

    def cells(self, line: str) -> list[str]:
        """The cells of a row, without a comment after them."""
        line = without_remark(line)
        cells = split(line, self.separator)
        return cells if len(cells) >= len(self.names) else split_touching(line, self.separator)

    def is_row(self, line: str) -> bool:
        """Whether a line is a row, if perhaps a faulty one, and not a title or a comment."""
        cells = self.cells(line)
        numeric = [cell for cell, wanted in zip(cells, self.numeric, strict=False) if wanted]
        count, fits = sum(map(is_number, cells)), len(cells) == len(self.names)
        if fits and all(map(is_empty, numeric)):
            return any(cell.strip("- ") for cell in cells)
        first = numeric[0] if numeric else "".join(cells[-1:])
        return is_number(first) or (fits and count > (not is_empty(first)))


def split(line: str, separator: str) -> list[str]:
    """The cells of a line."""
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' not in line or len(separator) > 1:
        return line.split(separator)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.replace(QUOTED_BREAK, "\n") for cell in cells]


def split_touching(line: str, separator: str) -> list[str]:
    """The cells of a line, in which a minus sign may be all that parts two numbers."""
    return split(_TOUCHING.sub(" ", line) if separator == " " else line, separator)


def without_remark(line: str) -> str:
    """A line less the comment that it is, or that it ends with."""
    return "" if COMMENT.match(line) else re.split(r"\s[#%] ", line)[0]


def find_dialect(lines: Sequence[str]) -> Dialect:
    """The dialect in which these first lines are the most regular."""

    def numbered(which: range) -> Iterator[int]:
        return (i for i in which if re.search(r"\d", without_remark(lines[i])))

    sample = list(islice(numbered(range(len(lines))), SAMPLE))
    sample += numbered(range(max(sample, default=0) + 1, len(lines), 1 + len(lines) // SAMPLE))
    found = [tried for separator in SEPARATORS if (tried := _attempt(lines, sample, separator))]
    if not found:
        raise InputError(
            "it has no rows of two or more numbers, set apart by commas, semicolons, tabs or spaces"
        )
    return max(found, key=lambda tried: tried[0])[1]


def check_header(lines: Sequence[str], dialect: Dialect) -> None:
    """Raise `InputError` if the line above the rows is a header that does not fit them."""
    header = next((line for line in lines[: dialect.start][::-1] if line.strip()), "")
    cells = [cell for cell in split(header, dialect.separator) if cell.strip()]
    is_header = dialect.separator != " " and any(map(_X.match, cells))
    if is_header and len(cells) > 1 and not any(dialect.names):
        remedy = "If commas mark the decimals too, save it with semicolons. Else name"
        raise InputError(
            f"its header has {len(cells)} names, and its rows have {len(dialect.names)} cells. "
            f"{remedy if dialect.separator == ',' else 'Name'} every column"
        )


def numeric_columns(rows: Sequence[Sequence[str]]) -> list[bool]:
    """Whether most cells of each column are numbers, or empty."""
    return [2 * _texts(cells) < len(rows) for cells in zip(*rows, strict=True)]


def _texts(cells: Sequence[str]) -> int:
    return sum(not (is_number(cell) or is_empty(cell)) for cell in cells)


def _attempt(
    lines: Sequence[str], sample: Sequence[int], separator: str
) -> tuple[tuple[float, bool, bool], Dialect] | None:
    rows = [split(without_remark(lines[i]), separator) for i in sample]
    rows = [row for row in rows if sum(map(is_number, row)) > 1]
    if not rows:
        return None
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda count: (widths[count], count))
    rows = [row for row in rows if len(row) == width]
    numeric = numeric_columns(rows)

    def is_row(line: str) -> bool:
        cells = split(without_remark(line), separator)
        pairs = zip(cells, numeric, strict=False)
        junk = sum(wanted and not (is_number(cell) or is_empty(cell)) for cell, wanted in pairs)
        return len(cells) == width and sum(map(is_number, cells)) > 1 and junk <= (sum(numeric) > 2)

    start = next((i for i, line in enumerate(lines) if is_row(line)), sample[0])
    while start and _has_no_values(split(lines[start - 1], separator), width):
        start -= 1
    names, after = _header(lines[:start], separator, width)
    # Between the header and the first regular row, a line with numbers is a row too.
    early = (
        i
        for i in range(after, start)
        if any(map(is_number, split(without_remark(lines[i]), separator)))
    )
    start = next(early, start) if any(names) else start
    regularity = (len(rows) - sum(map(_texts, rows)) / width) / len(sample)
    # In 1,5, 2,5 the commas without a space are decimal marks.
    has_both = separator == ", " and all(
        any("," in c and is_number(c) for c in row) for row in rows
    )
    return (round(regularity, 2), any(names), has_both), Dialect(separator, names, numeric, start)


def _has_no_values(cells: Sequence[str], width: int) -> bool:
    return len(cells) == width and all(map(is_empty, cells)) and any(map(str.strip, cells))


def _header(lines: Sequence[str], separator: str, width: int) -> tuple[list[str], int]:
    """The names, and the number of lines up to theirs. A line of units may follow it."""
    found = [
        (names, i + 1)
        for i, line in enumerate(lines)
        if (names := names_in(line, separator, width))
    ]
    with_x = [entry for entry in found if any(map(_X.match, entry[0]))]
    if with_x:
        return with_x[-1]
    near = [entry for entry in found if not "".join(lines[entry[1] + 1 :]).strip("-=#% \t")]
    return near[0] if near else ([""] * width, len(lines))


def names_in(line: str, separator: str, width: int) -> list[str] | None:
    """The names of so many columns, if the line holds them. Its separator may be another."""
    marker = COMMENT.match(line)
    text = line[marker.end() :] if marker else line
    if NUMBER_OF_ROWS.search(text):
        return None
    if variables := _VARIABLES.search(text):
        ways = [re.findall(r'"[^"]*"|[^\s,]+', variables[1])]
    elif separator == " ":
        text = text[lead.end() :] if (lead := _LEAD.match(text)) else text
        ways = [split(text, mark) for mark in ",;" if mark in text]
        ways += [_NAME.findall(text), re.split(r"\s{2,}|\t", text.strip())]
    else:
        cells = split(text, separator)
        ways = [
            cells,
            [*cells, ""],
            cells[:-1] if not cells[-1].strip() else [],
            cells[1:] if marker and not cells[0].strip() else [],
        ]
        spaced = names_in(" ".join(cells), " ", width)
        if spaced and named_axes(spaced):
            ways.insert(0 if _LEAD.match(" ".join(cells)) else len(ways), spaced)
    if not marker and text.startswith('"') and len(ways[0]) == width - 1:
        ways.insert(0, ["", *ways[0]])  # R leaves the row's name out
    for names in ([name.strip().strip('"').strip() for name in way] for way in ways):
        words = [name for name in names if re.search(r"[^\W\d]", name) and not is_number(name)]
        is_prose = separator == " " and any(map(is_number, names)) and not _X.match(names[0])
        if len(names) == width and len(words) > 1 and not is_prose:
            return [re.sub(r"^'(?=[-+=@])", "", name) for name in names]
    return None

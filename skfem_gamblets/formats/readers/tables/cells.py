"""What one cell of a table holds: a number, nothing, or text."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...._typing import Floats

#: What programs write for no value, in lower case.
EMPTY = frozenset(
    ("", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "missing", "-", "--", "?", ".", "<na>")
) | frozenset(("#n/a", "#nv", "#div/0!", "#value!", "#num!", "-nan(ind)", "-1.#ind", "1.#qnan"))

_NUMBER = re.compile(
    r"[-+\u2212]?((\d[\d.,]*|[.,]\d+)(?<!,)([ed][-+\u2212]?\d+)?|inf(inity)?)", re.I | re.A
)
# By decimal mark: digits in groups of three, which the other mark sets apart.
_GROUPED = {
    ".": re.compile(r"[-+\u2212]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+\u2212]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
# So do spaces and apostrophes, with either mark.
_SPACED = re.compile(r"[ \u202f'](?<=\d.)(?=\d{3}(?!\d))")
_PLAIN = str.maketrans({",": ".", "d": "e", "D": "e", "\u2212": "-"})


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in EMPTY


def is_number(cell: str) -> bool:
    """With either decimal mark.

    >>> [is_number(cell) for cell in ("1,5", "1.234,5", "2D-3", "1,2,3", "1,")]
    [True, True, True, False, False]
    """
    cell = cell.strip()
    if not _NUMBER.fullmatch(cell):
        return False
    return cell.count(",") + cell.count(".") < 2 or any(
        g.fullmatch(cell) for g in _GROUPED.values()
    )


def decimal_mark(cells: Sequence[str], default: str) -> str:
    """The mark of the first number that leaves no doubt. 1,234 and 1.234 do."""
    for cell in map(str.strip, cells):
        marks = re.findall("[.,]", cell)
        if marks and is_number(cell):
            if len(marks) > 1:
                return "." if _GROUPED["."].fullmatch(cell) else ","
            if not any(grouped.fullmatch(cell) for grouped in _GROUPED.values()):
                return marks[0]
    return default


def is_grouped(cells: Sequence[str], mark: str) -> bool:
    """Whether `mark` sets thousands apart, as the whole numbers below a thousand beside it show.

    If it were a decimal mark, those would have three decimals too, or the others fewer at times.

    >>> is_grouped(["968", "992", "1,011"], ","), is_grouped(["-999", "2,125", "1,011"], ",")
    (True, False)
    """
    distinct = {cell.strip() for cell in cells if is_number(cell)}
    marked = {cell for cell in distinct if not re.fullmatch(r"[-+]?\d{1,3}", cell)}
    hundreds = [cell for cell in distinct - marked if abs(int(cell)) >= 100]
    grouped = rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+"
    # One such number may be a mark for no value.
    return len(hundreds) > 1 and bool(marked) and all(re.fullmatch(grouped, c) for c in marked)


def as_numbers(cells: Sequence[str], decimal: str) -> Floats | int:
    """A column's numbers, with NaN for empty cells; or the position of the first that is text."""
    distinct = list(dict.fromkeys(cells))
    if 2 * len(distinct) < len(cells):
        found = as_numbers(distinct, decimal)
        if isinstance(found, int):
            return cells.index(distinct[found])
        return np.fromiter(map(dict(zip(distinct, found, strict=True)).get, cells), float)
    if _SPACED.search("\n".join(cells)):
        cells = [_SPACED.sub("", cell) for cell in cells]
    decimal = decimal_mark(cells, decimal)
    grouping = "," if decimal == "." else "."
    if not re.search(f"[{grouping}_]", "".join(cells)):
        with suppress(ValueError):
            return np.array(
                [c.replace(",", ".") if c.lower() not in EMPTY else "nan" for c in cells], float
            )
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(map(str.strip, cells)):
        if is_number(cell):
            plain = cell.replace(grouping, "") if _GROUPED[decimal].fullmatch(cell) else cell
            if plain.count(",") + plain.count(".") > 1:
                return row
            values[row] = float(plain.translate(_PLAIN))
        elif not is_empty(cell):
            return row
    return values

"""Print text that may hold any name from a file."""

import math
import sys
from collections.abc import Sequence
from typing import TextIO


def say(text: str = "") -> None:
    """Print a line of the result."""
    _print(text, sys.stdout)


def complain(kind: str, text: str) -> None:
    """Print an error or a warning, as one line."""
    _print(f"{kind}: {' '.join(text.splitlines())}", sys.stderr)


def count(number: int, noun: str) -> str:
    """A number with its noun.

    >>> count(1, "step"), count(1200, "cell")
    ('1 step', '1,200 cells')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(values: Sequence[float], digits: int = 3) -> str:
    """The range of some numbers, with as many digits as tell its ends apart.

    >>> span([2, 2]), span([303.01, 303.12])
    ('2', '303 to 303.1')
    """
    low, high = min(values), max(values)
    while low != high and f"{low:.{digits}g}" == f"{high:.{digits}g}":
        digits += 1
    # Rounded first, so that 7500 does not become 7.5e+03.
    ends = (f"{float(f'{end:.{digits}g}'):.{max(digits, 6)}g}" for end in (low, high))
    return " to ".join(dict.fromkeys(ends))


def with_margin(value: float, margin: float) -> str:
    """A number to the second digit of its margin.

    >>> with_margin(303.1234, 0.0456), with_margin(-2.0, 0.0), with_margin(1.8e-9, 2.5e-8)
    ('303.123 +/- 0.046', '-2', '2e-09 +/- 2.5e-08')
    """
    if not margin > 1e-9 * abs(value):
        return f"{value + 0:.6g}"
    places = 1 - math.floor(math.log10(margin))
    return " +/- ".join(f"{round(x, places) + 0:.11g}" for x in (value, margin))


def table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows, indented, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say(("  " + "  ".join(map(str.ljust, row, widths))).rstrip())


def _print(text: str, stream: TextIO) -> None:
    """Escape what would steer the terminal, and what it cannot show."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)

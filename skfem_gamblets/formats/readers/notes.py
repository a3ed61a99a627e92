"""Sentences on what a file holds that is left out or changed, from any depth of a reader."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[list[str]] = ContextVar("notes")
# A note names this many things, and counts the rest.
_NAMED = 8


def note(sentence: str) -> None:
    """Tell the user of the file that is being read."""
    if sentence not in (notes := _NOTES.get([])):
        notes.append(sentence)


@contextmanager
def collecting(notes: list[str]) -> Iterator[None]:
    """Append to `notes` whatever is noted meanwhile."""
    token = _NOTES.set(notes)
    try:
        yield
    finally:
        _NOTES.reset(token)


def listed(names: Iterable[str]) -> str:
    """Distinct names for a sentence.

    >>> listed("abcabcdefghij")
    'a, b, c, d, e, f, g, h and 2 more'
    """
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - _NAMED:,} more" if len(distinct) > _NAMED else ""
    return ", ".join(distinct[:_NAMED]) + rest


def distinct_names(names: Iterable[str], what: str = "array") -> list[str]:
    """The names, with a number after each that came before.

    >>> distinct_names(["T", "T", "T_2"])
    ['T', 'T_3', 'T_2']
    """
    names = list(names)
    taken, seen, found = set(names), set(), []
    for name in names:
        new, number = name, 1
        while name in seen and new in taken:
            new = f"{name}_{(number := number + 1)}"
        if new != name:
            note(f"More than one {what} is named {name!r}: a later one is called {new!r}.")
        taken.add(new)
        seen.add(name)
        found.append(new)
    return found

"""The keywords of an Abaqus or CalculiX input file, each with its lines of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..._typing import Floats
from ...errors import InputError
from .contents import decode, find_part, numbers

# A comma that is not inside quotes.
_COMMA = re.compile(r',(?=(?:[^"]*"[^"]*")*[^"]*$)')


@dataclass(frozen=True)
class Card:
    """A keyword and its options, in upper case and without spaces, and its lines of data."""

    keyword: str
    options: dict[str, str]
    lines: list[str]

    def rows(self) -> list[list[str]]:
        """The words of each line."""
        return [_words(line.rstrip(",")) for line in self.lines]

    def numbers(self) -> Floats:
        """All the numbers, which may have Fortran's exponent."""
        return numbers(" ".join(self.lines).replace(",", " ").upper().replace("D", "E"))


def read_cards(path: Path) -> tuple[list[Card], list[Path]]:
    """The cards of a file and of those that it includes, and all these files."""
    cards: list[Card] = []
    files: list[Path] = []
    for line in _lines(path, files, ()):
        if line.startswith("*"):
            cards.append(_card(line))
        elif cards:
            cards[-1].lines.append(line)
    return cards, files


def _lines(path: Path, files: list[Path], including: tuple[Path, ...]) -> Iterator[str]:
    if path.resolve() in including:
        raise InputError(f"{path.name} includes itself")
    files.append(path)
    stripped = map(str.strip, decode(path.read_bytes()).splitlines())
    lines = [line for line in stripped if line and not line.startswith("**")][::-1]
    while lines:
        line = lines.pop()
        if not line.startswith("*"):
            yield line
            continue
        while line.endswith(",") and lines and "=" in lines[-1] and lines[-1][0] != "*":
            line += lines.pop()
        card = _card(line)
        if card.keyword != "INCLUDE":
            yield line
        if card.keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in card.options:
            part = find_part(path, card.options["INPUT"], also_in=files[0].parent)
            yield from _lines(part, files, (*including, path.resolve()))


def _card(line: str) -> Card:
    keyword, *options = _words(line[1:])
    pairs = (option.partition("=") for option in options)
    return Card(_key(keyword), {_key(key): _unquote(value) for key, _, value in pairs}, [])


def _words(line: str) -> list[str]:
    return [_unquote(word) for word in (_COMMA.split(line) if '"' in line else line.split(","))]


def _unquote(word: str) -> str:
    return word.replace('"', "").strip()


def _key(word: str) -> str:
    return "".join(word.split()).upper()

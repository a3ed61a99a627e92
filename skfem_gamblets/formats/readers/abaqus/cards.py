"""The keywords of an Abaqus or CalculiX input file, each with its lines of data.

By Abaqus's syntax rules, case and blanks mean nothing in a keyword line, a comma continues it,
and a keyword or a parameter may be cut short as long as it stays distinct.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....errors import InputError
from ..contents import decode, find_part
from ..notes import listed, note

#: Keywords that make or move nodes and elements.
GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM", "IMPORT")
SECTIONS = tuple(f"{kind}SECTION" for kind in ("SOLID", "SHELL", "BEAM", "MEMBRANE", "COHESIVE"))
# The keywords that are read, with their parameters.
_KEYWORDS = {
    "PART": "NAME",
    "ASSEMBLY": "NAME",
    "INSTANCE": "NAME PART",
    "INCLUDE": "INPUT PASSWORD",
    "NODE": "NSET INPUT SYSTEM",
    "ELEMENT": "TYPE ELSET INPUT",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED INPUT",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED INPUT",
    "SURFACE": "NAME TYPE INTERNAL",
    **dict.fromkeys(SECTIONS, "ELSET MATERIAL"),
    **dict.fromkeys(("HEADING", "END", "ENDPART", "ENDINSTANCE", "ENDASSEMBLY", *GENERATORS), ""),
}
# A comma that is not inside quotes.
_COMMA = re.compile(r',(?=(?:[^"]*"[^"]*")*[^"]*$)')


class Line(NamedTuple):
    text: str
    number: int
    file: str

    @property
    def words(self) -> list[str]:
        return _words(self.text.rstrip(", \t"))

    def __str__(self) -> str:
        return f"line {self.number:,}{self.file and f' of {self.file}'}"


@dataclass(frozen=True)
class Card:
    """A keyword and its parameters, in full and in upper case, and its lines of data."""

    keyword: str
    options: dict[str, str]
    start: Line
    lines: list[Line] = field(default_factory=list)

    def __getitem__(self, parameter: str) -> str:
        if not self.options.get(parameter):
            raise InputError(f"*{self.keyword} on {self.start} lacks {parameter}=")
        return self.options[parameter]


def read_cards(path: Path) -> tuple[list[Card], list[Path]]:
    """The cards of a file and of those that it includes, and all these files."""
    cards: list[Card] = []
    files: list[Path] = []
    for item in _items(path, files, ()):
        if isinstance(item, Card):
            cards.append(item)
        elif cards:
            cards[-1].lines.append(item)
        else:
            note("The text before the first keyword was skipped.")
    skipped = [_words(card.start.text)[0] for card in cards if card.keyword not in _KEYWORDS]
    if skipped:
        note(f"Only the mesh and its sets are read. Skipped: {listed(map(str.upper, skipped))}.")
    return cards, files


def _items(path: Path, files: list[Path], including: tuple[Path, ...]) -> Iterator[Card | Line]:
    if path.resolve() in including:
        raise InputError(f"{path.name} includes itself")
    files.append(path)
    name = path.name if including else ""
    texts = enumerate(map(str.strip, re.split(r"\r\n?|\n", decode(path.read_bytes()))), 1)
    lines = [Line(text, i, name) for i, text in texts if text and not text.startswith("**")][::-1]
    while lines:
        line = lines.pop()
        if not line.text.startswith("*"):
            yield line
            continue
        while line.text.endswith(",") and lines and _continues(line, lines[-1]):
            line = line._replace(text=line.text + lines.pop().text)
        card = _card(line)
        if card.keyword != "INCLUDE":
            yield card
        if card.keyword == "INCLUDE" or ("INPUT" in card.options and card.keyword in _KEYWORDS):
            part = find_part(path, card["INPUT"], also_in=files[0].parent)
            yield from _items(part, files, (*including, path.resolve()))


def _continues(line: Line, following: Line) -> bool:
    """Many writers end a keyword line with a comma, and go on with data all the same."""
    parameters = _KEYWORDS.get(_card(line).keyword, "").split()
    first = _key(following.words[0])
    is_flag = len(first) > 2 and any(parameter.startswith(first) for parameter in parameters)
    return not following.text.startswith("*") and ("=" in following.text or is_flag)


def _card(line: Line) -> Card:
    word, *pairs = _words(line.text[1:])
    keyword = _in_full(_key(word), _KEYWORDS, line)
    known, options = _KEYWORDS.get(keyword, "").split(), {}
    for key, _, value in (pair.partition("=") for pair in pairs if pair):
        options[key := _in_full(_key(key), known, line)] = value.strip()
        if known and key not in known and keyword not in SECTIONS:
            note(f"The parameter {key} of *{keyword} was skipped.")
    return Card(keyword, options, line)


def _in_full(word: str, known: Iterable[str], line: Line) -> str:
    meant = [name for name in known if name.startswith(word)]
    if len(meant) > 1 and word not in meant:
        raise InputError(f"{word!r} on {line} could be {' or '.join(meant[:3])}. Spell it out")
    return meant[0] if len(meant) == 1 else word


def _words(text: str) -> list[str]:
    words = _COMMA.split(text) if '"' in text else text.split(",")
    return [word.replace('"', "").strip() for word in words]


def _key(word: str) -> str:
    return "".join(word.split()).upper()

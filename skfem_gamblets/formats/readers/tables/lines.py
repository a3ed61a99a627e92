"""The lines of a table, with a count of each one's cells, made without a loop over them."""

import re
from collections.abc import Iterator

import numpy as np

from ...._typing import Indices

#: What stands for a line break within a quoted cell, so that each row is one line.
QUOTED_BREAK = "\x1f"
# What a cell is, by its first character.
_BLANK, _END, _NUMBER, _WORD, _REMARK = range(5)
# So many bytes are scanned at once: they and their masks fit in a processor's cache.
_CHUNK = 1 << 17
# So many lines are Python strings at once.
_BATCH = 10_000


class Lines:
    """A text that ends with a line feed. Lines are counted from 0.

    Attributes
    ----------
    cells, numbers
        For each line, how many of its cells are not blank, and how many start as a number does.
    starts_with_word, starts_with_mark
        Whether its first such cell starts as no number does, and whether as a comment does.
    """

    def __init__(self, text: bytes, separator: str) -> None:
        self._text = text = _join_quoted(text, separator)
        self.separator = separator
        ends, counts, start = [np.zeros(1, dtype=int)], [], 0
        while start < len(text):
            stop = text.find(b"\n", start + _CHUNK) + 1 or len(text)
            ends.append(np.flatnonzero(np.frombuffer(text, "u1", stop - start, start) == 10))
            ends[-1] += start + 1
            counts.append(_count(text[start:stop], separator))
            start = stop
        self._offsets = np.concatenate(ends)
        self.cells, self.numbers, first = map(np.concatenate, zip(*counts, strict=True))
        self.starts_with_word, self.starts_with_mark = first >= _WORD, first == _REMARK

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, line: int) -> str:
        return self._text[self._offsets[line] : self._offsets[line + 1] - 1].decode()

    def spans(self, starts: Indices, stops: Indices) -> Iterator[str]:
        """The text from each of the `starts` up to its stop, without the last line feed."""
        pairs = zip(self._offsets[starts].tolist(), self._offsets[stops].tolist(), strict=True)
        return (self._text[start : max(start, stop - 1)].decode() for start, stop in pairs)

    def each(self, lines: Indices) -> Iterator[str]:
        """The text of each of these lines."""
        return self.spans(lines, lines + 1)

    def batches(self, lines: Indices) -> Iterator[str]:
        """The same, with many lines in each text."""
        for start in range(0, len(lines), _BATCH):
            batch = lines[start : start + _BATCH]
            breaks = np.flatnonzero(np.diff(batch) != 1)
            yield "\n".join(self.spans(batch[np.r_[0, breaks + 1]], batch[np.r_[breaks, -1]] + 1))


def _kinds(separator: str) -> bytes:
    kinds = bytearray([_WORD]) * 256
    blank = b" \t" + separator.encode()
    for kind, characters in (_BLANK, blank), (_NUMBER, b"0123456789+-.,"), (_REMARK, b"#%!/"):
        for character in characters:
            kinds[character] = kind
    kinds[ord(separator)], kinds[10] = _BLANK, _END
    return bytes(kinds)


def _count(chunk: bytes, separator: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each line: its cells, its numbers, and the kind of its first cell."""
    if len(separator) > 1:
        chunk, separator = chunk.replace(separator.encode(), b"\t"), "\t"
    if not chunk.isascii():
        chunk = chunk.replace("\u2212".encode(), b"-")
    ignored = bytes(c for c in b'" ' if c != ord(separator) and c in chunk)
    kinds = np.frombuffer((b"\n" + chunk).translate(_kinds(separator), ignored), "u1")
    filled = kinds > _END
    cells = kinds[1:].take(np.flatnonzero((filled[1:] > filled[:-1]) | (kinds[1:] == _END)))
    ends = np.flatnonzero(cells == _END)
    starts = np.r_[0, ends[:-1] + 1]
    counts = (ends - starts).astype(np.int32)
    words = np.bincount(np.searchsorted(ends, np.flatnonzero(cells > _NUMBER)), minlength=len(ends))
    return counts, counts - words.astype(np.int32), cells[starts]


def _join_quoted(text: bytes, separator: str) -> bytes:
    """Make one line of each row, even if its quoted cells hold line breaks."""
    if separator == " " or b'"' not in text:
        return text
    marks = text.translate(None, bytes(set(range(256)) - set(b'"\n')))
    if b'"' not in marks.replace(b'""', b""):
        return text
    between = re.escape(separator[0].encode())
    quoted = rb'(?<![^\n%b]) *"(?:[^"]|"")*+"(?= *[\n%b])' % (between, between)
    return re.sub(quoted, lambda cell: cell[0].replace(b"\n", QUOTED_BREAK.encode()), text)

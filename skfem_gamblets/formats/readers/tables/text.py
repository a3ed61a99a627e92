"""A table's text, whatever its encoding and its line ends."""

import codecs
import re

from ....errors import InputError
from ..contents import decode

#: A file's first rows, and whatever shows its kind, lie within so many bytes.
START = 200_000


def plain_text(raw: bytes) -> bytes:
    """As UTF-8, with plain spaces, and a line feed after every line."""
    if not raw.isascii() or b"\0" in raw[:START]:
        raw = _decoded(raw).lstrip("\ufeff").replace("\xa0", " ").encode(errors="replace")
    raw = raw.rstrip(b"\x1a\0")
    if b"\0" in raw[:START]:
        raise InputError("it is not text. Save it as a table of comma-separated values")
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if hint := re.match(rb'"?sep=."?(?=\n)', raw):
        raw = raw[hint.end() :]
    return raw if raw.endswith(b"\n") else raw + b"\n"


def _decoded(raw: bytes) -> str:
    """UTF-16 may lack its byte-order mark."""
    start = raw[:2000]
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if start.count(0) > len(start) / 3 and not raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        is_little_endian = start[1::2].count(0) > start[::2].count(0)
        return raw.decode("utf-16-le" if is_little_endian else "utf-16-be", errors="replace")
    return decode(raw)


def first_lines(text: bytes) -> list[str]:
    """The whole lines at the start, and at least some, however long they are."""
    end = text.find(b"\n", START)
    return text[: end if end >= 0 else None].decode().split("\n")

"""Open netCDF files, which hold grids and Exodus meshes, and notice when one is cut off."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import netCDF4

from ...errors import InputError

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """The file as a `netCDF4.Dataset` that gives plain arrays."""
    with path.open("rb") as stream:
        magic = stream.read(4)
        if magic.startswith(b"CDF"):
            # The library reads zeros beyond the end of a classic file, and says nothing.
            if (size := path.stat().st_size) < (declared := _declared_size(stream, magic[3])):
                raise InputError(f"it is cut off: it has {size:,} of its {declared:,} bytes")
        elif magic != b"\x89HDF":
            raise InputError("it is not an Exodus file: it is neither netCDF nor HDF5")
    # An absolute path cannot be taken for a URL.
    with netCDF4.Dataset(os.fspath(path.absolute())) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        yield file


def _declared_size(stream: BinaryIO, version: int) -> int:
    """Where the last value of a classic file ends, by its header."""

    def number(size: int = 8 if version == 5 else 4) -> int:
        if len(raw := stream.read(size)) < size:
            raise InputError("it is cut off in its header")
        return int.from_bytes(raw, "big")

    def skip(size: int) -> None:
        stream.seek(size + -size % 4, os.SEEK_CUR)

    def entries() -> Iterator[None]:
        number(4)  # what the list holds
        for _ in range(number()):
            skip(number())  # the name
            yield

    def skip_attributes() -> None:
        for _ in entries():
            skip(_TYPE_BYTES[number(4)] * number())

    records = number()
    dimensions = [number() for _ in entries()]
    skip_attributes()
    fixed_end = record_end = record_size = 0
    for _ in entries():
        shape = [dimensions[number()] for _ in range(number())]
        skip_attributes()
        size = _TYPE_BYTES[number(4)] * math.prod(length or 1 for length in shape)
        number()  # the size again, which overflows in large files
        end = number(4 if version == 1 else 8) + size
        if shape[:1] == [0]:
            record_end, record_size = max(record_end, end), record_size + size + -size % 4
        else:
            fixed_end = max(fixed_end, end)
    return max(fixed_end, record_end + (records - 1) * record_size if records else 0)

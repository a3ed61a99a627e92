"""Refuse input that is too large, before the heavy work starts."""

import os
from pathlib import Path

from .errors import InputError

#: The most points, and the most cells, in one step: far beyond one machine's memory today.
MAX_ITEMS = 500_000_000

#: The largest table of text, in bytes: some thirty million rows.
MAX_TABLE = 2_000_000_000

# Lower bounds on the memory needed, so that nothing is refused that could have finished.
_READ_BYTES_PER_ITEM = 24  # a point's coordinates, or a cell's nodes
_DENOISE_BYTES_PER_ITEM = 400  # a row of the stiffness, its assembly and the multigrid levels
_TABLE_COPIES = 3  # its bytes, its numbers, and the indices of its rows and their parts

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_GB = 1e9


def check_readable(points: int, cells: int = 0) -> None:
    """Raise `InputError` if a mesh of this size, as a file declares it, cannot be held."""
    if max(points, cells) > MAX_ITEMS:
        raise InputError(
            f"it declares {max(points, cells):,} points or cells, and the limit is {MAX_ITEMS:,}. "
            "Extract a part of the mesh"
        )
    _check_memory(_READ_BYTES_PER_ITEM * (points + cells), "reading it")


def check_table(size: int) -> None:
    """Raise `InputError` if a table of this many bytes cannot be parsed."""
    if size > MAX_TABLE:
        raise InputError(
            f"it has {size / _GB:,.1f} GB, and the limit for a table is {MAX_TABLE / _GB:g} GB. "
            "Split it, or leave out columns"
        )
    _check_memory(_TABLE_COPIES * size, "reading it")


def check_array(values: int) -> None:
    """Raise `InputError` if an array of this many numbers cannot be held."""
    _check_memory(8 * values, f"an array of {values:,} numbers")


def check_denoisable(points: int, cells: int, copies: int = 1) -> None:
    """Raise `InputError` if `copies` processes cannot each denoise a mesh of this size."""
    needed = _DENOISE_BYTES_PER_ITEM * max(points, cells) * copies
    work = f"denoising {points:,} points and {cells:,} cells"
    _check_memory(needed, work if copies == 1 else f"{work} in each of {copies} jobs")


def machine_memory() -> float:
    """The bytes of memory that this machine or container has; infinite if it does not say."""
    limits = [float("inf")]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in map(Path, _CGROUP_LIMITS):
        if os.access(file, os.R_OK) and (text := file.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)


def _check_memory(needed: float, work: str) -> None:
    if needed > (memory := machine_memory()):
        raise InputError(
            f"{work} needs at least {needed / _GB:,.1f} GB of memory, and this machine has "
            f"{memory / _GB:,.1f} GB. Extract a part of the mesh, or use a larger machine"
        )

"""Read an HDF5 file, whoever else has it open."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .contents import decode


def open_hdf(path: Path) -> h5py.File:
    """Without a lock, which a running solver may hold and a network disk may lack."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:  # within one process, HDF5 wants every opening to lock alike
        return h5py.File(path, "r")


def hdf_text(value: Any) -> str:
    """A string without its padding, whether it is stored as text or as an array of characters."""
    if isinstance(value, np.ndarray):
        value = value.tobytes()
    return (decode(value.split(b"\0")[0]) if isinstance(value, bytes) else str(value)).strip()

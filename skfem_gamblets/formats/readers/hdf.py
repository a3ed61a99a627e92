"""Open an HDF5 file to read it, whoever else has it open."""

from pathlib import Path

import h5py


def open_hdf(path: Path) -> h5py.File:
    """Without a lock, which a running solver may hold and a network disk may lack."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:  # within one process, HDF5 wants every opening to lock alike
        return h5py.File(path, "r")

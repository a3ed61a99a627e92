"""Open any solver's file as a series of PyVista data sets."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import numpy as np
import pyvista as pv

from ..errors import InputError
from .formats.contents import Contents
from .groups import cell_offsets
from .vtklog import VTKError

# Readers are named, not imported, so that a .vtu file costs no import of HDF5 or NetworkX.
_READERS = {
    "vtk.open_xml": (".vtu", ".vtp", ".vti", ".vtr", ".vts"),
    "vtk.open_legacy": (".vtk",),
    "vtk.open_partitioned": (".pvtu", ".pvtp", ".pvti", ".pvtr", ".pvts"),
}


class Source:
    """An input file. Its steps are read on demand, so a series is never all in memory.

    Attributes
    ----------
    path
        The file.
    times
        The time of each step. A file without time has one step.
    files
        The file, and all the others that it is made of.
    notes
        What is in the file but was left out, and why.
    """

    def __init__(self, path: Path, contents: Contents) -> None:
        self.path = path
        self.times = tuple(float(time) for time in contents.times)
        self.files = tuple(dict.fromkeys([path, *contents.parts]))
        self.notes = tuple(dict.fromkeys(contents.notes))
        self._read = contents.read

    def read(self, step: int = -1) -> pv.DataSet:
        """The data set of a step, counted from 0, or from the end if negative."""
        count = len(self.times)
        if not -count <= step < count:
            raise InputError(f"{self.path} has no step {step}: its steps are 0 to {count - 1}.")
        with _blaming(self.path):
            dataset = self._read(step % count)
            _check_dataset(dataset)
        return dataset


def open_source(path: str | os.PathLike[str]) -> Source:
    """Open a file of any supported format, known by its extension in any letter case.

    Raises
    ------
    InputError
        With the file's name and the cause, if it is missing, damaged, too large or unsupported.
    """
    path = Path(path)
    with _blaming(path):
        return Source(path, open_contents(path))


def open_contents(path: Path) -> Contents:
    """Hand `path` to the reader of its format."""
    if not path.exists():
        raise InputError("there is no such file")
    module, function = _reader_name(path).split(".")
    if module != "openfoam" and not (path.is_file() and path.stat().st_size):
        raise InputError("it is empty" if path.is_file() else "it is not a file")
    return getattr(import_module(f".formats.{module}", __package__), function)(path)


def _reader_name(path: Path) -> str:
    for name, suffixes in _READERS.items():
        if path.suffix.lower() in suffixes:
            return name
    known = " ".join(suffix for suffixes in _READERS.values() for suffix in suffixes)
    raise InputError(f"its extension is none of those supported: {known}")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Name the file in whatever goes wrong. Parsers fail on damaged files in any manner."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}.") from error
    except MemoryError as error:
        raise InputError(f"Cannot read {path}: it does not fit in memory.") from error
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: no permission for {error.filename}.") from error
    except Exception as error:
        detail = str(error) if isinstance(error, VTKError) else f"{type(error).__name__}: {error}"
        raise InputError(
            f"Cannot read {path}: it is damaged, cut off or not what its extension says "
            f"({detail.rstrip('.')})."
        ) from error


def _check_dataset(dataset: pv.DataSet) -> None:
    """VTK trusts what it has read, and would crash on it later."""
    if dataset is None or not dataset.n_points:
        raise InputError("it holds no points")
    for data, size in (
        (dataset.GetPointData(), dataset.n_points),
        (dataset.GetCellData(), dataset.n_cells),
    ):
        for array in map(data.GetAbstractArray, range(data.GetNumberOfArrays())):
            if (count := array.GetNumberOfTuples()) != size:
                raise InputError(f"its array {array.GetName()!r} has {count} values, not {size}")
    if isinstance(dataset, pv.UnstructuredGrid) and dataset.n_cells:
        nodes, offsets = dataset.cell_connectivity, cell_offsets(dataset)
        if offsets[0] or offsets[-1] != len(nodes) or np.any(np.diff(offsets) < 0):
            raise InputError("its list of cells is damaged")
        if len(nodes) and not 0 <= nodes.min() <= nodes.max() < dataset.n_points:
            raise InputError("a cell refers to a point that does not exist")

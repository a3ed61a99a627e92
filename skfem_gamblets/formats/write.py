"""Write data sets as VTK files that are either whole or absent."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pyvista as pv
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from ..errors import InputError
from .portable import portable
from .vtklog import VTKError, strict_vtk

DATASET_SUFFIXES = (".vtu", ".vtk")

#: Ends the name of a file that is still being written.
UNFINISHED = ".unfinished"

# Floating-point data hardly shrinks further at the slower levels.
_ZLIB_LEVEL = 1
_XML_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_dataset(dataset: pv.DataSet, path: str | os.PathLike[str]) -> None:
    """Write `dataset` as an unstructured grid, to a .vtu or a legacy .vtk file.

    Points, cells and arrays keep their order, and arrays their names, whatever is in them.
    If writing fails, a file that was already there stays as it was.
    """
    path = Path(path)
    check_output(path)
    grid = _unstructured_copy(dataset)
    is_xml = path.suffix.lower() == ".vtu"
    writer = _xml_writer(grid) if is_xml else _legacy_writer(grid)
    writer.SetInputData(grid)
    # Into memory, because VTK crashes, or reports success, when the disk is full.
    writer.WriteToOutputStringOn()
    with atomic(path) as temporary:
        with strict_vtk():
            writer.Write()
        contents = writer.GetOutputString() if is_xml else writer.GetOutputStdString()
        raw = contents.encode() if isinstance(contents, str) else contents
        temporary.write_bytes(portable(raw, grid) if is_xml else raw)


def check_output(
    path: Path, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = DATASET_SUFFIXES
) -> None:
    """Raise `InputError` unless `path` can be written, and is none of the `inputs`."""
    check_not_input(path, inputs)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: {folder} is not a folder that you can write to.")


def check_not_input(path: Path, inputs: Iterable[Path]) -> None:
    """Raise `InputError` if `path` is one of the `inputs`, by any name or link."""
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(
            f"{path} is part of the input, which is never overwritten. Choose another output."
        )


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary file to fill, which takes the place of `path` once it is whole."""
    temporary = path.with_name(f".{uuid.uuid4().hex}{UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
        try:
            yield temporary
            with temporary.open("r+b") as stream:
                os.fsync(stream.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, VTKError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {path}: {cause}.") from error


def _unstructured_copy(dataset: pv.DataSet) -> pv.UnstructuredGrid:
    grid = pv.UnstructuredGrid()
    is_grid = isinstance(dataset, pv.UnstructuredGrid)
    grid.CopyStructure(dataset if is_grid else dataset.cast_to_unstructured_grid())
    # From the original, because the cast reorders arrays.
    grid.GetPointData().ShallowCopy(dataset.GetPointData())
    grid.GetCellData().ShallowCopy(dataset.GetCellData())
    grid.GetFieldData().ShallowCopy(dataset.GetFieldData())
    return grid


def _xml_writer(grid: pv.UnstructuredGrid) -> Any:
    for data in (grid.GetPointData(), grid.GetCellData(), grid.GetFieldData()):
        _escape_names(data)
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetDataModeToBinary()
    writer.SetHeaderTypeToUInt64()
    writer.SetCompressionLevel(_ZLIB_LEVEL)
    return writer


def _legacy_writer(grid: pv.UnstructuredGrid) -> Any:
    # Active arrays would be moved to the front, and active bytes would become colours.
    for data in (grid.GetPointData(), grid.GetCellData()):
        for attribute in range(data.NUM_ATTRIBUTES):
            data.SetActiveAttribute(-1, attribute)
    writer = vtkUnstructuredGridWriter()
    writer.SetFileTypeToBinary()
    writer.SetFileVersion(42)  # meshio and older viewers fail on parts of version 5.1
    return writer


def _escape_names(data: Any) -> None:
    """VTK's XML writer copies names as they are. Give it copies of the arrays, escaped."""
    arrays = [data.GetAbstractArray(i) for i in range(data.GetNumberOfArrays())]
    if all(_escaped(name) == name for array in arrays for name in _names(array)):
        return
    data.Initialize()
    for array in arrays:
        copy = array.NewInstance()
        copy.DeepCopy(array)
        name, *components = map(_escaped, _names(array))
        copy.SetName(name)
        for i, component in enumerate(components):
            if component:
                copy.SetComponentName(i, component)
        data.AddArray(copy)


def _names(array: Any) -> list[str]:
    components = map(array.GetComponentName, range(array.GetNumberOfComponents()))
    return [name or "" for name in (array.GetName(), *components)]


def _escaped(name: str) -> str:
    if _NOT_IN_XML.search(name):
        raise InputError(f"A .vtu file cannot hold the name {name!r}. Write a .vtk file instead.")
    return escape(name, _XML_ENTITIES)

"""Write data sets as VTK files that are either whole or absent."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pyvista as pv
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from ..errors import InputError
from .atomic import atomic
from .names import escape_for_xml, hide_from_legacy_writer
from .portable import portable
from .vtklog import strict_vtk

DATASET_SUFFIXES = (".vtu", ".vtk")

# Floating-point data hardly shrinks further at the slower levels.
_ZLIB_LEVEL = 1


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
    mend = partial(portable, grid=grid) if is_xml else hide_from_legacy_writer(grid)
    writer.SetInputData(grid)
    # Into memory, because VTK crashes, or reports success, when the disk is full.
    writer.WriteToOutputStringOn()
    with atomic(path) as temporary:
        with strict_vtk():
            writer.Write()
        contents = writer.GetOutputString() if is_xml else writer.GetOutputStdString()
        raw = contents.encode() if isinstance(contents, str) else contents
        temporary.write_bytes(mend(raw))


def check_output(
    path: Path, inputs: Iterable[Path] = (), suffixes: tuple[str, ...] = DATASET_SUFFIXES
) -> None:
    """Raise `InputError` unless `path` can be written, and is none of the `inputs`."""
    check_not_input(path, inputs)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not target.is_file():
        raise InputError(f"Cannot write {path}: it leads to no plain file. Choose another name.")
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {path}: {folder} is not a folder that you can write to.")


def check_not_input(path: Path, inputs: Iterable[Path]) -> None:
    """Raise `InputError` if `path` is one of the `inputs`, by any name or link."""
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(
            f"{path} is part of the input, which is never overwritten. Choose another output."
        )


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
    escape_for_xml(grid)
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

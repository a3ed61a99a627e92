"""What a library's reader gives, and the ways to call those of PyVista and of meshio."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from ....errors import InputError
from ....grids.groups import add_cell_group, add_point_group
from ...vtklog import strict_vtk
from ..arrays import set_array
from ..blocks import NamedBlock
from ..cells import in_space
from ..notes import note

# Readers that leave something out unless they are told.
_SWITCHES = ("EnableAllBases", "EnableAllCellArrays", "EnableAllPointArrays", "ReadAllVariablesOn")


@dataclass(frozen=True)
class BlockSeries:
    """An opened file: the blocks of a step, counted from 0, and the time of each step."""

    read: Callable[[int], list[NamedBlock]]
    times: Sequence[float] = (0.0,)


def open_with_pyvista(path: Path, suffix: str) -> BlockSeries:
    """A file that `pyvista.get_reader` takes as one of this extension."""
    with strict_reader():
        reader: Any = pv.get_reader(path, force_ext=suffix).reader
    if not hasattr(reader, "GetOutputInformation"):
        raise InputError("it holds a scene or a model, and no mesh with fields. Save it as .vtu")
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    for switch in _SWITCHES:
        getattr(reader, switch, lambda: None)()

    if reader.IsA("vtkCGNSReader"):  # so that no array depends on which zones it has scanned
        reader.GetPointDataArraySelection().SetUnknownArraySetting(1)
        reader.GetCellDataArraySelection().SetUnknownArraySetting(1)
    by_index = reader.IsA("vtkHDFReader")
    if times and not by_index and np.any(np.diff(times) <= 0):
        raise InputError(
            "its times repeat or go back, and its reader finds a step only by its time. Save it "
            "with times that increase, or if it is CGNS, convert it to HDF5 with cgnsconvert -h"
        )

    def read(step: int) -> list[NamedBlock]:
        with strict_reader():
            if by_index:
                reader.SetStep(step)
            reader.UpdateTimeStep(times[step]) if times and not by_index else reader.Update()
        return list(leaves(reader.GetOutputDataObject(0)))

    return BlockSeries(read, times or (0.0,))


def open_with_meshio(path: Path, kind: str) -> BlockSeries:
    """A file in the format that meshio calls `kind`. `meshio.read` would exit on a bad one."""

    def read(step: int) -> list[NamedBlock]:
        with strict_reader():
            mesh = getattr(meshio, kind.removesuffix("-xml")).read(str(path))
        return [((), _from_meshio(mesh))]

    return BlockSeries(read)


@contextmanager
def strict_reader() -> Iterator[None]:
    """Raise the errors that a reader only logs, and make notes of its warnings."""
    with (
        warnings.catch_warnings(record=True) as caught,
        redirect_stderr(io.StringIO()) as printed,
        strict_vtk() as logged,
    ):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        yield
    said = [*logged, *(str(warning.message) for warning in caught)]
    for text in (*said, *re.split(r"(?m)^Warning: ", printed.getvalue())[1:]):
        note(f"Its reader warns: {' '.join(text.split()).rstrip('.')}.")


def leaves(data: Any, names: tuple[str, ...] = ()) -> Iterator[NamedBlock]:
    """Copies of the data sets in what a VTK reader gave."""
    if data is None:
        return
    if data.IsA("vtkDataSet"):
        copy = data.NewInstance()
        copy.ShallowCopy(data)
        yield names, pv.wrap(copy)
    elif data.IsA("vtkDataObjectTree") and "AMR" not in data.GetClassName():
        walk = data.NewTreeIterator()
        walk.VisitOnlyLeavesOff()
        walk.TraverseSubTreeOff()
        walk.InitTraversal()
        while not walk.IsDoneWithTraversal():
            name = walk.GetCurrentMetaData().Get(vtkCompositeDataSet.NAME())
            yield from leaves(walk.GetCurrentDataObject(), (*names, name) if name else names)
            walk.GoToNextItem()
    else:
        raise InputError(f"it holds a {data.GetClassName()}. Save it from ParaView as .vtu")


def _from_meshio(mesh: meshio.Mesh) -> pv.DataSet:
    points = in_space(np.asarray(mesh.points))
    if not sum(map(len, mesh.cells)):
        grid: pv.DataSet = pv.PolyData(points)
    else:
        grid = pv.from_meshio(meshio.Mesh(points, mesh.cells))
        for name, parts in mesh.cell_data.items():
            set_array(grid, True, name, np.concatenate(parts))
        starts = np.cumsum([0, *map(len, mesh.cells)])
        for name, parts in mesh.cell_sets.items():
            for start, cells in zip(starts, parts, strict=False):
                add_cell_group(grid, name, [] if cells is None else start + np.asarray(cells))
    for name, values in mesh.point_data.items():
        set_array(grid, False, name, np.asarray(values))
    for name, members in mesh.point_sets.items():
        add_point_group(grid, name, members)
    return grid

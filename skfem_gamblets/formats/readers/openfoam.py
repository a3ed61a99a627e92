"""OpenFOAM cases, whole or decomposed, read by VTK. Fields stay on the cells."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from scipy.spatial import KDTree
from vtkmodules.vtkIOParallel import vtkPOpenFOAMReader

from ...errors import InputError
from ...grids.groups import add_cell_group, add_point_group
from ..vtklog import strict_vtk
from .contents import Contents
from .join import join

# Initial conditions are written by hand, often with #includeEtc or #calc, which only OpenFOAM can
# resolve. VTK leaves such a field out of the first step, and the other steps need not suffer.
_DIRECTIVES = ("Unsupported directive", "included from")


def open_case(path: Path) -> Contents:
    """A case's folder, or the empty .foam file in it."""
    case = path if path.is_dir() else path.parent
    if not any(case.glob("constant/**/polyMesh")) and not (case / "processor0").is_dir():
        raise InputError("there is no OpenFOAM case there: constant/polyMesh is missing")
    reader: Any = vtkPOpenFOAMReader()
    # VTK takes the case from the folder of the name that it is given, and does not open the file.
    reader.SetFileName(os.fsencode(case.absolute() / "case.foam"))
    whole = (case / "constant/polyMesh").is_dir() or not (case / "processor0").is_dir()
    decomposed = not whole or _latest_time(case / "processor0") > _latest_time(case)
    reader.SetCaseType(reader.DECOMPOSED_CASE if decomposed else reader.RECONSTRUCTED_CASE)
    reader.CreateCellToPointOff()
    reader.SkipZeroTimeOff()
    reader.ReadZonesOn()
    with strict_vtk():
        reader.UpdateInformation()
    values = reader.GetTimeValues()
    times = [values.GetValue(i) for i in range(values.GetNumberOfValues())] if values else []
    times = times or [0.0]

    def read(step: int) -> pv.DataSet:
        with strict_vtk(harmless=_DIRECTIVES if step == 0 and times[1:] else ()):
            reader.EnableAllPatchArrays()
            reader.EnableAllCellArrays()
            reader.UpdateTimeStep(times[step])
        return join(list(_regions(pv.wrap(reader.GetOutput()), "")))

    return Contents(read, times)


def _latest_time(folder: Path) -> float:
    times = [-np.inf]
    for child in folder.glob("[0-9]*"):
        try:
            times.append(float(child.name))
        except ValueError:
            continue
    return max(times)


def _regions(blocks: Any, name: str) -> Iterator[pv.DataSet]:
    """The cells of each region, with its patches as point groups and its zones as cell groups."""
    if "internalMesh" not in blocks.keys():  # noqa: SIM118 (iterating gives the blocks)
        for key, block in zip(blocks.keys(), blocks, strict=True):
            if isinstance(block, pv.MultiBlock):
                yield from _regions(block, key)
        return
    mesh = blocks["internalMesh"].copy()
    if name:
        add_cell_group(mesh, name, np.arange(mesh.n_cells))
    points = KDTree(mesh.points)
    for key, patch in _named(blocks.get("boundary")):
        add_point_group(mesh, key, points.query(patch.points)[1])
    zones = blocks.get("zones")
    for key, zone in _named(zones and zones.get("cellZones")):
        add_cell_group(mesh, key, KDTree(_centres(mesh)).query(_centres(zone))[1])
    yield mesh


def _named(blocks: Any) -> Iterator[tuple[str, pv.DataSet]]:
    for key, block in zip(blocks.keys(), blocks, strict=True) if blocks else ():
        if isinstance(block, pv.DataSet) and block.n_cells:
            yield key, block


def _centres(mesh: pv.DataSet) -> Any:
    return mesh.cell_centers().points

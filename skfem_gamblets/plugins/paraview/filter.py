"""The half of the filter that runs in ParaView's own Python, which loads this file by its path.

It imports only VTK and the standard library, and leaves the work to the command line.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from typing import Any
from xml.sax.saxutils import escape

from vtkmodules.vtkCommonCore import vtkIntArray
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

POINT, CELL, FIELD = vtkDataObject.POINT, vtkDataObject.CELL, vtkDataObject.FIELD
PARTITION = "gamblets:partition"

# The entries of the enumerations in plugin.xml.
METHODS = ("auto", "truncate", "minimax", "hard", "soft", "regularize", "shrink")
MERGE_FLAGS: tuple[list[str], ...] = ([], ["--merge"], ["--no-merge"])


class Refusal(Exception):
    """A message for the user."""


def run(algorithm: Any, panel: dict[str, Any], python: str, loader: dict[str, str | None]) -> None:
    """Fill the output of a Programmable Filter. If that fails, say why and pass the input on.

    Parameters
    ----------
    panel
        The numbers in the filter's panel, by name.
    python, loader
        The interpreter that has the package, and the variables to set or unset for it.
    """
    output = algorithm.GetOutputDataObject(0)
    association, field = chosen_array(algorithm, 0)
    blocks = copy_blocks(algorithm.GetInputDataObject(0, 0), output)
    blocks = [
        block for block in blocks if field and block.GetAttributes(association).HasArray(field)
    ]
    flags = [f"--field={field}", f"--association={'cell' if association == CELL else 'point'}"]
    place, conductivity = chosen_array(algorithm, 1)
    flags += option_flags(panel, conductivity, chosen_array(algorithm, 2)[1])
    if "Young" in panel:  # a plugin of an earlier release has no entries for the equation
        flags += equation_flags(panel, *(chosen_array(algorithm, i)[1] for i in range(3, 7)))
    try:
        if not blocks:
            raise Refusal("choose a point or cell array as the field.")
        grid = join(blocks)
        if conductivity and place == POINT and conductivity != field:
            grid.GetCellData().RemoveArray(escaped(conductivity))  # the command would prefer it
        share_out(denoise(grid, flags, python, loader), blocks, field)
    except Refusal as refusal:
        print(f"Gamblet Denoise: {refusal}", file=sys.stderr)
        return
    for block in blocks:
        block.GetAttributes(association).SetActiveScalars(f"{field}_denoised")


def chosen_array(algorithm: Any, index: int) -> tuple[int, str]:
    """The association and the name in one of the array choosers; no name for "None"."""
    choice = algorithm.GetInputArrayInformation(index)
    name = choice.Get(vtkDataObject.FIELD_NAME()) or ""
    return choice.Get(vtkDataObject.FIELD_ASSOCIATION()), "" if name == "None" else name


def option_flags(panel: dict[str, Any], conductivity: str, sigma: str) -> list[str]:
    """The panel as options of the command line. An array overrides the number beside it."""
    method = METHODS[panel["Method"]]
    if method == "truncate" and panel["Level"]:
        method += f":level={panel['Level']}"
    flags = [f"--method={method}", *MERGE_FLAGS[panel["Merge"]]]
    if conductivity or panel["Conductivity"] != 1:
        flags.append(f"--conductivity={quantity(conductivity, panel['Conductivity'])}")
    if sigma or panel["Sigma"]:
        kind = "relative-sigma" if panel.get("RelativeSigma") else "sigma"
        flags.append(f"--{kind}={quantity(sigma, panel['Sigma'])}")
    if panel.get("HasMissingValue"):  # a plugin of an earlier release has fewer entries
        flags.append(f"--missing={panel['MissingValue']}")
    if panel["Boundary"]:
        value = f"={panel['BoundaryValue']}" if panel["Boundary"] == 2 else ""
        flags.append(f"--dirichlet=boundary{value}")
    return flags + [f"--{name.lower()}" for name in ("Uncertainty", "Details") if panel[name]]


def equation_flags(
    panel: dict[str, Any], absorption: str, velocity: str, young: str, poisson: str
) -> list[str]:
    """The same for the terms beyond diffusion."""
    flags = ["--fit-materials"] * bool(panel["FitMaterials"])
    if absorption or panel["Absorption"]:
        flags.append(f"--absorption={quantity(absorption, panel['Absorption'])}")
    if velocity or any(panel["Velocity"]):
        flags.append(f"--velocity={quantity(velocity, ','.join(map(str, panel['Velocity'])))}")
    if young or panel["Young"]:
        flags.append(f"--young={quantity(young, panel['Young'])}")
        flags.append(f"--poisson={quantity(poisson, panel['Poisson'])}")
        flags += ["--plane=strain"] * bool(panel["PlaneStrain"])
    return flags


def quantity(array: str, number: float | str) -> str:
    """An array is marked as one, since its name may look like a number or a list of materials."""
    return f"array:{array}" if array else str(number)


def copy_blocks(source: Any, output: Any) -> list[Any]:
    """Make `output` a copy of `source` that arrays can be added to, and list its data sets."""
    if source.IsA("vtkDataSet"):
        output.ShallowCopy(source)
        return [output]
    output.CopyStructure(source)
    output.GetFieldData().ShallowCopy(source.GetFieldData())
    blocks, position = [], source.NewIterator()
    while not position.IsDoneWithTraversal():
        block = position.GetCurrentDataObject().NewInstance()
        block.ShallowCopy(position.GetCurrentDataObject())
        output.SetDataSet(position, block)
        if block.IsA("vtkDataSet") and block.GetNumberOfCells():
            blocks.append(block)
        position.GoToNextItem()
    return blocks


def join(blocks: list[Any]) -> Any:
    """One grid of all the blocks, in order, which tells what block each cell is from."""
    append = vtkAppendFilter()
    for number, block in enumerate(blocks):
        part = block.NewInstance()
        part.ShallowCopy(block)
        if len(blocks) > 1:
            numbers = vtkIntArray()
            numbers.SetName(PARTITION)
            numbers.SetNumberOfTuples(part.GetNumberOfCells())
            numbers.Fill(number)
            part.GetCellData().AddArray(numbers)
        append.AddInputData(part)
    append.Update()
    grid = vtkUnstructuredGrid()
    grid.DeepCopy(append.GetOutput())
    grid.GetFieldData().DeepCopy(blocks[0].GetFieldData())
    for kind in (POINT, CELL, FIELD):  # VTK's writer does not escape names
        for array in arrays_of(grid, kind):
            array.SetName(escaped(array.GetName() or ""))
    return grid


def escaped(name: str) -> str:
    return escape(name, {'"': "&quot;", "\t": "&#9;", "\n": "&#10;"})


def denoise(grid: Any, flags: list[str], python: str, loader: dict[str, str | None]) -> Any:
    """Run the command line on `grid`, and read what it writes."""
    variables = {**os.environ, **loader, "PYTHONIOENCODING": "utf-8"}
    environment = {name: value for name, value in variables.items() if value is not None}
    with tempfile.TemporaryDirectory() as folder:
        noisy, denoised = (os.path.join(folder, name) for name in ("input.vtu", "output.vtu"))
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid)
        writer.SetFileName(noisy)
        writer.SetCompressorTypeToNone()
        if not writer.Write():
            raise Refusal(f"cannot write {noisy}.")
        command = [python, "-P", "-m", "skfem_gamblets", "denoise", noisy, "-o", denoised, "-q"]
        try:
            done = subprocess.run(
                command + flags, env=environment, capture_output=True, encoding="utf-8"
            )
        except OSError as error:
            raise Refusal(f"cannot run {python} ({error}). Write the plugin again.") from None
        if done.returncode:
            raise Refusal(done.stderr.strip() or f"the command ended with {done.returncode}.")
        if done.stderr.strip():
            print(f"Gamblet Denoise: {done.stderr.strip()}")
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(denoised)
        reader.Update()
        if reader.GetOutput().GetNumberOfPoints() != grid.GetNumberOfPoints():
            raise Refusal("this version of ParaView cannot read the result.")
        return reader.GetOutput()


def share_out(result: Any, blocks: list[Any], field: str) -> None:
    """Give each block its rows of the arrays that were made for `field`."""
    for kind in (POINT, CELL, FIELD):
        for array in arrays_of(result, kind):
            if not array.GetName().startswith(f"{field}_"):
                continue
            start = 0
            for block in blocks:
                part = array
                if kind != FIELD:
                    part, count = array.NewInstance(), block.GetNumberOfElements(kind)
                    part.SetName(array.GetName())
                    part.SetNumberOfComponents(array.GetNumberOfComponents())
                    part.CopyComponentNames(array)
                    part.InsertTuples(0, count, start, array)
                    start += count
                block.GetAttributesAsFieldData(kind).AddArray(part)


def arrays_of(dataset: Any, kind: int) -> list[Any]:
    data = dataset.GetAttributesAsFieldData(kind)
    return [data.GetAbstractArray(i) for i in range(data.GetNumberOfArrays())]

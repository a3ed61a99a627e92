"""The half of the filter that runs in ParaView's own Python, which loads this file by its path.

It imports only VTK and the standard library, and leaves the work to the command line.
"""

from __future__ import annotations

import json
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


class Refusal(Exception):
    """A message for the user."""


def run(algorithm: Any, panel: dict[str, Any], python: str, loader: dict[str, str | None]) -> None:
    """Fill the output of a Programmable Filter. If that fails, say why and pass the input on.

    Parameters
    ----------
    panel
        The script's variables. Those with capitalised names are the numbers in the panel.
    python, loader
        The interpreter that has the package, and the variables to set or unset for it.
    """
    output = algorithm.GetOutputDataObject(0)
    arrays = chosen_arrays(algorithm)
    (place, field), (conductivity_place, conductivity) = arrays[:2]
    association = CELL if place == "cell" else POINT
    blocks = copy_blocks(algorithm.GetInputDataObject(0, 0), output)
    blocks = [
        block for block in blocks if field and block.GetAttributes(association).HasArray(field)
    ]
    numbers = {name: value for name, value in panel.items() if name[0].isupper()}
    try:
        if not blocks:
            raise Refusal("choose a point or cell array as the field.")
        grid = join(blocks)
        if conductivity and conductivity_place == "point" and conductivity != field:
            grid.GetCellData().RemoveArray(escaped(conductivity))  # the command would prefer it
        share_out(
            denoise(grid, {"numbers": numbers, "arrays": arrays}, python, loader), blocks, field
        )
    except Refusal as refusal:
        print(f"Gamblet Denoise: {refusal}", file=sys.stderr)
        return
    for block in blocks:
        block.GetAttributes(association).SetActiveScalars(f"{field}_denoised")


def chosen_arrays(algorithm: Any) -> list[tuple[str, str]]:
    """The association and the name in each array selector; no name for "None"."""
    choices, arrays = algorithm.GetInformation().Get(algorithm.INPUT_ARRAYS_TO_PROCESS()), []
    for index in range(choices.GetNumberOfInformationObjects()):
        choice = choices.GetInformationObject(index)
        name = choice.Get(vtkDataObject.FIELD_NAME()) or ""
        place = "cell" if choice.Get(vtkDataObject.FIELD_ASSOCIATION()) == CELL else "point"
        arrays.append((place, "" if name == "None" else name))
    return arrays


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


def denoise(grid: Any, request: dict[str, Any], python: str, loader: dict[str, str | None]) -> Any:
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
        command = [python, "-P", "-m", "skfem_gamblets.cli.paraview_worker"]
        text = json.dumps({**request, "input": noisy, "output": denoised})
        try:
            done = subprocess.run(
                command, input=text, env=environment, capture_output=True, encoding="utf-8"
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

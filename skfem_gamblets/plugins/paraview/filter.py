"""The half of the filter that runs in ParaView's own Python, which loads this file by its path.

It imports only ParaView and the standard library, and leaves the work to a process that runs
``cli/paraview_worker.py``. The file is run anew for each step, so it keeps nothing in globals.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
from contextlib import suppress
from typing import Any
from xml.sax.saxutils import escape

from vtkmodules.vtkCommonCore import vtkIntArray
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

POINT, CELL, FIELD = vtkDataObject.POINT, vtkDataObject.CELL, vtkDataObject.FIELD
PARTITION = "gamblets:partition"
# Characters in a line of the summary: the panel's text box does not wrap.
PANEL_WIDTH = 50


class FilterError(Exception):
    """A message for the user."""


class WorkerProcess:
    """The process that denoises for one filter. It ends when its input closes."""

    def __init__(self, python: str, loader: dict[str, str | None]) -> None:
        variables = {**os.environ, **loader, "PYTHONIOENCODING": "utf-8"}
        # A pipe that nobody reads would fill, and block the process.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self.folder = ""
        try:
            self._process: Any = subprocess.Popen(
                [python, "-P", "-m", "skfem_gamblets.cli.paraview_worker"],
                env={name: value for name, value in variables.items() if value is not None},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                encoding="utf-8",
            )
        except OSError as error:
            self._log.close()
            raise FilterError(f"cannot run {python} ({error}). Write the plugin again.") from None
        self.folder = self.reply()

    @classmethod
    def of(cls, algorithm: Any, python: str, loader: dict[str, str | None]) -> WorkerProcess:
        """The filter's process. One is started if it has none, or if that has ended."""
        worker = getattr(algorithm, "gamblets_worker", None)
        if worker is None or worker._process.poll() is not None:
            if worker is not None:
                worker.close()
            worker = algorithm.gamblets_worker = cls(python, loader)
            algorithm.AddObserver("DeleteEvent", lambda *_: worker.close())
        return worker

    def reply(self, request: dict[str, Any] | None = None) -> Any:
        """Send a request, if there is one, and wait for the next message."""
        line = ""
        try:
            with suppress(OSError):  # it has ended
                if request is not None:
                    print(json.dumps(request), file=self._process.stdin, flush=True)
                line = self._process.stdout.readline()
            if not line:
                status = self._process.wait()
                self._log.seek(0)
                log = self._log.read().decode(errors="replace").strip()
                cause = log.splitlines()[-1] if log else "Perhaps memory ran out."
                raise FilterError(f"its process ended with status {status}. {cause}")
            return json.loads(line)
        except BaseException:
            self.close()  # or a late reply would be taken for that of the next request
            raise

    def close(self) -> None:
        """End the process, and remove its files."""
        self._process.kill()
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._log):
            with suppress(OSError):
                stream.close()
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)
            self.folder = ""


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
            raise FilterError("choose a point or cell array as the field.")
        grid = join(blocks)
        if conductivity and conductivity_place == "point" and conductivity != field:
            grid.GetCellData().RemoveArray(escaped(conductivity))  # the command would prefer it
        worker = WorkerProcess.of(algorithm, python, loader)
        result, reply = denoise(grid, {"numbers": numbers, "arrays": arrays}, worker)
    except FilterError as error:
        print(f"Gamblet Denoise: {error}", file=sys.stderr)
        show_in_panel(algorithm, str(error))
        return
    split_among_blocks(result, blocks, field)
    if not show_in_panel(algorithm, reply["summary"] + reply["messages"]):
        print(f"Gamblet Denoise: {reply['summary'].strip()}")
    if reply["messages"]:
        print(f"Gamblet Denoise: {reply['messages'].strip()}")
    for block in blocks:
        block.GetAttributes(association).SetActiveScalars(f"{field}_denoised")


def show_in_panel(algorithm: Any, text: str) -> bool:
    """Set the property Summary. This is false on a remote server, which has no panel."""
    from paraview.modules.vtkRemotingServerManager import vtkSMProxyIterator, vtkSMProxyManager

    lines = [textwrap.fill(line, PANEL_WIDTH, subsequent_indent="  ") for line in text.splitlines()]
    if not vtkSMProxyManager.IsInitialized():
        return False
    proxies = vtkSMProxyManager.GetProxyManager().GetActiveSessionProxyManager()
    if proxies is None:
        return False
    position = vtkSMProxyIterator()
    position.SetSessionProxyManager(proxies)
    position.Begin("sources")
    while not position.IsAtEnd():
        if position.GetProxy().GetClientSideObject() is algorithm:
            if summary := position.GetProxy().GetProperty("Summary"):  # an older plugin has none
                summary.SetElement(0, "\n".join(lines))
            return True
        position.Next()
    return False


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


def denoise(grid: Any, request: dict[str, Any], worker: WorkerProcess) -> tuple[Any, Any]:
    """The denoised `grid`, and the worker's reply."""
    noisy, denoised = (os.path.join(worker.folder, name) for name in ("input.vtu", "output.vtu"))
    os.makedirs(worker.folder, mode=0o700, exist_ok=True)  # systems clear old temporary folders
    try:
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid)
        writer.SetFileName(noisy)
        writer.SetCompressorTypeToNone()
        writer.EncodeAppendedDataOff()
        if not writer.Write():
            raise FilterError(f"cannot write {noisy}.")
        reply = worker.reply({**request, "noisy": noisy, "denoised": denoised})
        if reply["status"]:
            raise FilterError(reply["messages"].strip())
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(denoised)
        reader.Update()
    finally:
        for file in (noisy, denoised):
            with suppress(OSError):
                os.remove(file)
    if reader.GetOutput().GetNumberOfPoints() != grid.GetNumberOfPoints():
        raise FilterError("this version of ParaView cannot read the result.")
    return reader.GetOutput(), reply


def split_among_blocks(result: Any, blocks: list[Any], field: str) -> None:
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

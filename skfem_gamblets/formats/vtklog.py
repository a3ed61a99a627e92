"""VTK reports failures by logging them and carrying on. This turns them into exceptions."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

# VTK has one log for the whole process.
_LOCK = threading.RLock()

# The legacy reader calls a cut-off array a mere warning, and leaves the rest of it unset.
_FAILURE = re.compile(r"^ERROR|error reading|premature|unexpected eof", re.IGNORECASE | re.M)
_ORIGIN = re.compile(
    r"^(ERROR|Warning|Generic Warning): In .*, line \d+\s*(vtk\w+ \(\w+\): |\(nullptr\): )?"
)


class VTKError(Exception):
    """The first failure that VTK logged."""


@contextmanager
def strict_vtk(harmless: tuple[str, ...] = ()) -> Iterator[list[str]]:
    """Keep VTK's log off the terminal, and raise `VTKError` if it holds a failure.

    Messages that contain one of the `harmless` phrases do not count. The list that is
    yielded gets the warnings at the end.
    """
    warned: list[str] = []
    with _LOCK:
        log = vtkStringOutputWindow()
        window, verbosity = vtkOutputWindow.GetInstance(), vtkLogger.GetCurrentVerbosityCutoff()
        vtkOutputWindow.SetInstance(log)
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        try:
            yield warned
        finally:
            vtkOutputWindow.SetInstance(window)
            vtkLogger.SetStderrVerbosity(verbosity)
    text = log.GetOutput()
    if isinstance(text, bytes):
        text = text.decode(errors="replace")
    for message in re.split(r"\n(?=ERROR: |Warning: |Generic Warning: )", text):
        if not message.strip() or any(phrase in message for phrase in harmless):
            continue
        plain = " ".join(_ORIGIN.sub("", message.strip()).split())
        if _FAILURE.search(message):
            raise VTKError(plain)
        warned.append(plain)

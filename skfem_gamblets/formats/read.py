"""Open any solver's file as a series of PyVista data sets."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyvista as pv

from ..errors import InputError
from .readers.contents import Contents, cause, check_dataset
from .readers.names import mend_names
from .readers.notes import collecting, listed, note
from .readers.registry import open_contents
from .readers.skfem_tags import add_skfem_groups

# The netCDF and HDF5 libraries may not be entered by two threads at once.
_LOCK = threading.RLock()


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
    table
        Its rows, if it is a table.
    """

    def __init__(self, path: Path, contents: Contents, notes: Sequence[str] = ()) -> None:
        self.path = path
        self.times = _distinct(contents.times)
        self.files = tuple(dict.fromkeys([path, *contents.parts]))
        self._notes = [*notes, *contents.notes]
        self._read, self.table = contents.read, contents.table
        self._meshes = contents.meshes

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out of the file, and of the steps that have been read, and why."""
        return tuple(dict.fromkeys(self._notes))

    @property
    def other_meshes(self) -> list[Sequence[str]]:
        """The fields of each mesh that `read` gives only when one of them is asked for."""
        return [mesh.fields for mesh in self._meshes[1:]]

    def index(self, step: int) -> int:
        """The number of a step that is counted from 0, or from the end if negative."""
        count = len(self.times)
        if not -count <= step < count:
            steps = f"its steps are 0 to {count - 1}" if count > 1 else "its only step is 0"
            raise InputError(f"{self.path} has no step {step}: {steps}.")
        return step % count

    def read(self, step: int = -1, fields: Sequence[str] = ()) -> pv.DataSet:
        """The data set of a step. If the file has a choice of meshes, the one with these fields."""
        index = self.index(step)
        with _blaming(self.path), collecting(self._notes):
            dataset = self._choose_mesh(fields)(index)
            if not dataset.n_points:
                raise InputError("it holds no points")
            mend_names(dataset)
            check_dataset(dataset)
            add_skfem_groups(dataset)
        return dataset

    def _choose_mesh(self, fields: Sequence[str]) -> Callable[[int], pv.DataSet]:
        homes = [mesh for mesh in self._meshes if not set(mesh.fields).isdisjoint(fields)]
        if len(homes) > 1:
            raise InputError(f"{listed(fields)} are on different meshes. Denoise them one by one")
        if homes:
            return homes[0].read
        for mesh in self._meshes[1:]:
            names = listed(mesh.fields)
            note(f"Its {mesh.description} is read instead if the field is one of: {names}.")
        return self._read


def open_source(
    path: str | os.PathLike[str],
    coordinates: Sequence[str] | None = None,
    dimension: int | None = None,
) -> Source:
    """Open a file of any supported format, known by its extension in any letter case.

    For a table, `coordinates` names their columns, and `dimension` says how many to expect.

    Raises
    ------
    InputError
        With the file's name and the cause, if it is missing, damaged, too large or unsupported.
    """
    path = Path(path)
    notes: list[str] = []
    with _blaming(path), collecting(notes):
        return Source(path, open_contents(path, coordinates, dimension), notes)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Name the file in whatever goes wrong."""
    try:
        with _LOCK:
            yield
    except Exception as error:
        raise InputError(f"Cannot read {path}: {cause(error)}.") from error


def _distinct(times: Sequence[float]) -> tuple[float, ...]:
    """Viewers take steps with one time for parts of one step, so no two may have the same."""
    if len(times) > 1 and len(set(times)) == 1:
        return tuple(map(float, range(len(times))))
    seen: dict[float, None] = {}
    for time in map(float, times):
        if not math.isfinite(time):
            raise InputError(f"one of its times is {time}")
        while time in seen:
            time = math.nextafter(time, math.inf)
        seen[time] = None
    return tuple(seen)

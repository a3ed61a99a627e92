"""What a run reads: a file, perhaps a mesh for its points, and arrays from elsewhere."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ..formats.read import Source, open_source


@dataclass(frozen=True)
class Input:
    """The files of a run. Each process that gets a copy opens them for itself.

    Attributes
    ----------
    mesh_path
        A mesh on which the points of the file are readings.
    coordinates
        The columns of a table that hold them.
    """

    path: Path
    mesh_path: Path | None = None
    coordinates: tuple[str, ...] | None = None

    @classmethod
    def of(
        cls,
        path: str | os.PathLike[str],
        mesh: str | os.PathLike[str] | None,
        coordinates: str | Sequence[str] | None,
    ) -> "Input":
        """The coordinates may be one text, with commas between them."""
        if isinstance(coordinates, str):
            coordinates = [name.strip() for name in coordinates.split(",")]
        names = None if coordinates is None else tuple(coordinates)
        return cls(Path(path), None if mesh is None else Path(mesh), names)

    def __reduce__(self) -> tuple[Any, ...]:
        mesh = self.mesh_path and self.mesh_path.absolute()
        return Input, (self.path.absolute(), mesh, self.coordinates)

    @cached_property
    def source(self) -> Source:
        """The file with the fields."""
        dimension = None
        if self._mesh is not None:
            widths = np.ptp(self._mesh[1].points, axis=0)
            dimension = int(np.count_nonzero(widths > 1e-6 * widths.max()))
        return open_source(self.path, self.coordinates, dimension)

    @property
    def files(self) -> tuple[Path, ...]:
        """All that they are made of."""
        return self.source.files + (self._mesh[0].files if self._mesh else ())

    @property
    def notes(self) -> tuple[str, ...]:
        """What their readers left out or decided."""
        return self.source.notes + (self._mesh[0].notes if self._mesh else ())

    def mesh(self) -> pv.DataSet | None:
        """A copy of the mesh, as it is in its last step."""
        return self._mesh[1].copy(deep=False) if self._mesh else None

    @cached_property
    def _mesh(self) -> tuple[Source, pv.DataSet] | None:
        if self.mesh_path is None:
            return None
        source = open_source(self.mesh_path)
        return source, source.read()

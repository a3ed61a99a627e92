"""What a run reads: a file, and the meshes that its options name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from ..datasets.options import referring_to
from ..errors import InputError
from ..formats.read import Source, open_source


def pop_meshes(keywords: dict[str, Any]) -> dict[str, str | os.PathLike[str]]:
    """Take the options that are paths of meshes out of a user's keywords."""
    paths = {name: keywords.pop(name, None) for name in referring_to("mesh")}
    return {name: path for name, path in paths.items() if path is not None}


@dataclass(frozen=True)
class Input:
    """The files of a run. Each process that gets a copy opens them for itself.

    Attributes
    ----------
    mesh_paths
        The file of each mesh, by the keyword of its option.
    coordinates
        The columns of a table that hold its points.
    other_paths
        The files of further runs of the same fields.
    """

    path: Path
    mesh_paths: Mapping[str, Path]
    coordinates: tuple[str, ...] | None = None
    other_paths: tuple[Path, ...] = ()

    @classmethod
    def of(
        cls,
        paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
        meshes: Mapping[str, str | os.PathLike[str]] | None,
        coordinates: str | Sequence[str] | None,
    ) -> "Input":
        """The coordinates may be one text, with commas between them."""
        if isinstance(coordinates, str):
            coordinates = [name.strip() for name in coordinates.split(",")]
        names = None if coordinates is None else tuple(coordinates)
        files = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
        if not files:
            raise InputError("The list of inputs is empty: name a file.")
        mesh_paths = {key: Path(file) for key, file in (meshes or {}).items()}
        return cls(files[0], mesh_paths, names, tuple(files[1:]))

    def __reduce__(self) -> tuple[Any, ...]:
        meshes = {name: path.absolute() for name, path in self.mesh_paths.items()}
        others = tuple(path.absolute() for path in self.other_paths)
        return Input, (self.path.absolute(), meshes, self.coordinates, others)

    @cached_property
    def source(self) -> Source:
        """The file with the fields."""
        return self._open(self.path)

    @cached_property
    def others(self) -> tuple[Source, ...]:
        """The files of further runs."""
        return tuple(map(self._open, self.other_paths))

    def _open(self, path: Path) -> Source:
        dimension = None
        if "mesh" in self._meshes:
            widths = np.ptp(self._meshes["mesh"][1].points, axis=0)
            dimension = int(np.count_nonzero(widths > 1e-6 * widths.max()))
        return open_source(path, self.coordinates, dimension)

    @property
    def files(self) -> tuple[Path, ...]:
        """All that they are made of."""
        return sum((source.files for source in self._sources), ())

    @property
    def notes(self) -> tuple[str, ...]:
        """What their readers left out or decided."""
        return tuple(dict.fromkeys(note for source in self._sources for note in source.notes))

    @property
    def _sources(self) -> list[Source]:
        return [self.source, *self.others, *(source for source, _ in self._meshes.values())]

    def meshes(self) -> dict[str, pv.DataSet]:
        """A copy of each mesh, as it is in its last step."""
        return {name: mesh.copy(deep=False) for name, (_, mesh) in self._meshes.items()}

    @cached_property
    def _meshes(self) -> dict[str, tuple[Source, pv.DataSet]]:
        sources = {name: open_source(path) for name, path in self.mesh_paths.items()}
        return {name: (source, source.read()) for name, source in sources.items()}

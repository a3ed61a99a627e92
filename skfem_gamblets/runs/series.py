"""A series on disk: a .pvd file, and beside it a folder with a .vtu file for each step.

A step's file is named by a digest of all that decides its contents. So a file of that name is
that result, a run with other settings cannot be mixed in, and an earlier series stays whole
until the new .pvd file replaces its list.
"""

import hashlib
import re
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyvista as pv

from .._version import __version__
from ..datasets.options import Options
from ..formats.write import UNFINISHED, atomic

_DIGEST_BYTES = 8
_OURS = re.compile(rf"\d+-[0-9a-f]{{{2 * _DIGEST_BYTES}}}\.vtu")


def steps_folder(series: Path) -> Path:
    """The folder that holds the steps of a .pvd file."""
    return series.with_name(f"{series.stem}_steps")


def step_file(series: Path, step: int, dataset: pv.DataSet, options: Options) -> Path:
    """Where the result of denoising this data set with these options belongs."""
    settings = f"{__version__} {options!r}"
    if " at 0x" in settings:  # a function as the method: nothing tells whether it has changed
        settings += uuid.uuid4().hex
    digest = hashlib.sha256(settings.encode())
    grid = dataset.cast_to_unstructured_grid()
    mesh = {"points": grid.points, "cells": grid.cells, "types": grid.celltypes}
    for arrays in (mesh, dataset.point_data, dataset.cell_data, dataset.field_data):
        for name, array in arrays.items():
            values = np.ascontiguousarray(array)
            digest.update(f"{name!r} {values.dtype} {values.shape}".encode())
            digest.update(values.data)
    return steps_folder(series) / f"{step:04}-{digest.digest()[:_DIGEST_BYTES].hex()}.vtu"


def write_series(series: Path, steps: Sequence[tuple[float, Path]], inputs: Iterable[Path]) -> None:
    """List these times and files, and remove the steps of earlier runs that are no `inputs`."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for time, file in steps:
        name = file.relative_to(series.parent).as_posix()
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), part="0", file=name)
    ElementTree.indent(root)
    with atomic(series) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
    needed = {file.resolve() for file in (*inputs, *(file for _, file in steps))}
    for file in steps_folder(series).iterdir():
        if _OURS.fullmatch(file.name) and file.resolve() not in needed:
            file.unlink(missing_ok=True)
    remove_unfinished(series)


def remove_unfinished(series: Path) -> None:
    """Remove what killed workers were writing."""
    for file in steps_folder(series).glob(f".*{UNFINISHED}"):
        file.unlink(missing_ok=True)

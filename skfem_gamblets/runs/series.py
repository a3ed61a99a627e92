"""A series on disk: a .pvd file, and beside it a folder with a .vtu file for each step.

A step's file is named by a digest of all that decides its contents. So a file of that name is
that result, a run with other settings cannot be mixed in, and an earlier series stays whole
until the new .pvd file replaces its list. If that is a link, the steps go beside its target.
"""

import hashlib
import os
import re
import stat
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyvista as pv

from .._version import __version__
from ..datasets.options import Options
from ..errors import InputError
from ..formats.atomic import UNFINISHED, atomic
from .lock import try_lock

_DIGEST_BYTES = 8
_STEP_NAME = re.compile(rf"\d+-[0-9a-f]{{{2 * _DIGEST_BYTES}}}\.vtu")


def steps_folder(series: Path) -> Path:
    """The folder that holds the steps of a .pvd file."""
    target = _target(series)
    return target.with_name(f"{target.stem}_steps")


def step_file(series: Path, step: int, datasets: Sequence[pv.DataSet], options: Options) -> Path:
    """Where the result of denoising these data sets with these options belongs."""
    settings = f"{__version__} {options!r}"
    if " at 0x" in settings:  # a function as the method: nothing tells whether it has changed
        settings += uuid.uuid4().hex
    digest = hashlib.sha256(settings.encode())
    tables: list[Any] = []
    for dataset in datasets:
        grid = dataset.cast_to_unstructured_grid()
        cells = {"cells": grid.cells, "types": grid.celltypes} if grid.n_cells else {}
        tables += [
            {"points": grid.points, **cells},
            dataset.point_data,
            dataset.cell_data,
            dataset.field_data,
        ]
    for arrays in tables:
        for name, array in arrays.items():
            values = np.ascontiguousarray(array)
            digest.update(f"{name!r} {values.dtype} {values.shape}".encode())
            digest.update(values.data)
    return named_step(series, step, digest.digest())


def named_step(series: Path, step: int, digest: bytes) -> Path:
    """The file of the step with this digest."""
    return steps_folder(series) / f"{step:04}-{digest[:_DIGEST_BYTES].hex()}.vtu"


def steps_on_disk(series: Path) -> set[int]:
    """The numbers of the steps that any run has left a file for."""
    return {int(file.name.partition("-")[0]) for file in _step_files(series)}


@contextmanager
def lock_series(series: Path) -> Iterator[None]:
    """Be the only run that writes this series, or raise `InputError`."""
    with ExitStack() as stack:
        try:
            steps_folder(series).parent.mkdir(parents=True, exist_ok=True)
            is_free = stack.enter_context(try_lock(_lock_file(series)))
        except OSError as error:
            raise InputError(f"Cannot write {series}: {error}.") from error
        if not is_free:
            raise InputError(
                f"Another run is writing {series}. Wait for it to end, or choose another output."
            )
        _remove_unfinished(series)
        yield


def write_series(series: Path, steps: Sequence[tuple[float, Path]]) -> None:
    """List these times and files."""
    # Viewers start from the folder of the name that they open, and a link elsewhere makes two.
    folder = _target(series).parent
    is_local = folder.resolve() == series.parent.resolve()
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for time, file in steps:
        name = (file.relative_to(folder) if is_local else file).as_posix()
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), part="0", file=name)
    ElementTree.indent(root)
    with atomic(series) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def restrict_permissions(series: Path, step: Path) -> None:
    """Deny a new step to those who may not read the series that it will be part of."""
    with suppress(OSError):
        step.chmod(stat.S_IMODE(step.stat().st_mode) & (series.stat().st_mode | stat.S_IRWXU))


def remove_unlisted(series: Path, inputs: Iterable[Path]) -> None:
    """Remove the steps that are no `inputs`, and that no .pvd file beside this one lists.

    Copies such as clean.pvd.bak count. If one cannot be read, every step stays.
    """
    folders = {series.parent, _target(series).parent}
    lists = [
        file for folder in folders for file in folder.glob("*.[pP][vV][dD]*") if file.is_file()
    ]
    unneeded = {os.path.realpath(file): file for file in _step_files(series)}
    with suppress(OSError):
        for needed in (*inputs, *(file for listing in lists for file in _listed(listing, series))):
            unneeded.pop(os.path.realpath(needed), None)
        for file in unneeded.values():
            file.unlink(missing_ok=True)
    _remove_unfinished(series)


def remove_unfinished(series: Path) -> None:
    """Remove what killed workers were writing, unless another run is at work on the series."""
    with suppress(OSError), try_lock(_lock_file(series)) as is_free:
        if is_free:
            _remove_unfinished(series)


def _remove_unfinished(series: Path) -> None:
    for file in steps_folder(series).glob(f".*{UNFINISHED}"):
        file.unlink(missing_ok=True)


def _listed(listing: Path, series: Path) -> list[Path]:
    """The files in a .pvd file. If it is damaged, those steps whose names are anywhere in it."""
    raw = listing.read_bytes()
    try:
        names = [entry.get("file", "") for entry in ElementTree.fromstring(raw).iter("DataSet")]
    except (ElementTree.ParseError, LookupError, ValueError):
        text = raw.replace(b"\0", b"").decode("latin-1")  # without zeros, UTF-16 reads as ASCII
        return [steps_folder(series) / name for name in _STEP_NAME.findall(text)]
    from_windows = [name.replace("\\", "/") for name in names]
    return [listing.parent / name for name in {*names, *from_windows}]


def _step_files(series: Path) -> list[Path]:
    return [file for file in steps_folder(series).glob("*.vtu") if _STEP_NAME.fullmatch(file.name)]


def _lock_file(series: Path) -> Path:
    folder = steps_folder(series)
    return folder.with_name(f".{folder.name}.lock")


def _target(series: Path) -> Path:
    return series.resolve() if series.is_symlink() else series

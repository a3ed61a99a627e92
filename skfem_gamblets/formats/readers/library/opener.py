"""Choose a library's reader for a file, and run it in the child process."""

import glob
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import meshio
import pyvista as pv
from pyvista.core.utilities.reader import CLASS_READERS

from ....errors import InputError
from ..blocks import combine_blocks
from ..contents import Contents, check_dataset, find_part, is_hdf, mapped
from ..names import all_arrays, mend_names
from .avs import open_avs
from .calculix import open_frd
from .cgns import open_cgns
from .ensight.case import case_entries
from .ensight.read import open_ensight
from .fluent import open_fluent
from .ply import open_ply
from .process import call_in_child
from .steps import BlockSeries, open_with_meshio, open_with_pyvista

# Files with our own extensions come here only if they start as those of another format do.
_OPENERS = {".frd": open_frd, ".ply": open_ply, ".cas": open_fluent, ".msh": open_fluent}
_OPENERS |= dict.fromkeys((".case", ".encas"), open_ensight)
_OPENERS |= dict.fromkeys((".avs", ".ucd", ".inp"), open_avs)
_OPENERS |= {".cgns": open_cgns}
# Other names of what PyVista reads.
_ALIASES = {".cas.h5": ".h5", ".h5": ".hdf", ".hdf5": ".hdf"}
_MESHIO = {suffix: kinds[0] for suffix, kinds in meshio.extension_to_filetypes.items()}
del _MESHIO[".svg"]  # which it only writes

# A reader is stuck if it takes more processor time than this. The slowest need 1 s a megabyte.
_SECONDS_PER_BYTE = 1e-5
# What it may take besides, to load its libraries.
_STARTUP_SECONDS = 5.0


def takes(path: Path) -> bool:
    """Whether a library has a reader for the extension of `path`."""
    return bool(_suffix(path))


def open_with_library(path: Path) -> Contents:
    """A file with its steps. Its blocks become one data set."""
    path = _fluent_case(path).absolute()
    parts = _parts(path)
    version = tuple((part.stat().st_size, part.stat().st_mtime_ns) for part in parts)
    # HDF5 checks its own structure, and may link to files of any size.
    linked = is_hdf(path)
    seconds = (
        0 if linked else _STARTUP_SECONDS + _SECONDS_PER_BYTE * sum(size for size, _ in version)
    )

    def read(step: int) -> pv.DataSet:
        dataset, names = call_in_child(seconds, _read, path, version, step)
        for array in all_arrays(dataset):
            array.SetName(names[int(array.GetName())])
        return dataset

    return Contents(read, call_in_child(seconds, _times, path, version), parts)


def _suffix(path: Path) -> str:
    known = {*_OPENERS, *_ALIASES, *CLASS_READERS, *_MESHIO}
    endings = ("".join(path.suffixes[-count:]).lower() for count in (2, 1))
    return next((ending for ending in endings if ending in known), "")


def _fluent_case(path: Path) -> Path:
    """Fluent's values are read along with its mesh, which is in the file beside them."""
    found = re.fullmatch(r"(?i)(.*)\.dat(\.h5)?", path.name)
    if found and (found[2] or mapped(path)[:64].lstrip().startswith(b"(")):
        return find_part(path, f"{found[1]}.cas{found[2] or ''}")
    return path


def _parts(path: Path) -> list[Path]:
    """The file, and those that its reader may open."""
    suffix = _suffix(path)
    if _OPENERS.get(suffix) is open_ensight:
        files = (file for entry in case_entries(path) for file in entry.files)
        return [path, *filter(Path.is_file, files)]
    stem = glob.escape(path.name[: -len(suffix)])
    others = {".cas": ".dat", ".cas.h5": ".dat.h5", ".mhd": ".*raw", ".nhdr": ".raw*"}
    others |= {".node": ".ele", ".ele": ".node", ".nek5000": "*.f[0-9]*"}
    return [path, *(sorted(path.parent.glob(stem + others[suffix])) if suffix in others else ())]


@lru_cache(maxsize=1)
def _opened(path: Path, version: Any) -> BlockSeries:
    """`version` tells a file from an earlier one of its name."""
    suffix = _suffix(path)
    if suffix in _OPENERS:
        return _OPENERS[suffix](path)
    if (suffix := _ALIASES.get(suffix, suffix)) in CLASS_READERS:
        return open_with_pyvista(path, suffix)
    return open_with_meshio(path, _MESHIO[suffix])


def _times(path: Path, version: Any) -> list[float]:
    return list(_opened(path, version).times)


def _read(path: Path, version: Any, step: int) -> tuple[pv.DataSet, list[str]]:
    """A data set with numbered arrays, and their names. VTK cannot pickle every name."""
    try:
        blocks = _opened(path, version).read(step)
    except Exception:
        _opened.cache_clear()  # asked again, VTK would hand over what it got, without an error
        raise
    if not any(block.n_points for _, block in blocks):
        raise InputError("its reader finds no points in it: it is empty, or of another format")
    for _, block in blocks:
        mend_names(block)
        check_dataset(block)
    dataset = combine_blocks(blocks).copy()
    arrays = list(all_arrays(dataset))
    names = [array.GetName() for array in arrays]
    for number, array in enumerate(arrays):
        array.SetName(str(number))
    return dataset, names

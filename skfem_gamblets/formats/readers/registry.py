"""Which reader takes which file."""

import re
from collections.abc import Sequence
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path

from ...errors import InputError
from .contents import BYTE_ORDER_MARKS, Contents, decode, is_hdf, mapped

# Readers are named, not imported, so that a .vtu file costs no import of HDF5 or NetworkX.
_READERS = {
    "vtk.open_xml": (".vtu", ".vtp", ".vti", ".vtr", ".vts"),
    "legacy.open_legacy": (".vtk",),
    "vtk.open_partitioned": (".pvtu", ".pvtp", ".pvti", ".pvtr", ".pvts"),
    "collections.open_pvd": (".pvd",),
    "collections.open_series": (".series",),
    "collections.open_multiblock": (".vtm", ".vtmb"),
    "xdmf.read.open_xdmf": (".xdmf", ".xmf"),
    "exodus.open_exodus": (".e", ".exo", ".ex2", ".exii", ".exodus", ".g", ".gen"),
    "gmsh.read.open_gmsh": (".msh",),
    "med.open_med": (".med", ".rmed"),
    "abaqus.read.open_abaqus": (".inp",),
    "openfoam.open_case": (".foam", ".openfoam"),
    "tecplot.read.open_tecplot": (".tec", ".tp"),
    "graphml.open_graphml": (".graphml",),
    "tables.read.open_table": (".csv", ".tsv", ".txt", ".dat", ".vec", ".xyz", ".asc"),
    "netcdf_grid.open_grids": (".nc", ".nc4", ".cdf"),
    "tables.read.open_array": (".npy",),
}

_LIBRARY = "library.opener.open_with_library"
# How a file starts if it has one of our extensions, but is of a library's format.
_FLUENT = rb"\A\s*\(\d+\s"
_NAMESAKES = {
    ".inp": rb"\A(\x07|(\s*#.*\n)*\s*\d+([ \t]+\d+){4}\s*\n)",  # AVS
    ".msh": _FLUENT,
    ".dat": _FLUENT,
    **dict.fromkeys((".h5", ".hdf5"), rb"VTKHDF"),
}
_TECPLOT = rb"(?is)\bVARIABLES\s*=.*\n\s*ZONE\b"
_CLASSIC_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_START_BYTES = 65536

# What Exodus appends for a new mesh in a series (out.e-s002), and for a piece (out.e.4.0).
_EXODUS_ENDING = re.compile(r"(-s\.?\d+)?(\.\d+\.\d+)?$")

_OPENING: ContextVar[tuple[Path, ...]] = ContextVar("opening", default=())


def open_contents(
    path: Path, coordinates: Sequence[str] | None = None, dimension: int | None = None
) -> Contents:
    """Hand `path` to the reader of its format. The other arguments are for a table."""
    if not path.exists():
        raise InputError("there is no such file")
    module, function = _reader_name(path).rsplit(".", 1)
    if module != "openfoam" and not (path.is_file() and path.stat().st_size):
        raise InputError("it is empty" if path.is_file() else "it is not a file")
    if path.resolve() in _OPENING.get():
        raise InputError("it lists itself as one of its parts")
    token = _OPENING.set((*_OPENING.get(), path.resolve()))
    try:
        reader = getattr(import_module(f".{module}", __package__), function)
        if function in ("open_table", "open_unknown"):
            return reader(path, coordinates, dimension)
        if coordinates is not None:
            raise InputError("it is no table, and has its own points. Leave out --coordinates")
        return reader(path, open_contents) if module == "collections" else reader(path)
    finally:
        _OPENING.reset(token)


def _is_from_openmc(path: Path, suffix: str) -> bool:
    """OpenMC's outputs are known by their content, unless the extension is another reader's."""
    if not path.is_file() or any(suffix in suffixes for suffixes in _READERS.values()):
        return False
    return is_hdf(path) and import_module(".openmc.statepoint", __package__).is_from_openmc(path)


def _reader_name(path: Path) -> str:
    if path.is_dir():
        return "openfoam.open_case"
    suffix = Path(_EXODUS_ENDING.sub("", path.name.lower(), count=1)).suffix
    if _is_from_openmc(path, suffix):
        return "openmc.statepoint.open_statepoint"
    start = b""
    if suffix in _NAMESAKES and path.is_file():
        with path.open("rb") as stream:
            start = stream.read(_START_BYTES)
        if start.startswith(BYTE_ORDER_MARKS):
            start = decode(start[: len(start) // 2 * 2]).encode()
    if start and re.search(_NAMESAKES[suffix], start):
        return _LIBRARY
    if suffix == ".msh" and start.lstrip().startswith(b"mcnp"):
        return "tables.read.open_table"
    if suffix == ".dat" and re.search(_TECPLOT, start):
        return "tecplot.read.open_tecplot"
    for name, suffixes in _READERS.items():
        if suffix in suffixes:
            return name
    if suffix in (".h5", ".hdf5") and not path.stem.lower().endswith((".cas", ".dat")):
        raise InputError("it holds bare arrays. Give the .xdmf file that describes them")
    if import_module(".library.opener", __package__).takes(path):
        return _LIBRARY
    if path.is_file() and (is_hdf(path) or mapped(path)[:4] in _CLASSIC_NETCDF):
        return "netcdf_grid.open_grids"
    return "registry.open_unknown"


def open_unknown(path: Path, coordinates: Sequence[str] | None, dimension: int | None) -> Contents:
    """A file whose name says nothing is a table, if it is mostly rows of numbers."""
    tables = import_module(".tables.read", __package__)
    if tables.is_table(path):
        return tables.open_table(path, coordinates, dimension)
    known = " ".join(suffix for suffixes in _READERS.values() for suffix in suffixes)
    raise InputError(
        f"it is no table, and its extension is none of those supported: {known}, and those that "
        "PyVista or meshio reads"
    )

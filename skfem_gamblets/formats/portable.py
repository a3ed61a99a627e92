"""Mend the .vtu text that a current VTK writes, so that every reader takes it."""

import base64
import re
import zlib

import numpy as np
import pyvista as pv

from .._typing import Indices

# VTK writes the range of each vector, and then cannot read it if it is not finite.
_CACHED_RANGE = re.compile(rb'<InformationKey name="L2_NORM_\w+".*?</InformationKey>\s*', re.S)
_NEW_FACES = re.compile(rb'<DataArray type="\w+" Name="face_connectivity"')
_VERSION = re.compile(rb'(<VTKFile [^>]*version=")[\d.]+')
# The order of their nodes changed with version 2.2 of the format.
_REORDERED = (pv.CellType.LAGRANGE_HEXAHEDRON, pv.CellType.BEZIER_HEXAHEDRON)


def portable(text: bytes, grid: pv.UnstructuredGrid) -> bytes:
    """The file for `grid`, in the oldest version of the format that can hold it.

    meshio refuses versions after 1.0, and ParaView 5.11 silently drops the faces of
    polyhedra that are written the new way.
    """
    text = _CACHED_RANGE.sub(b"", text)
    if pv.CellType.POLYHEDRON in grid.celltypes and (
        new := _NEW_FACES.search(text, text.rindex(b"<Cells>"))
    ):
        faces, ends = _face_streams(grid)
        old = _data_array("faces", faces) + _data_array("faceoffsets", ends)
        text = text[: new.start()] + old + text[text.rindex(b"</Cells>") :]
    version = b"2.2" if np.isin(grid.celltypes, _REORDERED).any() else b"1.0"
    return _VERSION.sub(rb"\g<1>" + version, text, count=1)


def _face_streams(grid: pv.UnstructuredGrid) -> tuple[Indices, Indices]:
    """Each polyhedron's count of faces, then each face's count and points; and where each ends."""
    points, point_offsets, faces, face_offsets = (
        np.asarray(pv.convert_array(array), dtype=np.int64)
        for cells in (grid.GetPolyhedronFaces(), grid.GetPolyhedronFaceLocations())
        for array in (cells.GetConnectivityArray(), cells.GetOffsetsArray())
    )
    sizes, counts = np.diff(point_offsets)[faces], np.diff(face_offsets)
    starts = np.cumsum(sizes) - sizes
    listed = points[np.repeat(point_offsets[faces] - starts, sizes) + np.arange(sizes.sum())]
    face_starts = np.append(0, np.cumsum(sizes + 1))[face_offsets]
    solid = counts > 0
    stream = np.insert(np.insert(listed, starts, sizes), face_starts[:-1][solid], counts[solid])
    return stream, np.where(solid, face_starts[1:] + np.cumsum(solid), -1)


def _data_array(name: str, values: Indices) -> bytes:
    """One compressed block, after a header that gives its sizes."""
    raw = values.astype(np.int64).tobytes()
    packed = zlib.compress(raw)
    header = np.array([1, len(raw), len(raw), len(packed)], dtype=np.uint64).tobytes()
    start = f'<DataArray type="Int64" Name="{name}" format="binary">'.encode()
    return start + base64.b64encode(header) + base64.b64encode(packed) + b"</DataArray>\n"

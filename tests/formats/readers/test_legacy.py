import numpy as np
import pyvista as pv
from reader_cases import read

from skfem_gamblets.formats.read import open_source


def test_legacy_names_are_decoded_and_every_scalar_is_read(tmp_path):
    (path := tmp_path / "a.vtk").write_text(
        "# vtk DataFile Version 3.0\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 2 float\n"
        "0 0 0 1 0 0\nCELLS 1 3\n2 0 1\nCELL_TYPES 1\n3\nPOINT_DATA 2\n"
        "SCALARS Nodal%20Stress double\nLOOKUP_TABLE default\n1 2\n"
        "SCALARS second double\nLOOKUP_TABLE default\n3 4\n"
    )
    assert open_source(path).read().point_data.keys() == ["Nodal Stress", "second"]


def test_a_legacy_file_in_a_code_page(tmp_path):
    grid = pv.ImageData(dimensions=(2, 2, 1))
    grid["NAME"] = np.arange(4.0)
    grid.save(path := tmp_path / "a.vtk", binary=False)
    path.write_bytes(path.read_bytes().replace(b"NAME", "T[°C]".encode("cp1252")))
    assert read(path)["T[°C]"].tolist() == [0, 1, 2, 3]

"""AVS UCD files. meshio trusts a file to be whole, so that is checked."""

from pathlib import Path

from ....errors import InputError
from ..contents import decode, mapped, numbers
from ..notes import note
from .rows import check_rows
from .steps import BlockSeries, open_with_meshio, open_with_pyvista


def open_avs(path: Path) -> BlockSeries:
    """An AVS UCD file. VTK would round the text's numbers to single precision."""
    if mapped(path)[:1] == b"\x07":
        return open_with_pyvista(path, ".inp")
    lines = [line for line in decode(path.read_bytes()).splitlines() if line.strip()[:1] not in "#"]
    if len(counts := numbers(lines[0], "its first line").astype(int)) != 5:
        raise InputError("its first line does not have five counts. Save one step as AVS UCD")
    nodes, cells, on_nodes, on_cells, on_model = counts.tolist()
    check_rows(lines[1:], nodes, 4, "nodes")
    at = 1 + nodes + cells
    for rows, width, what in ((nodes, on_nodes, "node data"), (cells, on_cells, "cell data")):
        if width and at < len(lines):
            at += 1 + int(lines[at].split()[0])
        if width:
            check_rows(lines[at:], rows, 1 + width, what)
            at += rows
    if on_model:
        note("The data of the whole model are left out.")
    elif at != len(lines):
        raise InputError(f"it has {len(lines):,} lines, and its counts ask for {at:,}")
    return open_with_meshio(path, "avsucd")

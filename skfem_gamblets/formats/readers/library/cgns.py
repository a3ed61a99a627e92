"""CGNS files, read by VTK.

VTK finds a step by its time, and without FlowSolutionPointers it reads only a zone's first
solution. So the solutions are chosen here, and VTK gets a file of links to one for each zone.
"""

import itertools
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ....errors import InputError
from ..blocks import NamedBlock
from ..contents import Timeline, is_hdf, mapped
from ..hdf import hdf_text, open_hdf
from ..notes import note
from .steps import BlockSeries, open_with_pyvista

# Nodes that are chosen for each step, or that would make VTK choose.
_CHOSEN = ("FlowSolution_t", "GridCoordinates_t", "ZoneIterativeData_t", "BaseIterativeData_t")
# In the ADF container, each node starts with this tag, its name and its label.
_ADF_NODE = re.compile(rb"NoDe(.{32})(\w+) ", re.DOTALL)
_CONVERT = "Convert it to HDF5: cgnsconvert -h OLD.cgns NEW.cgns"


@dataclass(frozen=True)
class _ZoneState:
    """The names of a zone's coordinates and solutions in one step. Later solutions come first."""

    base: str
    zone: str
    grid: str
    solutions: tuple[str, ...]


def open_cgns(path: Path) -> BlockSeries:
    """Numbered solutions are steps. Others are in every step, and their arrays are all kept."""
    if not is_hdf(path):
        return _open_adf(path)
    with open_hdf(path) as file:
        bases = [_base_steps(name, base) for name, base in _children(file, "CGNSBase_t").items()]
    series = [base for base in bases if len(base) > 1]
    times = [[time for time, _ in base] for base in series]
    if times and all(own == times[0] for own in times):  # then the file's order can be kept
        bases = [list(enumerate(zones for _, zones in base)) for base in bases]
    else:
        times = []
    timeline = Timeline(bases)

    def read(step: int) -> list[NamedBlock]:
        zones = [zone for base in timeline.at(step) for zone in base]
        blocks = _read_solution(path, zones, 0)
        for rank in range(1, max((len(zone.solutions) for zone in zones), default=0)):
            _add_arrays(blocks, _read_solution(path, zones, rank), zones, rank)
        return blocks

    return BlockSeries(read, times[0] if times else timeline.times)


def _open_adf(path: Path) -> BlockSeries:
    """The older container, which h5py cannot read. VTK chooses the solutions."""
    steps = open_with_pyvista(path, ".cgns")
    nodes = _ADF_NODE.findall(mapped(path))
    labels = [label for _, label in nodes]
    has_pointers = any(re.match(rb"FlowSolution\w*Pointers", name) for name, _ in nodes)
    if not has_pointers and labels.count(b"FlowSolution_t") > labels.count(b"Zone_t"):
        if len(steps.times) > 1:
            raise InputError(f"its steps have no FlowSolutionPointers. {_CONVERT}")
        note(f"Only a zone's first solution on points and first on cells are read. {_CONVERT}.")
    return steps


def _node(parent: Any, name: str) -> Any:
    """A child, or what it links to."""
    child = parent[name]
    if hdf_text(child.attrs.get("type", "")) != "LK":
        return child
    if (target := child.get(" link")) is None:
        raise InputError(f"its node {child.name} links to a file or a node that is missing")
    return target


def _label(node: Any) -> str:
    return hdf_text(node.attrs.get("label", ""))


def _children(parent: Any, label: str) -> dict[str, Any]:
    """In the order in which they were written, if the file records that."""
    nodes = {name: _node(parent, name) for name in parent if not name.startswith(" ")}
    return {name: node for name, node in nodes.items() if _label(node) == label}


def _iterative_arrays(parent: Any, label: str) -> dict[str, Any]:
    """The arrays under a base's or a zone's iterative data. Each has a row for each step."""
    return {
        name: array[" data"][()]
        for node in _children(parent, label).values()
        for name, array in _children(node, "DataArray_t").items()
    }


def _base_steps(name: str, base: Any) -> list[tuple[float, list[_ZoneState]]]:
    """The time and the zones of each step."""
    arrays = _iterative_arrays(base, "BaseIterativeData_t")
    times = np.ravel(arrays.get("TimeValues", arrays.get("IterationValues", []))).tolist()
    zones = [list(_zone_steps(name, *zone)) for zone in _children(base, "Zone_t").items()]
    counts = {len(states) for states in zones} - {1}
    if len(counts) > 1:
        raise InputError("its zones have different numbers of steps")
    count = counts.pop() if counts else max(len(times), 1)
    if len(times) != count:
        if times:
            note(f"It has {len(times):,} times for {count:,} solutions, so the steps are numbered.")
        times = list(range(count))
    steps = [[states[step % len(states)] for states in zones] for step in range(count)]
    for states, names in zip(steps, arrays.get("ZonePointers", ()), strict=False):
        active = {hdf_text(zone) for zone in np.atleast_2d(names)}
        states[:] = [state for state in states if state.zone in active]
    return list(zip(times, steps, strict=True))


def _zone_steps(base: str, name: str, zone: Any) -> Iterator[_ZoneState]:
    """One for each step, or a single one if the zone does not change."""
    solutions, grids = _children(zone, "FlowSolution_t"), list(_children(zone, "GridCoordinates_t"))
    if not grids:
        raise InputError(f"its zone {name} has no coordinates")
    pointers = {
        key: [hdf_text(row) for row in np.atleast_2d(rows)]
        for key, rows in _iterative_arrays(zone, "ZoneIterativeData_t").items()
        if key.endswith("Pointers")
    }
    series = [
        names
        for key, names in pointers.items()
        if key.startswith("FlowSolution") and not solutions.keys().isdisjoint(names)
    ] or _numbered_series(solutions)
    in_series = set(itertools.chain(*series))
    static = [solution for solution in reversed(solutions) if solution not in in_series]
    static.sort(key=lambda solution: "init" in solution.lower())  # the file may record no order
    fixed = "GridCoordinates" if "GridCoordinates" in grids else grids[0]
    moving = pointers.get("GridCoordinatesPointers", [])
    for grid, *own in list(itertools.zip_longest(moving, *series)) or [(fixed,)]:
        present = [solution for solution in dict.fromkeys(own) if solution in solutions]
        yield _ZoneState(base, name, grid if grid in grids else fixed, (*present, *static))


def _numbered_series(solutions: dict[str, Any]) -> list[list[str]]:
    """Solutions whose names differ only in a number, and which have an array in common."""
    families: dict[tuple[str, str], list[str]] = {}
    for name, solution in solutions.items():
        places = _children(solution, "GridLocation_t").values()
        location = next((hdf_text(place[" data"][()]) for place in places), "Vertex")
        families.setdefault((re.sub(r"[\d.]+", "", name), location), []).append(name)
    return [
        sorted(names, key=lambda name: [float(x) for x in re.findall(r"\d+(?:\.\d+)?", name)])
        for names in families.values()
        if len(names) > 1
        and set.intersection(*(set(_children(solutions[name], "DataArray_t")) for name in names))
    ]


def _read_solution(path: Path, zones: list[_ZoneState], rank: int) -> list[NamedBlock]:
    """The zones, each with its solution of this rank if it has that many."""
    with tempfile.TemporaryDirectory() as folder:
        links = Path(folder, "links.cgns")
        with open_hdf(path) as file, h5py.File(links, "w", track_order=True) as root:
            _link_children(file, root, lambda label: label != "CGNSBase_t")
            for state in zones:
                base = _node(file, state.base)
                if state.base not in root:
                    copy = root.create_group(state.base, track_order=True)
                    _link_children(base, copy, lambda label: label not in (*_CHOSEN, "Zone_t"))
                zone = _node(base, state.zone)
                copy = root[state.base].create_group(state.zone, track_order=True)
                _link_children(zone, copy, lambda label: label not in _CHOSEN)
                for name in (state.grid, *state.solutions[rank : rank + 1]):
                    copy[name] = _link(zone[name])
        return open_with_pyvista(links, ".cgns").read(0)


def _link(node: Any) -> h5py.ExternalLink:
    return h5py.ExternalLink(node.file.filename, node.name)


def _link_children(node: Any, copy: Any, is_wanted: Callable[[str], bool]) -> None:
    """Give `copy` the attributes and data of a node, and links to children with wanted labels."""
    for name in node.attrs:  # by their own types, as the CGNS library converts no strings
        source = node.attrs.get_id(name)
        copy.attrs.create(name, node.attrs[name], dtype=h5py.Datatype(source.get_type().copy()))
    for name in node:
        if name.startswith(" "):
            node.copy(name, copy)
        elif is_wanted(_label(_node(node, name))):
            copy[name] = _link(node[name])


def _add_arrays(
    blocks: list[NamedBlock], others: list[NamedBlock], zones: list[_ZoneState], rank: int
) -> None:
    """An array whose name is taken gets the name of its solution too, as in u_Init."""
    solutions = {(zone.base, zone.zone): zone.solutions[rank:] for zone in zones}
    for (names, block), (_, other) in zip(blocks, others, strict=True):
        for solution in solutions.get((names[0], names[1]), ())[:1]:
            suffix = re.sub(r"\W+", "_", solution.removeprefix("FlowSolution")).strip("_")
            tables = (block.point_data, other.point_data), (block.cell_data, other.cell_data)
            for table, more in tables:
                for name, values in more.items():
                    if name not in table:
                        table.set_array(values, name)
                    elif not np.array_equal(table[name], values, equal_nan=True):
                        table.set_array(values, new := f"{name}_{suffix or solution}")
                        note(f"Several solutions have {name!r}: that of {solution} is {new!r}.")

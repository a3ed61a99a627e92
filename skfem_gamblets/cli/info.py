"""The command ``info``."""

import shlex
import subprocess
import sys
from argparse import ArgumentTypeError, Namespace
from contextlib import suppress
from itertools import chain

import numpy as np
import pyvista as pv

from ..datasets.options.text import ARRAY, quantity
from ..errors import InputError
from ..formats.read import Source
from ..formats.readers.tables.columns import is_count, named_axes
from ..grids.copies import count_places
from ..grids.groups import (
    GROUP_PREFIX,
    PARTITION,
    cell_dimensions,
    cell_types,
    group_names,
    is_graph,
)
from ..runs.inputs import Input
from .arguments import PROGRAM
from .fields import Field, conductivity_field, error_field, fields, main_field, real_fields
from .flags import validity
from .messages import count, say, span, table
from .progress import Progress

# An integer array with more values than this is a numbering, and not a list of materials.
_MAX_IDS = 12
# A mesh is made of at least so many bare points.
_FEWEST_POINTS = 3


def run(arguments: Namespace) -> None:
    with Progress("Reading"):
        source = Input.of(arguments.input, None, arguments.coordinates).source
        dataset = source.read(arguments.step)
    say(f"{source.path}: {count(dataset.n_points, 'point')}, {count(dataset.n_cells, 'cell')}")
    _print_steps(source, source.index(arguments.step))
    _print_mesh(dataset)
    _section("Fields", [_field_row(field) for field in fields(dataset)])
    _section("Groups", [_group_row(dataset, name) for name in group_names(dataset)])
    for note in source.notes:
        say(note)
    _suggest(source, dataset, arguments.step, arguments.coordinates)


def _section(title: str, rows: list[list[str]]) -> None:
    say(f"{title}:" if rows else f"{title}: none")
    table(rows)


def _print_steps(source: Source, index: int) -> None:
    if len(source.times) == 1:
        say("Steps: 1")
    else:
        times = span(source.times, digits=6)
        say(f"Steps: {len(source.times)}, at times {times}. What follows is of step {index}.")


def _print_mesh(dataset: pv.DataSet) -> None:
    bounds = np.reshape(dataset.bounds, (3, 2)).tolist()
    say("Extent: " + ", ".join(f"{x} {span(ends)}" for x, ends in zip("xyz", bounds, strict=True)))
    if PARTITION in dataset.cell_data:
        say(f"Pieces: {len(np.unique(dataset.cell_data[PARTITION]))}")
    kinds, counts = np.unique(cell_types(dataset) if dataset.n_cells else [], return_counts=True)
    names = [pv.CellType(kind).name.lower().replace("_", " ") for kind in kinds]
    rows = [[name, f"{number:,}"] for name, number in zip(names, counts, strict=True)]
    _section("Cells (the edges of a graph)" if is_graph(dataset) else "Cells", rows)


def _field_row(field: Field) -> list[str]:
    finite, components = field.finite, field.values.shape[1]
    values = span([finite.min(), finite.max()], digits=4) if finite.size else "no values"
    kind = "scalar" if components == 1 else f"{components} components"
    if field.values.dtype.kind != "f":
        kind, ids = "integer" if components == 1 else f"{components} integers", np.unique(finite)
        values = ", ".join(map(str, ids)) if len(ids) <= _MAX_IDS else f"{ids[0]} to {ids[-1]}"
    elif 0 < finite.size < field.values.size:
        values += f" ({field.values.size - finite.size:,} missing or infinite)"
    return [field.name, f"on {field.association}s", kind, values]


def _group_row(dataset: pv.DataSet, name: str) -> list[str]:
    key = GROUP_PREFIX + name
    tables = {"cell": dataset.cell_data, "point": dataset.point_data}
    sizes = [
        count(int(np.count_nonzero(data[key])), of) for of, data in tables.items() if key in data
    ]
    return [name, ", ".join(sizes)]


def _suggest(source: Source, dataset: pv.DataSet, step: int, coordinates: str | None) -> None:
    say()
    dataset, field = _main_field(source, dataset, step)
    if _is_bare(dataset) and count_places(np.asarray(dataset.points).T) < _FEWEST_POINTS:
        say("It has too few points to make a mesh of. Give denoise one, with --mesh.")
        return
    conductivity = conductivity_field(_candidates(dataset))
    path = source.path
    words = [PROGRAM, "denoise", f"./{path}" if str(path).startswith("-") else str(path)]
    words += _option("--field", field.name if field else "values.npy")
    words += _option("--coordinates", coordinates) if coordinates else []
    if field and field.association == "point" and field.name in dataset.cell_data:
        words += ["--association", "point"]
    if conductivity and conductivity is not field:
        words += _option("--conductivity", _as_array(conductivity.name))
    words += _noise_options(dataset, field) if field else []
    doubt = field and _disagreement(dataset, field)
    words += ["--merge"] if doubt else []
    suffix = ".pvd" if len(source.times) > 1 else ".vtu"
    words += _option("--output", f"{path.absolute().stem}_denoised{suffix}")
    if doubt:
        say(doubt)
        say("If they are of one quantity after all:")
    elif field:
        say("To denoise it:")
    else:
        say(f"It has no field. Save yours, in {dataset.n_points:,} rows, with numpy.save. Then:")
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    say("  " + join(["-o" if word == "--output" else word for word in words]))


def _is_bare(dataset: pv.DataSet) -> bool:
    return not (dataset.n_cells and cell_dimensions(dataset).any())


def _candidates(dataset: pv.DataSet) -> list[Field]:
    found = real_fields(dataset)
    if is_graph(dataset):  # a graph's field is on its vertices, and is not their position
        return [f for f in found if f.association == "point" and f.name not in (*"xyz",)]
    return found


def _main_field(source: Source, first: pv.DataSet, step: int) -> tuple[pv.DataSet, Field | None]:
    """That of the first mesh; unless it is constant, and that of another mesh is not."""
    others = (source.read(step, names) for names in source.other_meshes)
    for dataset in chain([first], others):
        if (field := main_field(_candidates(dataset))) and np.ptp(field.finite) > 0:
            return dataset, field
    return first, main_field(_candidates(first))


def _noise_options(dataset: pv.DataSet, field: Field) -> list[str]:
    """The array of the field's errors, and those that tell which of its values are valid."""
    words, errors = [], error_field(field, _candidates(dataset))
    if errors and errors[0].name.lower() == "sigma" and _has_second_coordinates(dataset):
        # Stereo image correlation states it in pixels, whatever the unit of the field.
        errors = None
    if errors:
        words += _option("--relative-sigma" if errors[1] else "--sigma", _as_array(errors[0].name))
    flags = validity(field, fields(dataset), _is_bare(dataset))
    for flag in flags:
        words += _option("--valid", flag)
    return words + ["--keep-missing"] * any(map(is_count, flags))


def _has_second_coordinates(dataset: pv.DataSet) -> bool:
    return len(named_axes(dataset.point_data.keys())) > 1


def _disagreement(dataset: pv.DataSet, field: Field) -> str | None:
    """Why its values in one place would not be averaged."""
    if not (_is_bare(dataset) or PARTITION in dataset.cell_data):
        return None
    if count_places(np.asarray(dataset.points).T) == dataset.n_points:
        return None
    from ..datasets.domain.agreement import check_copies  # late, as it loads the numerics

    try:
        check_copies(dataset, field.name, field.association, field.values.astype(float))
    except InputError as error:
        return str(error)
    return None


def _as_array(name: str) -> str:
    """Marked as an array's name, if it could be taken for a number or a list of materials."""
    with suppress(ArgumentTypeError):
        if quantity(name) == name:
            return name
    return ARRAY + name


def _option(flag: str, value: str) -> list[str]:
    """A value that starts with a dash would be taken for the next option."""
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]

"""The runs of a data set's fields: other data sets on the same mesh, or an array's components."""

from collections.abc import Iterable, Mapping

import numpy as np
import pyvista as pv

from .._typing import Floats
from ..errors import InputError
from ..grids.arrays import find_array
from .companions import for_field
from .missing import MaskedValues, mask_missing
from .options import Options

# Points are the same to within this share of the mesh's width, which allows for six digits.
SAME_PLACE = 2e-5


def collect_runs(
    dataset: pv.DataSet,
    others: Iterable[tuple[str, pv.DataSet]],
    found: Mapping[str, tuple[str, Floats]],
    options: Options,
) -> dict[str, MaskedValues]:
    """The ``(items, components, runs)`` values of each field that was `found` in `dataset`.

    `others` are the further runs, each with the words that name it. They are read one at a time.
    """
    if options.sigma is not None or options.relative_sigma is not None:
        raise InputError("The runs measure their own noise, so leave out sigma.")
    own = {name: for_field(options, name, dataset) for name in found}
    runs = {name: [mask_missing(dataset, name, *found[name], own[name])] for name in found}
    for label, other in others:
        try:
            _check_mesh(dataset, other)
            for name, (association, first) in found.items():
                values = find_array(other, name, association, "field")[1]
                if values.shape != first.shape:
                    raise InputError(
                        f"{name!r} has {values.shape[1]} components, where the first run has "
                        f"{first.shape[1]}. Give runs of one field."
                    )
                runs[name].append(mask_missing(other, name, association, values, own[name]))
        except InputError as error:
            raise InputError(f"In the run {label}: {error}") from error
    return {name: _joined(name, each) for name, each in runs.items()}


def _joined(name: str, runs: list[MaskedValues]) -> MaskedValues:
    values = np.stack([run.values for run in runs], axis=-1)
    if len(runs) == 1:
        values = values.swapaxes(1, 2)
    if values.shape[2] < 2:
        raise InputError(
            f"There is only one run of {name!r}. Give several files, a file with a step for each "
            "run, or an array with a component for each."
        )
    notes = [note for run in runs for note in run.notes]
    warnings = [text for run in runs for text in run.warnings]
    return MaskedValues(values, notes, list(dict.fromkeys(warnings)))


def _check_mesh(first: pv.DataSet, other: pv.DataSet) -> None:
    remedy = "Runs must share one mesh, with its points and cells in the same order."
    if (other.n_points, other.n_cells) != (first.n_points, first.n_cells):
        raise InputError(
            f"Its mesh has {other.n_points:,} points and {other.n_cells:,} cells, where that of "
            f"the first run has {first.n_points:,} and {first.n_cells:,}. {remedy}"
        )
    if (gap := np.max(abs(other.points - first.points))) > SAME_PLACE * first.length:
        raise InputError(f"Its points lie up to {gap:.3g} from those of the first run. {remedy}")
    if not np.array_equal(_connectivity(first), _connectivity(other)):
        raise InputError(f"Its cells are not those of the first run. {remedy}")


def _connectivity(dataset: pv.DataSet) -> np.ndarray:
    return dataset.cast_to_unstructured_grid().cell_connectivity

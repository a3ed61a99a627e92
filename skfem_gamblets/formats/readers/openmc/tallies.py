"""A mesh tally's results as fields: one for each score, nuclide and bin of its other filters."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._typing import Floats
from ....errors import InputError
from ..hdf import hdf_text
from ..notes import listed, note

#: The endings of a field's two arrays, which are OpenMC's own names for them.
MEAN, STANDARD_ERROR = "_mean", "_std_dev"

_UNITS = {"energy": " eV", "energyout": " eV", "time": " s", "polar": " rad", "azimuthal": " rad"}
# Filters whose bins are ids or names, which say more than the bins' numbers.
_NAMED_BINS = (
    *("cell", "cellborn", "cellfrom", "material", "materialfrom", "surface", "universe"),
    *("collision", "delayedgroup", "parentnuclide", "particle", "reaction"),
)


def filters_of(tally: Any) -> list[Any]:
    """The groups of a tally's filters. In its results, the last filter varies fastest."""
    return [tally.parent[f"filters/filter {i}"] for i in np.ravel(tally.get("filters", []))]


def filter_type(group: Any) -> str:
    """Such as mesh, energy or cell."""
    return hdf_text(group["type"][()])


def mesh_filter_of(tally: Any) -> Any:
    """The filter whose bins are the cells of a mesh, or None. Of several, the finest."""
    found = [group for group in filters_of(tally) if filter_type(group) == "mesh"]
    return max(found, key=_bin_count, default=None)


def tally_name(tally: Any) -> str:
    """Its name as one word, or else as in tally7."""
    name = _identifier(hdf_text(tally["name"][()])) if "name" in tally else ""
    return name or tally_id(tally)


def tally_id(tally: Any) -> str:
    """As in tally7."""
    return tally.name.rpartition("/")[2].replace(" ", "")


def field_names(tally: Any, prefix: str) -> list[str]:
    """The names of the fields, in the order of `statistics`, as in core_fission_U235_energy2.

    A filter with one bin, the nuclide "total" and a score that the prefix repeats are left unsaid.
    """
    nuclides, scores = (_words(tally[key]) for key in ("nuclides", "score_bins"))
    nuclides = [""] if nuclides == ["total"] else nuclides
    scores = [""] if scores == [prefix] else scores
    bins = [_bin_labels(group) for group in _other_filters(tally)]
    return [
        "_".join(filter(None, (prefix, score, nuclide, *labels)))
        for *labels, nuclide, score in itertools.product(*bins, nuclides, scores)
    ]


def check_results(tally: Any) -> None:
    """Raise `InputError` unless the results have the shape that the filters and scores give."""
    rows = math.prod(map(_bin_count, filters_of(tally)))
    columns = tally["nuclides"].size * tally["score_bins"].size
    if tally["results"].shape[:2] != (rows, columns):
        raise InputError(f"the results of {tally.name} do not match its filters and scores")


def statistics(tally: Any, volumes: Floats) -> Iterator[tuple[Floats, Floats | None]]:
    """The mean of each field and its standard error, both per unit volume.

    The file has the sum S and the sum of squares Q over n batches. The mean is m = S / n, and its
    variance is (Q / n - m²) / (n - 1). One batch gives no standard error.
    """
    filters, n = filters_of(tally), int(tally["n_realizations"][()])
    counts, axis = list(map(_bin_count, filters)), filters.index(mesh_filter_of(tally))
    if counts[axis] != len(volumes):
        raise InputError(f"{tally.name} has {counts[axis]:,} bins for {len(volumes):,} cells")
    for group in _other_filters(tally):
        _note_intervals(group)
    moments = tally["results"][:, :, :2].reshape(*counts, -1, 2)  # higher moments may follow
    moments = np.moveaxis(moments, axis, -1)
    for index in np.ndindex(moments.shape[:-2]):
        mean, mean_square = moments[index] / n
        variance = np.maximum(mean_square - mean**2, 0)
        yield mean / volumes, np.sqrt(variance / (n - 1)) / volumes if n > 1 else None


def _other_filters(tally: Any) -> list[Any]:
    mesh_filter = mesh_filter_of(tally)
    return [group for group in filters_of(tally) if group != mesh_filter]


def _bin_count(group: Any) -> int:
    return int(group["n_bins"][()])


def _bin_labels(group: Any) -> list[str]:
    """As in photon, cell12 or energy3. Intervals are counted from 1, and expansions from 0."""
    kind, count = filter_type(group), _bin_count(group)
    if count == 1:
        return [""]
    if kind in _NAMED_BINS and len(words := _words(group["bins"])) == count:
        return [kind + word if word.isdecimal() else word for word in words]
    first = 0 if "order" in group else 1
    return [f"{kind}{first + i}" for i in range(count)]


def _note_intervals(group: Any) -> None:
    kind, count = filter_type(group), _bin_count(group)
    if count > 1 and kind not in _NAMED_BINS and "bins" in group:
        edges = np.ravel(group["bins"])
        if len(edges) == count + 1:
            bounds = listed(f"{edge:.6g}{_UNITS.get(kind, '')}" for edge in edges)
            note(f"The bins {kind}1 to {kind}{count} have the edges {bounds}.")


def _words(dataset: Any) -> list[str]:
    return [_identifier(hdf_text(value)) for value in np.ravel(dataset)]


def _identifier(text: str) -> str:
    """Text that needs no quotes in a shell.

    >>> _identifier("(n,gamma)"), _identifier("Flux in core")
    ('n_gamma', 'Flux_in_core')
    """
    return re.sub(r"\W+", "_", text).strip("_")

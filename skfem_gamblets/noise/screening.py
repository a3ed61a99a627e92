"""The wildest readings, found before any fit: that would bend to them, and so hide them."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Indices, Mask, Sparse
from .sites import Sites
from .spikes import cluster_sizes, medians, misfits, neighbours, sharp_part

# A suspect is so many deviations off, and adds to the squared misfit of its neighbours' equations
# so many times that of one of them. If it multiplies it by the last number, it is no feature.
GROSS, WORSE, PLAIN = 6.0, 6.0, 50.0
# Where this share of many spikes do that, wild values are rife, and any added misfit will do.
RIFE = 0.7
# Overlapping windows share a wild value. Clusters of more than the first size count only if each
# sign has this share of them, as features seldom do; and none of more than the second size does.
PAIR, CLUSTER, EITHER_SIGN = 2, 25, 0.2
# Where wild values are rife, so many further layers are taken off their clusters.
PEELS = 3
# Larger ones count too, up to the size that lone spikes form by chance in this share of fields.
RARE = 0.05
# A reading with more neighbours than this is a hub, whose second ring would be most of the graph.
HUB = 70


class Screening(NamedTuple):
    """Weights for the first fit, under 1 for the suspects; those that are plainly wild; the
    values with a median in place of each suspect; and whether wild values are rife."""

    weights: Floats
    plain: Mask
    tame: Floats
    is_rife: bool = False


def screen(sites: Sites, values: Floats, sizes: Floats, eligible: Mask) -> Screening:
    """Suspect the values that are far from the median round them, if their neighbours' equations
    hold much better without them. `sizes` are those of the noise in the second differences."""
    D, m = sites.differences, len(values)
    found = Screening(np.ones(m), np.zeros(m, dtype=bool), values.copy())
    at = np.flatnonzero((abs(D @ values) > GROSS * sizes) & eligible)
    if not len(at):
        return found
    spikes = _spikes(sites, values, sizes, at)
    rows = sharp_part(sites, D @ (values - spikes))
    at = np.flatnonzero(spikes)
    kept, dropped, counts = misfits(D, rows, at, spikes[at])
    found.plain[at] = kept > PLAIN * dropped
    is_worse = (kept - dropped) * counts > WORSE * dropped
    is_rife = bool(is_worse.sum() > max(CLUSTER, RIFE * len(at)))
    spikes[at[~(kept > dropped if is_rife else is_worse)]] = 0
    clusters = cluster_sizes(sites, spikes)
    rising = spikes[(clusters > PAIR) & (clusters <= CLUSTER)] > 0
    is_mixed = len(rising) > CLUSTER and EITHER_SIGN < rising.mean() < 1 - EITHER_SIGN
    largest = CLUSTER if is_mixed else _chance_cluster(sites, int(np.sum(clusters == 1)))
    at = np.flatnonzero((clusters > 0) & (clusters <= largest))
    found.tame[at] -= spikes[at]
    is_rife &= len(at) > CLUSTER  # else the spikes were those of a few large features
    for _ in range(PEELS * is_rife):
        found.tame[:] -= _remnants(sites, found.tame, sizes) * eligible
    off = values - found.tame
    wild = abs(off) > GROSS * sizes
    found.weights[wild], found.tame[~wild] = (sizes[wild] / off[wild]) ** 2, values[~wild]
    return found._replace(plain=found.plain & (found.weights < 1), is_rife=is_rife)


def _remnants(sites: Sites, tame: Floats, sizes: Floats) -> Floats:
    """What is left of wild clusters, by Westerweel and Scarano's normalised median test."""
    at, spikes = np.flatnonzero(abs(sites.differences @ tame) > GROSS * sizes), np.zeros(len(tame))
    row, near = neighbours(_rings(sites, at)[0], at)
    median = medians(row, tame[near], len(at))
    scatter, off = medians(row, abs(tame[near] - median[row]), len(at)), tame[at] - median
    spikes[at] = off * (abs(off) > GROSS * (sizes[at] + scatter))
    return spikes


def _rings(sites: Sites, at: Indices) -> list[Sparse]:
    """As rows, the readings within two steps, unless there are hubs; and those within one."""
    near = abs(sites.links[at])
    return [near @ abs(sites.links), near] if np.diff(sites.links.indptr).max() <= HUB else [near]


def _chance_cluster(sites: Sites, lone: int) -> float:
    """The largest cluster of one sign that may form by chance, where so many spikes are alone."""
    touching = np.clip(lone / 2 * sites.links.nnz / len(sites) ** 2, 1e-9, 0.5)
    return float(np.clip(1 - np.log(1 + lone / RARE) / np.log(touching), PAIR, CLUSTER))


def _spikes(sites: Sites, values: Floats, sizes: Floats, at: Indices) -> Floats:
    """How far the values `at` are from the median round them, or 0 if that is not far.

    A wide ring sees past a cluster. The nearest ring then follows the slope of the field.
    """
    spikes = np.zeros(len(values))
    for ring in _rings(sites, at):
        row, near = neighbours(ring, at)
        off = values[at] - medians(row, (values - spikes)[near], len(at))
        spikes[at] = off * (np.bincount(row, None, len(at)) > 1) * (abs(off) > GROSS * sizes[at])
    return spikes

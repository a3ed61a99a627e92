"""The wildest readings, found before any fit: that would bend to them, and so hide them."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Indices, Mask
from .sites import Sites
from .spikes import cluster_sizes, medians, misfits, neighbours, sharp_part

# A suspect is so many deviations off, and makes the squared misfit of its neighbours' equations
# so many times worse. From the last factor on, it cannot be a feature.
GROSS, WORSE, PLAIN = 6.0, 2.5, 50.0
# Overlapping windows share a wild value. Clusters of more than the first size count only if each
# sign has this share of them, as features seldom do; and none of more than the second size does.
PAIR, CLUSTER, EITHER_SIGN = 2, 25, 0.2
# A reading with more neighbours than this is a hub, whose second ring would be most of the graph.
HUB = 70


class Screening(NamedTuple):
    """Weights for the first fit, under 1 for the suspects; those that are plainly wild; and the
    values with a median in place of each suspect."""

    weights: Floats
    plain: Mask
    tame: Floats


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
    kept, dropped, _ = misfits(D, rows, at, spikes[at])
    found.plain[at] = kept > PLAIN * dropped
    spikes[at[kept <= WORSE * dropped]] = 0
    clusters = cluster_sizes(sites, spikes)
    rising = spikes[(clusters > PAIR) & (clusters <= CLUSTER)] > 0
    is_mixed = len(rising) > CLUSTER and EITHER_SIGN < rising.mean() < 1 - EITHER_SIGN
    at = np.flatnonzero((clusters > 0) & (clusters <= (CLUSTER if is_mixed else PAIR)))
    found.weights[at] = (sizes[at] / spikes[at]) ** 2
    found.tame[at] -= spikes[at]
    return found._replace(plain=found.plain & (found.weights < 1))


def _spikes(sites: Sites, values: Floats, sizes: Floats, at: Indices) -> Floats:
    """How far the values `at` are from the median round them, or 0 if that is not far.

    A wide ring sees past a cluster. The nearest ring then follows the slope of the field.
    """
    spikes, rings = np.zeros(len(values)), [abs(sites.links[at])]
    if np.diff(sites.links.indptr).max() <= HUB:
        rings.insert(0, rings[0] @ abs(sites.links))
    for ring in rings:
        row, near = neighbours(ring, at)
        off = values[at] - medians(row, (values - spikes)[near], len(at))
        spikes[at] = off * (np.bincount(row, None, len(at)) > 1) * (abs(off) > GROSS * sizes[at])
    return spikes

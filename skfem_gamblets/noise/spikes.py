"""Whether many spikes are bad values, or those of a rough field, such as a two-phase medium's."""

import numpy as np

from .._typing import Floats, Indices, Sparse
from .features import FEATURE
from .sites import Sites

# Bad values explain a field's roughness if the steps between neighbours keep under this share of
# their power without them. The edges of phases and grains keep far more.
UNEXPLAINED = 0.05


def credible_errors(sites: Sites, values: Floats, gross: Floats) -> Floats:
    """All the `gross` errors if they explain the roughness, and else those that stand alone.

    Those tower over all else round them, as in Hampel's identifier. A field's own spikes gather
    where it is roughest. If they hold most of the power, the lone ones are taken to be their kin.
    """
    (i, j), cleaned, at = sites.edges, values - gross, np.flatnonzero(gross)
    if np.sum((cleaned[i] - cleaned[j]) ** 2) < UNEXPLAINED * np.sum((values[i] - values[j]) ** 2):
        return gross
    squares = gross**2 + (sites.differences @ cleaned) ** 2
    near, own = windows(sites.tree.neighbours[-1], at).sign(), gross[at] ** 2
    roughness = (near @ squares - own) / np.diff(near.indptr)
    alone = np.zeros(len(gross))
    alone[at] = gross[at] * (own > FEATURE**2 * roughness)
    return alone * (alone @ alone > own.sum() / 2)


def windows(ring: Sparse, at: Indices) -> Sparse:
    """A row for each site, with the few dozen that lie round it."""
    return ring[at] @ ring @ ring if ring.nnz < 10 * ring.shape[0] else ring[at] @ ring

"""Whether spikes lie as chance would place bad values, or as the features of a field do."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .._typing import Floats, Indices, Mask
from .sites import Sites

# So many outliers are many.
MANY = 10
# They come in patches if this share of their clusters have three members or more.
PATCHY = 0.15
# Two spikes that touch are a feature if chance would give such a pair in this share of the fields.
COINCIDENCE = 0.05
# Spikes are a pattern if their spacing is this share of the way from that of random sites to that
# of a lattice (after Clark and Evans).
REGULAR = 0.55
# The spacing of random sites is the median of so many draws.
RANDOM_PATTERNS = 5


def clusters(sites: Sites, at: Indices) -> Indices:
    """A number for each of these sites, which those that touch share."""
    return connected_components(sites.links[at][:, at], directed=False)[1]


def are_patchy(members: Indices) -> bool:
    """Whether bad values plainly come in patches, given each cluster's number of `members`."""
    return bool(np.sum(members > 2) >= max(MANY, PATCHY * len(members)))


def have_usual_sizes(members: Indices, agreement: Floats) -> Mask:
    """The clusters that are no larger than chance makes them.

    Matching pursuit takes a peak's flanks for outliers too, and leaves it no tail. Random clusters
    merge, and reach twice the largest size of a geometric law, but then their signs seldom agree.
    """
    joined = np.sum(np.minimum(members, 3) - 1) + 1
    largest = 2 + np.log(len(members)) / np.log1p((np.sum(members <= 2) + 1) / joined)
    return members <= np.where(agreement > 1 / 2, 1, 2) * largest


def have_usual_heights(sites: Sites, cluster: Indices, heights: Floats) -> Mask:
    """The clusters whose two highest spikes of one sign may have met by chance.

    Many small outliers do not vouch for a tall peak with a flank. Of all the pairs of spikes,
    about t (1 + log t) / 4 have one sign, and ranks whose product is at most t.
    """
    order = np.argsort(-abs(heights), kind="stable")
    cluster, signs, ranks = cluster[order], np.sign(heights[order]), 1.0 + np.arange(len(order))
    top = np.unique(cluster, return_index=True)[1]
    is_flank = (signs == signs[top][cluster]) & (ranks > ranks[top][cluster])
    flank = np.full(len(top), np.inf)
    np.minimum.at(flank, cluster[is_flank], ranks[is_flank])
    t, touching = ranks[top] * flank, 2 * len(sites.edges[0]) / len(sites) ** 2
    return touching * t * (1 + np.log(t)) / 4 > COINCIDENCE


def are_kin(heights: Floats, lone: Mask) -> Mask:
    """The `lone` spikes that are the narrowest of a field's peaks: it has several wider ones of
    their sign, at least as many as they are, and one at least as tall. Other heights are 0."""
    kin = np.zeros(len(heights), dtype=bool)
    for signed in (heights, -heights):
        peaks, spikes = signed[(signed > 0) & ~lone], (signed > 0) & lone
        if len(peaks) >= max(spikes.sum(), 2):
            kin |= spikes & (signed <= peaks.max())
    return kin


def are_regular(sites: Sites, at: Indices) -> bool:
    """Whether the spikes are more evenly spaced than sites at random."""
    if sites.points is None or clusters(sites, at).max() + 1 < MANY - 1:
        return False
    rng = np.random.default_rng(0)
    random = (rng.choice(len(sites), len(at), replace=False) for _ in range(RANDOM_PATTERNS))
    chance = np.median([_evenness(sites, sites.points, other) for other in random])
    return _evenness(sites, sites.points, at) > chance + REGULAR * (1 - chance)


def _evenness(sites: Sites, points: Floats, at: Indices) -> float:
    """1 less the relative scatter of the distances from each cluster to the next."""
    cluster = clusters(sites, at)
    x = np.array([np.bincount(cluster, axis[at]) for axis in points]) / np.bincount(cluster)
    distances = KDTree(x.T).query(x.T, 2)[0][:, 1]
    return float(1 - np.mean(abs(distances / np.median(distances) - 1).clip(max=1)))

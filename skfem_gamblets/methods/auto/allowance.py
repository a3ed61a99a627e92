"""Variances for the sources that were too weak to be found. They widen error bars, not the fit."""

from collections.abc import Iterator

import numpy as np

from ..._typing import Floats
from .evidence import Posterior
from .prior import Dictionary

# The power of a field or a source falls with this power of the degree, if it has kinks.
DECAY = 3.0
# A flux has one derivative less than the field.
FLUX_DECAY = DECAY - 2
# A polynomial with more than this share of its estimate's variance would have been found.
HIDDEN = 0.5
# The degrees of freedom that a region may hide even if nothing was found anywhere.
LEAST_FREEDOM = 0.05
# A prior with so many times the variance of an estimate leaves it to the readings.
DIFFUSE = 100.0


def weak_variances(dictionary: Dictionary, posterior: Posterior, pinned: frozenset[int]) -> Floats:
    """One for each source. The faces that are not `pinned` have fluxes for sources."""
    return (
        _nearly_found(dictionary, posterior)
        + _higher_degrees(dictionary, posterior, pinned)
        + _net_fluxes(dictionary, posterior, pinned)
    )


def _polynomials(dictionary: Dictionary, pinned: frozenset[int]) -> Iterator[tuple[int, int, bool]]:
    """Each region's number, the index of its constant source, and whether that is a flux."""
    for (number, level, _), first in zip(dictionary.blocks, dictionary.offsets, strict=False):
        if not level:
            yield number, first, dictionary.regions[number].is_face and number not in pinned


def _net_fluxes(dictionary: Dictionary, posterior: Posterior, pinned: frozenset[int]) -> Floats:
    """A wall that seems insulated may not be, if sources beside it have stood in for its flux."""
    variances, information = np.zeros(dictionary.size), posterior.unexplained.diagonal()
    for _, first, is_flux in _polynomials(dictionary, pinned):
        if is_flux and information[first] > 0 and not posterior.variances[first]:
            variances[first] = DIFFUSE / information[first]
    return variances


def _nearly_found(dictionary: Dictionary, posterior: Posterior) -> Floats:
    """About as many degrees of freedom fall just short of the evidence as pass it.

    Half go to the regions that have the others, and half to all alike. The groups of a region
    share them by their prior odds.
    """
    groups, count = dictionary.groups, len(dictionary.regions)
    information = groups.shares.T @ posterior.unexplained.diagonal()
    odds = np.exp(-groups.penalties / 2) * (information > 0)
    found = np.bincount(dictionary.region, posterior.freedom, count)
    totals = np.bincount(groups.region, odds, count)
    each = ((found + found.mean()) / 2 + LEAST_FREEDOM) / np.where(totals > 0, totals, np.inf)
    return groups.shares @ (odds * each[groups.region] / np.where(odds > 0, information, np.inf))


def _higher_degrees(dictionary: Dictionary, posterior: Posterior, pinned: frozenset[int]) -> Floats:
    """A source that varies goes on varying at higher degrees, as far as the readings allow."""
    regions, variances = dictionary.regions, np.zeros(dictionary.size)
    ends = np.cumsum([len(region.nodes) for region in regions])
    densities = np.split(dictionary.densities(posterior.mean), ends)
    for number, start, is_flux in _polynomials(dictionary, pinned):
        region = regions[number]
        if region.degrees.any():
            law = region.degrees[1:] ** -(FLUX_DECAY if is_flux else DECAY)
            power = np.cov(densities[number], aweights=region.weights, bias=True)
            variances[start + 1 : start + 1 + len(law)] = power * law / law.sum()
    information = posterior.unexplained.diagonal()
    unfound = (1 - posterior.freedom) * (information > 0)
    return unfound * variances / (1 + variances * information / HIDDEN)

"""Whether each face of the boundary has simple values or a simple flux."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices
from ...linalg.offsets import Offsets
from .fit import Fit

# A face whose values take more degrees of freedom than this is tried with a flux,
ACTIVE = 2.0
# unless they vary by less than this share of the field's deviation.
FLAT = 0.02
# A trial is learnt further, up to so many times, while that promises to make it the best.
TRIES = 4
# A search goes so many times through the faces.
SWEEPS = 2


def active_faces(fit: Fit) -> frozenset[int]:
    """The faces whose values are not simple."""
    layout, faces = fit.equation.layout, fit.equation.unknown_faces
    freedom = np.bincount(fit.dictionary.region, fit.posterior.freedom, len(layout.regions))
    u = Offsets(layout.null, sp.eye_array(len(fit.field), format="csr")).remove(fit.field)
    varied = (k for k in faces if u[layout.regions[k].nodes].std() > FLAT * u.std())
    return frozenset(k for k in varied if freedom[k] > ACTIVE)


def choose_faces(fit: Fit, home: Indices, start: Callable[[frozenset[int]], Fit]) -> Fit:
    """The fit of least cost among `fit`, one with its active faces free, and a mixture.

    The mixture takes each face from the fit that costs less near it. A face that is still active
    is then tried the other way, alone. `start` gives a new fit with some pinned faces, and `home`
    is the unknown nearest to each reading.
    """
    faces, active = fit.equation.unknown_faces, active_faces(fit)
    if not active:
        return fit
    fits = [fit, _like(start(faces - active), [fit])]
    pinned, free = (_local_costs(each, home) for each in fits)
    better = frozenset(k for k in active if free[k] < pinned[k])
    if better and better != active:
        fits.append(_like(start(faces - better), fits))
    fit, tried = min(fits, key=lambda each: each.cost), {each.equation.pinned for each in fits}
    del fits  # each holds the fields of all its sources
    for face in sorted(active_faces(fit)):
        if (other := fit.equation.pinned ^ {face}) not in tried:
            fit = min(fit, _like(start(other), [fit]), key=lambda each: each.cost)
    return fit


def search_faces(fit: Fit, start: Callable[[frozenset[int]], Fit]) -> Fit:
    """A fit that no change of one face improves, from the better of `fit` and one with none pinned.

    A few readings cannot make a face look active, yet its condition decides the field beside it.
    """
    faces, tried = sorted(fit.equation.unknown_faces), {fit.equation.pinned}
    for face in [None, *faces * SWEEPS]:
        pinned = frozenset() if face is None else fit.equation.pinned ^ {face}
        if pinned not in tried:
            tried.add(pinned)
            trial = start(pinned)
            for _ in range(2):
                trial.update(fit.y, fit.W)
            fit = min(fit, trial, key=lambda each: each.cost)
    return fit


def _like(fit: Fit, others: list[Fit]) -> Fit:
    """`fit`, learnt from the variances that the others have where their condition is the same."""
    region = fit.dictionary.groups.region
    for other in others:
        differ = list(other.equation.pinned ^ fit.equation.pinned)
        fit.sizes = np.where(np.isin(region, differ), fit.sizes, other.sizes)
    best, before = min(other.cost for other in others), np.inf
    for number in range(1 if fit.is_exact else TRIES):
        fit.update(others[0].y, others[0].W)
        gain, before = before - fit.cost, fit.cost
        if number and not 0 < fit.cost - best < gain:
            break
    return fit


def _local_costs(fit: Fit, home: Indices) -> Floats:
    """For each region, the terms of the cost that belong to it and to the readings near it."""
    layout, posterior, dictionary = fit.equation.layout, fit.posterior, fit.dictionary
    count, r = len(layout.regions), fit.y - fit.H @ fit.field
    sources = posterior.mean**2 / np.where(posterior.variances > 0, posterior.variances, np.inf)
    sources -= np.log1p(-np.minimum(posterior.freedom, 1 - 1e-9))
    return (
        np.bincount(layout.nearest[home], r * (fit.W @ r), count)
        + np.bincount(dictionary.region, sources, count)
        + np.bincount(
            dictionary.groups.region, dictionary.groups.penalties * (fit.sizes > 0), count
        )
    )

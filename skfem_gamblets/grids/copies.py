"""Values that share a place, and whether they are copies of one quantity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from .._typing import Floats, Indices

# Copies disagree if they scatter by this many times the variance of their noise.
EXCESS = 3.0
# With m repeated places, that factor grows by CHANCE / sqrt(m) of itself: one pair may differ by
# five standard deviations.
CHANCE = 7.0
# The noise is seen in the residuals of planes through so many neighbours, for each dimension.
NEIGHBOURS = 3
# So many places are enough to judge by.
SAMPLE = 2000
# So many points are hashed at once: they fit in a processor's cache.
_CHUNK = 1 << 14


def count_places(coordinates: Iterable[np.ndarray]) -> int:
    """How many distinct places there are, given an array for each axis."""
    hashes = _hashes(coordinates)
    hashes.sort()
    return int(np.count_nonzero(hashes[1:] != hashes[:-1])) + bool(len(hashes))


def place_numbers(coordinates: Iterable[np.ndarray]) -> Indices:
    """For each point, the number of its place, from 0 and in no special order."""
    hashes = _hashes(coordinates)
    again = np.flatnonzero(hashes == hashes[:1])
    period = int(again[1]) if len(again) > 1 else len(hashes)
    if period < len(hashes) and np.array_equal(hashes[period:], hashes[:-period]):
        return np.resize(np.unique(hashes[:period], return_inverse=True)[1], len(hashes))
    return np.unique(hashes, return_inverse=True)[1]


def occurrences(numbers: Indices) -> Indices:
    """For each number, how often it has come before.

    >>> occurrences(np.array([1, 0, 1, 1, 0])).tolist()
    [0, 0, 1, 2, 1]
    """
    order, sizes = np.argsort(numbers, kind="stable"), np.bincount(numbers)
    found = np.empty_like(numbers)
    found[order] = np.arange(len(numbers)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return found


def _hashes(coordinates: Iterable[np.ndarray]) -> np.ndarray:
    """64 bits for each point, mixed as in SplitMix64. They sort far faster than rows do."""
    axes = list(coordinates)
    hashes = np.zeros(len(axes[0]), dtype=np.uint64)
    for start in range(0, len(hashes), _CHUNK):
        chunk = hashes[start : start + _CHUNK]
        for along in axes:
            chunk ^= np.add(along[start : start + _CHUNK], 0.0, dtype=float).view(
                np.uint64
            )  # not -0
            for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
                chunk ^= chunk >> np.uint64(31)
                chunk *= np.uint64(factor)
    return hashes


@dataclass(frozen=True)
class Disagreement:
    """Values in one place differ by `scatter`, where their noise is `noise`: most at `rows`."""

    scatter: float
    noise: float
    rows: Indices


def disagreement(points: Floats, values: Floats, places: Indices) -> Disagreement | None:
    """How the `values` in each of the `places` differ, if that is by more than their noise.

    Two things bound the noise. The means of the places are at least as rough as it makes them.
    And what a copy differs by from its mean changes from place to place, as an offset would not.
    """
    given = np.flatnonzero(np.isfinite(values))
    _, first, places, sizes = np.unique(
        places[given], return_index=True, return_inverse=True, return_counts=True
    )
    if len(sizes) == len(given) or len(sizes) < 3:
        return None
    x, values = points[given[first]], values[given] / (size := np.abs(values[given]).max() or 1.0)
    means = np.bincount(places, values) / sizes
    deviations = values - means[places]
    variances = np.bincount(places, deviations**2) / np.maximum(sizes - 1, 1)
    repeated = np.flatnonzero(variances > 1e-14)  # the others are equal in single precision
    if not len(repeated):
        return None
    sample = repeated[:: 1 + len(repeated) // SAMPLE]
    noise = _roughness(x, means, sizes, sample)
    if len(repeated) > CHANCE:
        offsets = deviations[first] * np.sqrt(sizes / np.maximum(sizes - 1, 1))
        near = KDTree(x[repeated]).query(x[sample], 2)[1]
        noise = min(noise, np.mean(np.diff(offsets[repeated[near]]) ** 2) / 2)
    scatter = variances[sample].mean()
    if scatter <= EXCESS * (1 + CHANCE / np.sqrt(len(sample))) * noise:
        return None
    worst = given[places == np.argmax(variances)]
    return Disagreement(float(np.sqrt(scatter) * size), float(np.sqrt(noise) * size), worst)


def _roughness(x: Floats, means: Floats, sizes: Indices, centres: Indices) -> float:
    """The variance of one value, from the residuals of planes through the means round `centres`."""
    x = x[:, np.ptp(x, axis=0) > 0]
    count = min(NEIGHBOURS * (x.shape[1] + 1), len(x) - 1)
    if count <= x.shape[1] + 1 or not x.shape[1]:
        return np.inf
    near = KDTree(x).query(x[centres], count + 1)[1][:, 1:]
    weights = np.sqrt(sizes[near])[..., None]
    offsets = (x[near] - x[centres, None]) / np.ptp(x, axis=0)
    planes = weights * np.concatenate([np.ones_like(weights), offsets], axis=2)
    heights = weights * means[near][..., None]
    residuals = heights - planes @ (np.linalg.pinv(planes) @ heights)
    return float(np.mean(residuals**2) * count / (count - x.shape[1] - 1))

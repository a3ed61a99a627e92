"""The covariance of errors of which only the variance at each unknown is known."""

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats
from ...hierarchy.tree import Tree
from ...linalg.covariance import Covariance
from ...noise.model import NoiseModel
from .readings import Readings

# The power that interpolation leaves is measured on so many values, after so many levels.
PROBED, SETTLING = 2000, 3


def of_filter(readings: Readings, noise: NoiseModel, variances: Floats) -> Covariance:
    """A filter that leaves 1/k of the noise's variance has averaged k independent values, and
    those share its error. So a mean over many more is no more precise than that of the readings."""
    if not np.any(variances):
        return Covariance(readings.H.shape[1])
    each = abs(readings.extend(noise.size**2)) * readings.H.shape[1] / len(noise.size)
    shared = np.maximum(each / np.where(variances > 0, variances, np.inf), 1)
    return correlated(readings.layout.tree, variances, shared * noise.spectrum.plateau)


def correlated(tree: Tree, variances: Floats, extents: Floats | float) -> Covariance:
    """Errors that each item shares with about `extents` items round it.

    They are white noise on the tree's levels, smoothly interpolated, and mixed to that extent.
    """
    n, roots = tree.sizes[-1], []
    if not np.any(variances):
        return Covariance(n)
    steps = [tree.interpolation(level) for level in range(tree.depth, 0, -1)]
    powers, probe = np.ones(tree.depth + 1), np.random.default_rng(0)
    for level in range(1, tree.depth):
        z = probe.standard_normal((tree.sizes[level], 1 + PROBED // tree.sizes[level]))
        for step in steps[tree.depth - level - 1 :: -1][:SETTLING]:
            z = step @ z
        powers[level] = np.mean(z**2)
    spans = np.maximum.accumulate((n / np.array(tree.sizes) / powers)[::-1])[::-1]
    place = np.interp(-np.log(extents), -np.log(spans), np.arange(tree.depth + 1))
    for level, power in enumerate(powers):
        if (own := variances * np.maximum(1 - abs(place - level), 0)).any():
            sizes = sp.diags_array(np.sqrt(own / power), format="csr")
            roots.append((sizes, *steps[: tree.depth - level]))
    return Covariance(n, tuple(roots))

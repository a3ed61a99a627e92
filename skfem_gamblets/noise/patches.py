"""Differences that no polynomial shows in, wherever the readings lie.

On irregular cells the operator's rows miss even a plane. That error changes from cell to cell, so
a steep, smooth field would pass for white noise.
"""

from itertools import combinations_with_replacement

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse

# So many patches are drawn.
PATCHES = 500
# The polynomials' degree, by dimension. They have up to 36 terms.
DEGREES = {1: 7, 2: 7, 3: 4}


def patch_rows(ring: Sparse, points: Floats, dimension: int) -> Sparse:
    """Rows of unit length, which give what a polynomial through the patch round a reading leaves
    there: the pseudo-residuals of Gasser, Sroka and Jennen-Steinmetz.

    `ring` has each reading's neighbours, and itself.
    """
    m, dimension = ring.shape[0], min(dimension, len(points))
    terms = np.array(list(combinations_with_replacement(range(dimension + 1), DEGREES[dimension])))
    count = len(terms) + len(terms) // 3
    patches = _patches(ring, np.random.default_rng(0).permutation(m)[:PATCHES], count)
    x = points.T[patches]
    # Whitened coordinates undo any stretching, and lie in the surface if the mesh is one.
    axes = np.linalg.svd(x - x.mean(axis=1, keepdims=True), full_matrices=False)[0][..., :dimension]
    factors, monomials = np.insert(axes, 0, 1, axis=2), np.ones((len(x), count, len(terms)))
    for column in terms.T:
        monomials *= factors[..., column]
    Q = np.linalg.qr(monomials)[0]
    weights = np.eye(count)[0] - np.einsum("pij,pj->pi", Q, Q[:, 0])
    lengths = np.linalg.norm(weights, axis=1)
    kept = lengths > 1e-3  # else a polynomial can take any value at the centre
    entries = (weights[kept] / lengths[kept, None]).ravel(), patches[kept].ravel()
    return sp.csr_array((*entries, count * np.arange(kept.sum() + 1)), (kept.sum(), m))


def _patches(ring: Sparse, centres: Indices, count: int) -> Indices:
    """Rows of a centre, and the others that most short walks from it reach: `count` in all."""
    walks = ring[centres].astype(float)
    for _ in range(count):
        if np.median(np.diff(walks.indptr)) > 1.5 * count:
            break
        walks = walks @ ring
    pairs = walks.tocoo()
    order = np.lexsort((pairs.col, -pairs.data, pairs.col != centres[pairs.row], pairs.row))
    starts = walks.indptr[:-1][np.diff(walks.indptr) >= count]
    return pairs.col[order][starts[:, None] + np.arange(count)]

"""Orthonormal polynomials on any set of points."""

import numpy as np

from ..._typing import Floats, Indices, Sparse

# A direction is dropped when it is this much weaker than the strongest of its degree: the normal
# of a flat face, the radius of a circle, the thickness of a sheet.
WEAK = 0.0317
# Beside coordinates of size one, less than this is rounding.
EXHAUSTED = 1e-6
# A direction is thin below this share of the widest.
THIN = 0.1
# It is resolved if its deviation spans so many steps between neighbours: about a dozen layers.
RESOLVED = 4.0
# So many points show their steps.
SAMPLE = 2000


def polynomials(points: Floats, weights: Floats, degree: int, limit: int) -> tuple[Floats, Indices]:
    """Values ``(n, count)`` and degrees, for whole degrees up to `degree` and `limit` in all.

    This is Arnoldi's method: each degree is the coordinates times the one before, made
    orthonormal in the weighted mean. Unlike monomials, it is stable and finds the true rank.
    """
    root = np.sqrt(weights / weights.sum())
    x = points - (points @ root**2)[:, None]
    x /= np.sqrt((x**2).sum(axis=0).max()) or 1.0
    # Unequal weights and a fixed sign leave no choice of basis to rounding, on a symmetric domain.
    marker = np.random.default_rng(0).standard_normal(len(root))
    rows, degrees = root[None], [0]
    last = rows
    for k in range(1, degree + 1):
        new = (x[:, None] * last).reshape(-1, len(root))
        new *= np.linspace(1, 0.8, len(new))[:, None]
        for _ in range(2):
            new -= (new @ rows.T) @ rows
        power, directions = np.linalg.eigh(new @ new.T)
        kept = power > max(WEAK**2 * power.max(initial=0), EXHAUSTED**2)
        if not 0 < kept.sum() <= limit - len(rows):
            break
        last = (directions[:, kept] / np.sqrt(power[kept])).T @ new
        last *= np.copysign(1, last @ marker)[:, None]
        rows = np.vstack([rows, last])
        degrees += [k] * len(last)
    return np.ascontiguousarray((rows / root).T), np.array(degrees)


def thickening(points: Floats, links: Sparse) -> Floats:
    """A linear map that widens thin directions which the mesh resolves, so that they are kept."""
    sample = np.arange(0, points.shape[1], 1 + points.shape[1] // SAMPLE)
    x, pairs = points[:, sample], links[sample].tocoo()
    axes = np.linalg.svd(x - x.mean(axis=1, keepdims=True), full_matrices=False)[0].T
    widths, steps = (axes @ x).std(axis=1), axes @ (x[:, pairs.row] - points[:, pairs.col])
    is_thin = (widths < THIN * widths.max()) & (widths > EXHAUSTED * widths.max())
    is_thin &= widths**2 * pairs.nnz > RESOLVED**2 * (steps**2).sum(axis=1)
    gains = THIN * widths.max() / widths[is_thin] - 1
    return np.eye(len(points)) + (axes[is_thin].T * gains) @ axes[is_thin]

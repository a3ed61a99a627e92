"""The wavelet matrix W of the paper's pre-Haar example."""

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Indices, Sparse


def haar_wavelets(parent: Indices, volumes: Floats) -> Sparse:
    """Orthonormal rows that span the kernel of pi, each within the children of one cell.

    The children of a cell are paired, then the pairs, and so on. Each merger of two sets gives a
    row: the normalised difference of their means. So m children cost m log m entries.
    """
    size = len(parent)
    child = np.argsort(parent, kind="stable")
    cell, volume = parent[child], volumes[child]
    position = np.arange(size)
    rank = position - np.searchsorted(cell, cell)
    shape = (size - int(cell[-1]) - 1, size)
    W = sp.csr_array(shape)
    for step in range(int(rank.max()).bit_length()):
        half = 1 << step
        first = position - rank % (2 * half)
        on_right = position >= first + half
        left = np.bincount(first, volume * ~on_right)[first]
        right = np.bincount(first, volume * on_right)[first]
        own, other = np.where(on_right, right, left), np.where(on_right, left, right)
        values = np.where(on_right, -1, 1) * np.sqrt(volume / own * other / (left + right))
        row = first + half - cell - 1  # each child but a cell's first opens one right-hand set
        merged = right > 0
        W += sp.csr_array((values[merged], (row[merged], child[merged])), shape=shape)
    return W

"""What the pattern and the row sums of a symmetric matrix tell."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from .._typing import Floats, Indices, Sparse

# A row sum this far below the diagonal is rounding from the assembly.
ROW_SUM_ROUNDING = 1e-12
# Sparse LU costs about the cube of the bandwidth. Up to these sizes it takes a few tenths of a
# second, and each solve is then ten times cheaper than an iterative one.
DIRECT_BANDWIDTH = 300
DIRECT_UNKNOWNS = 20_000
# So few unknowns are quick to factorize even as a full matrix.
DENSE_UNKNOWNS = 1500
# A line of linear or quadratic elements is factorized at any size.
LINE_ENTRIES = 4
LINE_BANDWIDTH = 8
# The LU of a band of this many entries takes up to a few minutes and a few gigabytes.
LAST_RESORT_BAND = 400_000_000


def floating_bodies(A: Sparse) -> Indices:
    """Number from 1 the connected parts on which a constant has no energy. The rest is 0."""
    count, body = connected_components(A != 0, connection="strong")
    held = abs(A @ np.ones(A.shape[0])) > ROW_SUM_ROUNDING * A.diagonal()
    floating = np.bincount(body[held], minlength=count) == 0
    return (np.cumsum(floating) * floating)[body]


def body_means(bodies: Indices, values: Floats, weights: Floats | None = None) -> Floats:
    """At each unknown, the mean of ``(n,)`` or ``(n, k)`` values on its floating body, or 0."""
    weights = np.ones(len(bodies)) if weights is None else weights
    shares = weights * (bodies > 0) / np.bincount(bodies, weights)[bodies]
    return (sp.csc_array((shares, bodies, np.arange(len(bodies) + 1))) @ values)[bodies]


def is_cheap_to_factorize(A: Sparse) -> bool:
    """Whether sparse LU is the better solver."""
    n = A.shape[0]
    if n <= DIRECT_UNKNOWNS:
        return n <= DENSE_UNKNOWNS or bandwidth(A) <= DIRECT_BANDWIDTH
    return A.nnz <= LINE_ENTRIES * n and bandwidth(A) <= LINE_BANDWIDTH


def can_be_factorized(A: Sparse) -> bool:
    """Whether sparse LU is affordable as a last resort."""
    return A.shape[0] * bandwidth(A) <= LAST_RESORT_BAND


def bandwidth(A: Sparse) -> int:
    """In the reverse Cuthill-McKee order: about the number of unknowns in a cross-section."""
    position = np.empty(A.shape[0], dtype=np.int32)
    position[reverse_cuthill_mckee(A, symmetric_mode=True)] = np.arange(A.shape[0])
    rows = np.repeat(position, np.diff(A.indptr))
    return int(abs(rows - position[A.indices]).max(initial=0))


def shifted(A: Sparse, share: float) -> Sparse:
    """A with `share` of its diagonal added, and 1 on the diagonal of its empty rows."""
    diagonal = A.diagonal()
    return A + sp.diags_array(np.where(diagonal > 0, share * diagonal, 1.0), format="csr")


def compact(A: sp.sparray | sp.spmatrix) -> Sparse:
    """A as CSR with 32-bit indices, as PyAMG and the kernels need it. Arrays may be shared."""
    A = sp.csr_array(A)
    indices, indptr = (part.astype(np.int32, copy=False) for part in (A.indices, A.indptr))
    # Sorting works in place, so it would tear shared entries from indices that are not shared.
    data = A.data if indices is A.indices else A.data.copy()
    return sp.csr_array((data, indices, indptr), shape=A.shape)


def sparse_rows(columns: Indices, values: Floats | float, n: int) -> Sparse:
    """The ``(m, n)`` matrix that has these `values` in the ``(m, k)`` `columns` of its rows."""
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    data = np.broadcast_to(values, columns.shape).ravel()
    return sp.csr_array((data, (rows, columns.ravel())), shape=(len(columns), n))

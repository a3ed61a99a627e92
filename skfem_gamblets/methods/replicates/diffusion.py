"""Diffusion that stops at edges: Perona and Malik's, with the smoothed guide of Catté et al."""

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats
from ...noise.sites import Sites

# The numbers of steps after which the values are taken. On a grid, they spread over about one,
# two and five cells.
DURATIONS = 3, 12, 48
# The guide is the values after so many steps of plain diffusion.
GUIDE_STEPS = 2
# Steps of plain diffusion are this long, which damps a chequerboard too.
PLAIN_STEP = 0.6
# An edge conducts 1 / e if the guide's squared jump is this share of its ends' summed variances.
CONTRAST = 0.2
# A step of this length removes the roughest pattern of a grid of triangles or quadrilaterals.
STEP = 0.85


def smoothed(sites: Sites, values: Floats, steps: int) -> Floats:
    """The values after plain diffusion."""
    for _ in range(steps):
        values = values - PLAIN_STEP * (sites.laplacian @ values)
    return values


def diffusions(sites: Sites, values: Floats, sizes: Floats) -> list[Floats]:
    """The values after each of the `DURATIONS`, for noise of these `sizes`."""
    L, guide = sites.laplacian, smoothed(sites, values, GUIDE_STEPS)
    i, j = np.repeat(np.arange(len(values)), np.diff(L.indptr)), L.indices
    jumps = (guide[i] - guide[j]) ** 2 / (sizes[i] ** 2 + sizes[j] ** 2)
    conductances = STEP * np.maximum(-L.data, 0) * np.exp(-jumps / CONTRAST)
    step = sp.csr_array((conductances, L.indices, L.indptr), L.shape)
    step = step + sp.diags_array(1 - step.sum(axis=1))
    found = []
    for count in np.diff(DURATIONS, prepend=0):
        for _ in range(count):
            values = step @ values
        found.append(values)
    return found

"""Strain and stress in each cell, as the arrays that are written of a displacement."""

from collections.abc import Callable

import numpy as np

from .._typing import Floats

# The entries of a symmetric tensor in VTK's order: xx, yy, zz, xy, yz, xz.
ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
# A form whose stress is symmetric to this share of its size is that of an elastic body.
SYMMETRY = 1e-8


def tensor_arrays(strain: Floats, stress: Floats) -> dict[str, Floats]:
    """The arrays for ``(cells, 3, 3)`` tensors."""
    deviator = stress - np.einsum("cii->c", stress)[:, None, None] / 3 * np.eye(3)
    von_mises = np.sqrt(1.5 * (deviator**2).sum(axis=(1, 2)))
    return {"strain": _six(strain), "stress": _six(stress), "von_mises": von_mises[:, None]}


def plain_tensors(
    gradient: Callable[[Floats], Floats], flux: Callable[[Floats], Floats] | None, u: Floats
) -> dict[str, Floats]:
    """What a user's operator tells. A matrix gives no stress.

    A plane operator may be one of plane stress or of plane strain, so both zz entries are NaN.
    If the stress is not symmetric, the field is no displacement, and there are no arrays.
    """
    slopes = gradient(u)
    strain = (slopes + slopes.swapaxes(1, 2)) / 2
    if flux is None:
        return {"strain": _six(strain)}
    stress = -flux(u)
    if abs(stress - stress.swapaxes(1, 2)).max() > SYMMETRY * abs(stress).max():
        return {}
    if strain.shape[1] == 3:
        return tensor_arrays(strain, stress)
    return {"strain": _six(strain), "stress": _six(stress)}


def _six(tensors: Floats) -> Floats:
    if tensors.shape[1] == 2:
        tensors = np.pad(tensors, ((0, 0), (0, 1), (0, 1)))
        tensors[:, 2, 2] = np.nan
    return tensors[:, ROWS, COLUMNS]

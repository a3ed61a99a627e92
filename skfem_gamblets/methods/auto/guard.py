"""Give back what was removed, where it cannot be trusted to be noise."""

import numpy as np

from ..._typing import Floats, Mask
from .rough import Tree

# The squares of m standard normal values exceed m + 2 sqrt(m x) + 2 x with a probability under
# exp(-x) (Laurent and Massart). x is this plus the logarithm of the number of values.
RARITY = 3.0
# An estimate of the noise rests on the degrees of freedom that the field leaves. As the field's
# share goes from the first of these to the second, a rough field and noise become alike, and
# there is little to gain either.
DOUBT = (0.65, 0.85)


def trusted_share(tree: Tree, residual: Floats, seen: Mask, leverage: float) -> Floats:
    """The share of each value's residual to remove.

    In a cell whose residual has r times the power that noise can have, Stein's estimate of the
    error is least for a share of 1/r. `residual` is in units of the noise, and `leverage` is 0 if
    that unit is known.
    """
    x, shares = RARITY + np.log(len(seen)), []
    for power, count in zip(tree.sums(residual**2), tree.sums(seen.astype(float)), strict=True):
        limit = count + 2 * np.sqrt(count * x) + 2 * x
        shares.append(limit / np.maximum(power, limit))
    return tree.fold(np.minimum, shares) * np.interp(leverage, DOUBT, (1, 0))

"""What is left in a residual that is too large to be noise."""

import numpy as np

from .._typing import Floats
from ..hierarchy.tree import Tree
from .bands import COUNT
from .model import NoiseModel

# Chance exceeds a cell's limit about once in exp(RARE) levels, even if the noise's power is
# MARGIN times what was estimated. One false alarm can cost more gradient than all other errors.
# Where the noise is uncertain, the harm of a missed feature counts for more.
RARE, RARE_IF_UNCERTAIN, MARGIN = 8, 4, 1.2
# No single wavelet coefficient loses more than so many deviations.
MOST_REMOVED = 3.5
# Where the noise is uncertain, it is taken for this share of the most that it can be, and a cell
# with more than so many independent values needs no more proof than that it exceeds that.
CAUTION, SEVERAL = 0.3, 5


def leftover(tree: Tree, z: Floats, noise: NoiseModel, solid: Floats) -> tuple[Floats, Floats]:
    """The signal in the residual z, over `noise.shape`, and the share of the noise kept with it.

    This is block thresholding of the wavelet bands (Cai, 1999), with the hierarchy's cells as
    blocks. It returns what no source could fit: kinks, steps, and the texture of a rough field.
    """
    signal, kept = np.zeros((2, len(z)))
    bands, powers = noise.bands, noise.spectrum.powers
    for j, part in enumerate(bands.split(z)):
        power = max(powers[j], powers[min(j + 1, COUNT - 1)]) * (1 if noise.certain else CAUTION)
        ratios = part**2 * solid / (power * bands.white[j])
        gain = _gain(tree, ratios, solid * bands.freedom[j] / len(z), noise.certain)
        if gain is not None:
            gain = np.maximum(gain, 1 - MOST_REMOVED / np.sqrt(ratios + 1e-300))
            signal += gain * part
            kept += gain * bands.share[j]
    return signal, kept


def _gain(tree: Tree, ratios: Floats, freedom: Floats, certain: bool) -> Floats | None:
    """Wiener's gain in the cells whose mean of `ratios` is above chance, or None if none is.

    From fine to coarse. A cell that stands out counts as ordinary in the cells that hold it.
    """
    counts, totals, gains = tree.sums(freedom), ratios * freedom, []
    for level in range(tree.depth, -1, -1):
        count = np.maximum(counts[level], 1e-9)
        x = (np.log(len(count)) + (RARE if certain else RARE_IF_UNCERTAIN)) / np.maximum(count, 1)
        limit = MARGIN * (1 + 2 * np.sqrt(x) + 2 * x)  # Laurent and Massart's, for chi-squared
        if not certain:
            limit = np.where(count > SEVERAL, 1, limit / 2)
        mean = totals / count
        gains.append(np.where(mean > limit, 1 - 1 / np.maximum(mean, 1), 0))
        if level:
            totals = tree.gather(np.where(mean > limit, count, totals), level)
    if not any(gain.any() for gain in gains):
        return None
    gain = gains.pop()
    for level in range(1, tree.depth + 1):
        gain = np.maximum(tree.blur(gain[tree.parents[level]], level), gains.pop())
    return gain

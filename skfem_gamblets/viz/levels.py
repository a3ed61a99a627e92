"""A chart of the data's size on each gamblet level, beside the noise's."""

import numpy as np
from matplotlib.figure import Figure

from .._typing import Floats
from .sketch import DPI

_CURVES = (("input", "black", "o-"), ("kept", "tab:green", "s--"), ("removed", "tab:red", "^--"))
# The axis ends at this share of the input's least size.
_FLOOR = 0.03
#: The transform of so many values takes a few seconds.
QUICK = 100_000


def level_chart(sizes: Floats, pixels: tuple[int, int]) -> Figure:
    """`sizes` has a row for each level: the input, the estimate and the residual."""
    figure = Figure(figsize=np.divide(pixels, DPI).tolist(), dpi=DPI, layout="constrained")
    axes, levels = figure.subplots(), np.arange(1, len(sizes) + 1)
    seen = np.where(sizes > 0, sizes, np.nan)
    for column, (label, colour, style) in zip(seen.T, _CURVES, strict=True):
        axes.plot(levels, column, style, color=colour, label=label, markersize=4)
    if np.isfinite(seen[:, 0]).any():
        axes.set_yscale("log")
        axes.set_ylim(_FLOOR * np.nanmin(seen[:, 0]), 2 * np.nanmax(seen))
    axes.set(xticks=levels, xlabel="gamblet level, coarse to fine", ylabel="size, as white noise")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure

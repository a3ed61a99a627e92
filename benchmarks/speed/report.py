"""The tables and the plot."""

from dataclasses import replace
from itertools import combinations

from matplotlib.figure import Figure

from ..regression import SOLVER
from ..table import header, row
from .rows import CELLS

LABELS = {
    "": "",
    "contrast": ", contrast 1e6",
    "stretched": ", stretched 100 to 1",
    "correlated": ", correlated uneven noise",
    "front": ", a sharp front",
}
CURVES = {
    "peer": ("regression with cross-validation", "tab:orange", "s-"),
    "first": ("default, first field", "tab:blue", "o-"),
    "further": ("default, further field", "tab:blue", "o--"),
    "simulation": ("simulation", "black", ".-"),
}


def print_costs(saved):
    """Seconds, and in brackets simulations."""
    costs = "simulation", "first field", "further field", "memory", f"regression ({SOLVER})"
    header("cells", "unknowns", *costs, "noise left", "by regression")
    for case, figures in saved.items():
        row(
            CELLS[case.dimension] + LABELS[case.variant],
            f"{case.unknowns:,}",
            f"{figures['simulation']:.2f} s",
            _cost(figures, "first"),
            _cost(figures, "further"),
            f"{figures['memory'] / 1e6:,.0f} MB" if "memory" in figures else "",
            _cost(figures, "peer"),
            *(f"{figures[key]:.1%}" if key in figures else "" for key in ("left", "peer left")),
        )


def print_growth(saved):
    """Sizes that are ten times apart, and each hard variant over the plain problem."""
    pairs = {
        f"{CELLS[large.dimension]}, {large.unknowns:,} over {small.unknowns:,}": (small, large)
        for small, large in combinations([case for case in saved if not case.variant], 2)
        if small.dimension == large.dimension and round(large.unknowns / small.unknowns) == 10
    }
    for case in saved:
        if case.variant and (plain := replace(case, variant="")) in saved:
            name = f"{CELLS[case.dimension]}, {case.unknowns:,}{LABELS[case.variant]} over plain"
            pairs[name] = plain, case
    if pairs:
        header("ratio", "simulation", "first field", "further field", "memory")
    for name, (base, other) in pairs.items():
        below, above = saved[base], saved[other]
        keys = "simulation", "first", "further", "memory"
        row(
            name, *(f"{above[k] / below[k]:.1f}" if k in above and k in below else "" for k in keys)
        )


def draw(saved, path):
    """Time against size, in each dimension."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, len(CELLS), sharex=True, sharey=True)
    for axes, (dimension, cells) in zip(panels, CELLS.items(), strict=True):
        plain = {
            c.unknowns: f for c, f in saved.items() if c.dimension == dimension and not c.variant
        }
        for key, (label, colour, style) in CURVES.items():
            sizes = [size for size in plain if key in plain[size]]
            axes.plot(sizes, [plain[size][key] for size in sizes], style, c=colour, label=label)
        axes.set(title=cells.capitalize(), xlabel="unknowns")
        if plain:
            axes.set(xscale="log", yscale="log")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("seconds")
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=4, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def _cost(figures, key):
    if key in figures:
        return f"{figures[key]:.2f} s ({figures[key] / figures['simulation']:.1f})"
    return f"over {figures[f'{key} stopped']:g} s" if f"{key} stopped" in figures else ""

"""Time the default method beside a simulation and PDE-penalised regression.

Each row is saved in output/speed as it is measured. The tables and the plot show all saved rows.
"""

import argparse
import sys
from pathlib import Path

from ..simulation import CLOCKS
from .measure import compile_kernels, measure
from .report import draw, print_costs, print_growth
from .rows import FOLDER, SMALL, Row, saved_rows, standard_rows


def parse(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    add = parser.add_argument
    add(
        "rows",
        nargs="*",
        type=Row.named,
        help="only these, such as 2d-66049, 3d-27000-contrast or 2d-263169-stretched",
    )
    add("--small", action="store_true", help=f"only the sizes up to {SMALL:,}")
    add(
        "--hard", action="store_true", help="add contrast 1e6, stretched cells and correlated noise"
    )
    add("--million", action="store_true", help="add a million unknowns in 3D")
    add("--saved", action="store_true", help="measure nothing, and show the saved rows")
    add("--peer-seconds", type=float, default=150, help="stop regression then; 0 leaves it out")
    add("--clock", choices=CLOCKS, default="wall", help="cpu suits a busy machine")
    add("--plot", type=Path, default=FOLDER / "scaling.png", help="default: %(default)s")
    options = parser.parse_args(arguments)
    if options.rows and (options.small or options.hard or options.million):
        parser.error("Name the rows, or choose them with --small, --hard and --million: not both.")
    if options.saved and not saved_rows():
        parser.error(f"No rows are saved in {FOLDER}: run without --saved first.")
    return options


def main(arguments=None):
    options = parse(arguments)
    if not options.saved:
        compile_kernels()
        for row in options.rows or standard_rows(options.small, options.hard, options.million):
            figures = measure(row, options.clock, options.peer_seconds)
            row.save(figures)
            cost = figures["first"] / figures["simulation"]
            print(f"{row}: {cost:.1f} simulations", file=sys.stderr)
    saved = saved_rows()
    print_costs(saved)
    print_growth(saved)
    draw(saved, options.plot)
    print(f"\nThe plot is {options.plot}.")


if __name__ == "__main__":
    main()

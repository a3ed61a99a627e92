"""Reproduce the figures and tables of "De-noising by thresholding operator adapted wavelets"."""

import argparse
from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx as nx

from . import figures, roads, shapes, tables
from .problems import GridProblem

PARTS = ("1D", "2D", "graph", "gamblets")
DPI = 75


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m demos.paper", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="parts to run")
    parser.add_argument("--trials", type=int, help="for each table (default: as in the paper)")
    parser.add_argument("--graphml", type=Path, help="streets to use (default: Minnesota's roads)")
    parser.add_argument("-o", "--output", type=Path, default=Path("output/paper"), help="a folder")
    options = parser.parse_args(arguments)
    if options.trials is not None and options.trials < 1:
        parser.error("--trials must be 1 or more")
    if "graph" in options.only:
        try:
            streets = nx.read_graphml(options.graphml) if options.graphml else roads.minnesota()
            network = roads.RoadProblem(streets)
        except (OSError, ParseError, nx.NetworkXError, ValueError) as error:
            parser.error(f"cannot use {options.graphml}: {error}")
    options.output.mkdir(parents=True, exist_ok=True)

    def save(figure, name):
        figure.savefig(options.output / f"{name}.png", dpi=DPI)

    def tabulate(part, title, problem, estimators):
        trials = options.trials or tables.TRIALS[part]
        print(f"\n{title}, {trials} trials", flush=True)
        rows = {name: tables.measure(problem, run, trials) for name, run in estimators.items()}
        table = tables.markdown(rows, tables.PUBLISHED[part])
        (options.output / f"{part}.md").write_text(f"{table}\n", encoding="utf-8")
        print(table, flush=True)

    for dimension, part in enumerate(PARTS[:2], start=1):
        if part in options.only:
            problem = GridProblem(dimension)
            save(figures.grid_figure(problem, smooth=False), f"{part}-random")
            save(figures.grid_figure(problem, smooth=True), f"{part}-smooth")
            tabulate(part, part, problem, tables.grid_estimators(problem))
    if "graph" in options.only:
        save(figures.graph_figure(network), "graph")
        scales = network.scales()
        title = (
            f"{options.graphml or 'The roads of Minnesota'}, where the paper has Pasadena: "
            f"{len(network.u):,} vertices, H = {scales.ratio:.3f}, d = {scales.dimension:.2f}"
        )
        tabulate("graph", title, network, tables.graph_estimators(network))
    if "gamblets" in options.only:
        save(shapes.shapes_figure(), "gamblets")
    print(f"\nThe pictures and tables are in {options.output}")


if __name__ == "__main__":
    main()

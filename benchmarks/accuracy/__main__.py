"""Compare the default method with tuned peers. docs/accuracy.md explains the tables."""

import argparse

from threadpoolctl import threadpool_limits

from . import meshes, roads
from .cases import CASES

ROADS = "Minnesota roads"


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="only the cases with it in their name")
    parser.add_argument(
        "--missing", action="store_true", help="also denoise with 30%% of the values missing"
    )
    options = parser.parse_args(arguments)
    names = [name for name in [*CASES, ROADS] if options.word.lower() in name.lower()]
    if not names:
        parser.error(f"No case has {options.word!r} in its name: {'; '.join([*CASES, ROADS])}.")
    if cases := {name: CASES[name] for name in names if name in CASES}:
        meshes.report(cases, options.missing)
    if ROADS in names:
        roads.report()


if __name__ == "__main__":
    with threadpool_limits(1):  # the problems are too small to gain from threads
        main()

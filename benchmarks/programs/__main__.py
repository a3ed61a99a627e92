"""Score the default method on the output of Mitsuba, Smoldyn, Parcels and pyxel.

Errors are in units of the local noise, over the input's. The blur is tuned on the reference.
"""

import argparse

from threadpoolctl import threadpool_limits

from ..table import header, row
from .cases import CASES, load
from .scoring import score, summary


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.programs", description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="only the cases with it in their name")
    parser.add_argument("--seed", type=int, default=0, help="draws the problems and their noise")
    given = parser.add_mutually_exclusive_group()
    given.add_argument("--runs", action="store_true", help="give the four runs, not their mean")
    given.add_argument(
        "--stderr", action="store_true", help="give the runs' standard error, where there is one"
    )
    options = parser.parse_args(arguments)
    names = [name for name in CASES if options.word.lower() in name]
    if not names:
        parser.error(f"No case has {options.word!r} in its name: {', '.join(CASES)}.")
    if options.seed < 0:
        parser.error("The seed must not be negative.")
    errors = "values", "blur", "ratio", "gradient", "blur", "ratio"
    header("case", *errors, "cover", "harmed", "warned", *["claimed, bound"] * options.runs)
    scores = []
    for name in names:
        try:
            grid = load(name, options.seed)
        except ImportError as error:
            parser.exit(1, f'{name}: {error}. Run pip install -e ".[programs]".\n')
        sigma = "stderr" if options.stderr and "stderr" in grid.array_names else None
        s = score(grid, sigma, options.runs)
        claim = ["{:.2f}, {:.2f}".format(*s.noise_left)] if options.runs else []
        figures = [x for norm in zip(s.ours, s.peer, s.ratio, strict=True) for x in norm]
        flags = ("yes" if flag else "no" for flag in (s.harmed, s.warned))
        row(name, *(f"{x:.2f}" for x in (*figures, s.cover)), *flags, *claim)
        scores.append(s)
    print(f"\n{summary(scores)}")


if __name__ == "__main__":
    with threadpool_limits(1):  # the problems are too small to gain from threads
        main()

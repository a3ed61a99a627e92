"""Run scoring scripts with each part of the default switched off, and print their last lines."""

import argparse
import contextlib
import io
import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np

AUTO, NOISE = "skfem_gamblets.methods.auto.", "skfem_gamblets.noise."

#: For each part, the names to replace, and with what.
PARTS = {
    "nothing": {},
    "finer sources": {AUTO + "learning.refine": lambda *_: None},
    "polynomials": {AUTO + "regions.MAX_DEGREE": 0},
    "penalties": {AUTO + "prior.PENALTY": 1e-3, AUTO + "prior.SELECTION_PENALTY": 0},
    "free faces": {AUTO + "boundary.ACTIVE": np.inf},
    "logarithm": {NOISE + "counts.WIDE": np.inf},
    "counts": {NOISE + "counts.Counts.learn": lambda _, __, noise: noise},
    "correlation": {NOISE + "correlation.Correlation.is_open": lambda *_: False},
    "local size": {NOISE + "size.MAPPED": np.inf},
    "outliers": {NOISE + "outliers.Outliers.learn": lambda _, __, noise: noise},
    "shrinkage": {
        AUTO + "estimate.exceeds_noise": lambda *_: False,
        AUTO + "estimate.OVERFIT": np.inf,
    },
}


def score(part, script):
    """What the script prints with this part switched off."""
    sys.argv, sys.path[0] = [script], str(Path(script).parent)
    with contextlib.ExitStack() as stack:
        for name, value in PARTS[part].items():
            stack.enter_context(patch(name, value))
        printed = stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        runpy.run_path(script, run_name="__main__")
    return printed.getvalue()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("scripts", nargs="+", help="Python scripts that score the default")
    parser.add_argument("--part", action="append", choices=PARTS, help="by default, each in turn")
    arguments, folder = parser.parse_args(), Path("output", "ablation")
    folder.mkdir(parents=True, exist_ok=True)
    jobs = [(part, script) for part in arguments.part or PARTS for script in arguments.scripts]
    with ProcessPoolExecutor() as executor:
        for (part, script), text in zip(
            jobs, executor.map(score, *zip(*jobs, strict=True)), strict=True
        ):
            (folder / f"{part}, {Path(script).stem}.txt").write_text(text)
            print(f"without {part}, {Path(script).stem}: {text.splitlines()[-1]}", flush=True)

"""The command ``demo``."""

import os
import tempfile
import time
from argparse import Namespace
from pathlib import Path

from ..demo import run_demo
from .arguments import PROGRAM
from .messages import say
from .progress import Progress
from .summary import print_findings, print_warnings

FOLDER = Path("gamblets-demo")


def run(arguments: Namespace) -> None:
    started = time.perf_counter()
    with Progress("Running the demo"):
        demo = run_demo(arguments.output or _default_folder())
    print_findings([demo.outcome])
    for line in demo.lines:
        say(line)
    print_warnings([demo.outcome])
    say(f"Wrote {', '.join(map(str, demo.files))} in {time.perf_counter() - started:.1f} s.")
    say(f"Now try a file of your own: {PROGRAM} info FILE")


def _default_folder() -> Path:
    if os.access(FOLDER if FOLDER.exists() else FOLDER.parent, os.W_OK):
        return FOLDER
    return Path(tempfile.mkdtemp(prefix=f"{FOLDER}-"))

"""Plugins that version 0.1 wrote run this file by its path, in ParaView's own Python."""

import runpy
from pathlib import Path

run = runpy.run_path(str(Path(__file__).parents[2] / "plugins" / "paraview" / "filter.py"))["run"]

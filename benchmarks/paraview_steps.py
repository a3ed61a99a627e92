"""What does a time step cost in the ParaView filter, beside one on the command line?

    python -m benchmarks.paraview_steps [--nodes 33 129] [--steps 9] [--repeats 2]

Both times are means over the steps after the first, on one thread, and include reading the step.
The series is that of `benchmarks.series`. It needs ParaView's `pvpython`.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from skfem_gamblets.plugins.paraview import write_plugin
from skfem_gamblets.plugins.paraview.plugin import LOADER_VARIABLES

from .series import THREADS, seconds, write_input

SCRIPT = """
import time
from paraview.simple import *

LoadPlugin("plugin.xml", ns=globals())
series = OpenDataFile("in.pvd")
clean = GambletDenoise(Input=series)
clean.Field, clean.ConductivityArray = ["POINTS", "T"], ["CELLS", "a"]
ends = []
for moment in series.TimestepValues:
    clean.UpdatePipeline(moment)
    assert "T_denoised" in clean.PointData.keys()
    ends.append(time.perf_counter())
print((ends[-1] - ends[0]) / (len(ends) - 1))
"""


def in_paraview(folder: Path) -> float:
    """The seconds of a later step."""
    write_plugin(folder / "plugin.xml")
    (folder / "script.py").write_text(SCRIPT)
    environment = {
        name: value for name, value in os.environ.items() if name not in LOADER_VARIABLES
    }
    environment |= dict.fromkeys(THREADS, "1") | {"PATH": os.defpath}
    command = [shutil.which("pvpython"), "script.py"]
    return float(subprocess.check_output(command, cwd=folder, env=environment).split()[-1])


def on_command_line(series: Path) -> float:
    """The same, from the times at which the steps' files were written."""
    seconds(series, 1)
    ends = [file.stat().st_mtime for file in series.parent.glob("out1_steps/*")]
    return np.ptp(ends) / (len(ends) - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, nargs="+", default=[33, 129], help="along each side")
    parser.add_argument("--steps", type=int, default=9)
    parser.add_argument("--repeats", type=int, default=2, help="the fastest run counts")
    arguments = parser.parse_args()
    if not shutil.which("pvpython"):
        parser.error("pvpython is not on the path: install ParaView")
    print("| unknowns | command line | ParaView | ratio |")
    print("| --- | --- | --- | --- |")
    for nodes in arguments.nodes:
        with tempfile.TemporaryDirectory() as name:
            series = write_input(Path(name), nodes, arguments.steps)
            runs = [
                (on_command_line(series), in_paraview(Path(name))) for _ in range(arguments.repeats)
            ]
        command, paraview = np.min(runs, axis=0)
        print(f"| {nodes**2:,} | {command:.2f} s | {paraview:.2f} s | {paraview / command:.2f} |")


if __name__ == "__main__":
    main()

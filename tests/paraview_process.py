"""Run a script in ParaView's own Python."""

import os
import shutil
import subprocess
from pathlib import Path


def run_pvpython(script, folder=".", display=False, status=0):
    """Return what it printed. With `display`, it gets a virtual one."""
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    environment["PATH"] = os.pathsep.join([str(Path(shutil.which("pvpython")).parent), os.defpath])
    # ParaView connects twice, and a server that resets in between may refuse it.
    xvfb = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x1024x24 -noreset"]
    command = xvfb * display + ["pvpython", script]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr

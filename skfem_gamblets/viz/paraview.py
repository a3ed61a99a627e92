"""Write the plugin file of the ParaView filter "Gamblet Denoise"."""

import os
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

from ..io.write import atomic, check_output

# These decide which Python and which libraries a process loads. ParaView sets its own.
LOADER_VARIABLES = (
    "PYTHONHOME",
    "PYTHONPATH",
    "PYTHONUSERBASE",
    "PYTHONNOUSERSITE",
    "LD_LIBRARY_PATH",
    "LD_PRELOAD",
    "DYLD_LIBRARY_PATH",
    "DYLD_FALLBACK_LIBRARY_PATH",
    "DYLD_FRAMEWORK_PATH",
    "PATH",
)


def write_plugin(path: str | os.PathLike[str]) -> None:
    """Write a plugin that runs this interpreter, with the loader's variables as they are now."""
    path = Path(path)
    check_output(path, suffixes=(".py",))
    template = files(__package__).joinpath("paraview_filter.py.in").read_text(encoding="utf-8")
    text = Template(template).substitute(
        python=ascii(sys.executable),
        loader=ascii({name: os.environ.get(name) for name in LOADER_VARIABLES}),
    )
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")

"""Write the plugin file of the ParaView filter "Gamblet Denoise".

The plugin is XML round a Programmable Filter. A plugin in Python would be shorter, but ParaView
5.11 on Python 3.11, as Debian ships it, can load none. ParaView pastes a Programmable Filter's
parameters into its script, so the panel has only numbers and array choosers, and no free text.
"""

import os
import sys
from pathlib import Path
from string import Template
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from ...formats.atomic import atomic
from ...formats.write import check_output
from .panel import panel_elements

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


_SCRIPT = """\
panel = dict(locals())
import runpy
runpy.run_path({module!a})["run"](self, panel, {python!a}, {loader!a})
"""


def write_plugin(path: str | os.PathLike[str]) -> None:
    """Write a plugin that runs this interpreter, with the loader's variables as they are now."""
    path, here = Path(path), Path(__file__).absolute().parent
    check_output(path, suffixes=(".xml",))
    script = _SCRIPT.format(
        module=str(here / "filter.py"),
        python=sys.executable,
        loader={name: os.environ.get(name) for name in LOADER_VARIABLES},
    )
    template = Template((here / "plugin.xml").read_text(encoding="utf-8"))
    text = template.substitute(script=quoteattr(script), panel=_panel_xml())
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _panel_xml() -> str:
    elements = list(panel_elements())
    for element in elements:
        ElementTree.indent(element, level=3)
    return "\n      ".join(ElementTree.tostring(element, "unicode") for element in elements)

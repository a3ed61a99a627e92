"""The command ``paraview-plugin``."""

from argparse import Namespace

from ..plugins.paraview import write_plugin
from .messages import say


def run(arguments: Namespace) -> None:
    write_plugin(arguments.output)
    say(f"Wrote {arguments.output}.")
    say("Load it in ParaView with Tools > Manage Plugins > Load New.")
    say("The filter is then Filters > Alphabetical > Gamblet Denoise.")

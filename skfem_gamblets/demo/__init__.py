"""The command ``demo``: heat flows through a plate, and its temperature is measured with noise."""

from .run import Demo, run_demo

__all__ = ["Demo", "run_demo"]

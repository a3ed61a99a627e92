"""The command line: arguments, messages and progress.

Each command is a module with a function ``run``, imported only when it is asked for, so that
``--help`` loads neither VTK nor SciPy.
"""

from .program import main

__all__ = ["main"]

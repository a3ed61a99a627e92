"""Run a command, and end with one line and an exit status whatever goes wrong."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from importlib import import_module

from ..errors import ConvergenceError, InputError
from .arguments import make_parser
from .messages import complain

#: Set this environment variable to see an error's traceback.
DEBUG = "SKFEM_GAMBLETS_DEBUG"

_INTERRUPTED = 128 + signal.SIGINT


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``skfem-gamblets`` with these arguments, and return its exit status."""
    arguments = make_parser().parse_args(argv)
    module = f".{arguments.command.replace('-', '_')}"
    return exit_status(lambda: import_module(module, __package__).run(arguments))


def exit_status(work: Callable[[], None]) -> int:
    """Do the work, and print its warnings and its error as one line each."""
    try:
        with _interruptible(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            work()
            sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        complain("error", " ".join(["Interrupted.", *getattr(interrupt, "__notes__", ())]))
        return _INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get(DEBUG):
            raise
        complain("error", " ".join([_explain(error), *getattr(error, "__notes__", ())]))
        return 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, InputError | ConvergenceError | BrokenExecutor | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Extract a part of the mesh, or use a larger machine."
    return (
        f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}. This is a bug: please "
        f"report it, with what is printed when {DEBUG}=1 is set."
    )


@contextmanager
def _interruptible() -> Iterator[None]:
    """Clean up after a batch system's SIGTERM as after Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)

"""Run a command, and end with one line and an exit status whatever goes wrong."""

import errno
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from importlib import import_module

from ..errors import ConvergenceError, InputError
from .arguments import make_parser
from .messages import complain

#: Set this environment variable to see an error's traceback.
DEBUG = "SKFEM_GAMBLETS_DEBUG"

_INTERRUPTED = 128 + signal.SIGINT
# What a closed terminal, `kill` and batch systems send to end a job. Not every system has them all.
_STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2", "SIGBREAK")
# How the systems' loaders, Python's threads and C++ say that there is no memory.
_NO_MEMORY = re.compile(
    r"cannot allocate memory|failed to map segment|cannot map zero-fill|out of memory|bad_alloc"
    r"|can't start new thread|paging file is too small|not enough memory",
    re.IGNORECASE,
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``skfem-gamblets`` with these arguments, and return its exit status."""
    arguments = make_parser().parse_args(argv)
    module = f".{arguments.command.replace('-', '_')}"
    return exit_status(lambda: import_module(module, __package__).run(arguments))


def exit_status(work: Callable[[], None]) -> int:
    """Do the work, and print its warnings and its error as one line each."""
    try:
        with interruptible(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            work()
            sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        with suppress(OSError):  # the terminal may be gone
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
    if isinstance(error, InputError | ConvergenceError | BrokenExecutor):
        return str(error)
    if _is_out_of_memory(error):
        return (
            "The machine ran out of memory. Raise the job's limit, extract a part of the mesh, "
            "or use a larger machine."
        )
    if isinstance(error, OSError):
        return str(error)
    return (
        f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}. This is a bug: please "
        f"report it, with what is printed when {DEBUG}=1 is set."
    )


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, says so. Libraries wrap a failed import."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if _NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def interruptible() -> Iterator[None]:
    """Clean up after a signal to stop as after Ctrl-C. One that nohup ignores stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    previous = {n: h for n in numbers if (h := signal.getsignal(n)) not in (signal.SIG_IGN, None)}

    def interrupt(*_: object) -> None:
        for number in previous:  # a terminal that closes sends two, and the cleaning up must finish
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    try:
        for number in previous:
            signal.signal(number, interrupt)
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)

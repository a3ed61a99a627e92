"""Call a function in a child process, which may crash, hang or print without harm to this one.

One child serves all calls, and ends when this process does. Callers hold the lock of `read.py`.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from ....errors import InputError
from ....limits import machine_memory
from ..contents import cause
from ..notes import collecting, note

T = TypeVar("T")

# Not `multiprocessing`, which runs the user's script again, and which Dask's workers may not use.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
# By the process that started it: a fork inherits the pipes of its parent's child.
_CHILDREN: dict[int, "subprocess.Popen[bytes]"] = {}


def call_in_child(seconds: float, function: Callable[..., T], *arguments: Any) -> T:
    """``function(*arguments)``, with its notes. It gets `seconds` of the processor; 0 is no limit.

    Raises
    ------
    InputError
        With the cause, if the function fails in any way.
    """
    child = _child()
    assert child.stdin
    assert child.stdout
    try:
        pickle.dump((seconds, function, arguments), child.stdin)
        child.stdin.flush()
        value, failure, notes = pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError) as error:
        stop()
        timed_out = hasattr(signal, "SIGPROF") and child.returncode == -signal.SIGPROF
        raise InputError(
            "it is damaged, cut off or not what its extension says "
            f"(its reader {'did not finish' if timed_out else 'crashed'})"
        ) from error
    except BaseException:  # the answer would be taken for that of the next call
        stop()
        raise
    if failure is not None:
        raise InputError(failure)
    for sentence in notes:
        note(sentence)
    return value


@atexit.register
def stop() -> None:
    """End the child, if there is one."""
    if child := _CHILDREN.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def _child() -> "subprocess.Popen[bytes]":
    if os.getpid() not in _CHILDREN or _CHILDREN[os.getpid()].poll() is not None:
        stop()
        _CHILDREN[os.getpid()] = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Readers need no threads, and the caller may have an HDF5 file open.
            env=os.environ | {"OMP_NUM_THREADS": "1", "HDF5_USE_FILE_LOCKING": "FALSE"},
        )
    return _CHILDREN[os.getpid()]


def serve() -> None:
    """The child's program."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    if sys.platform == "linux":
        import resource

        # A crash leaves no core file, and a reader that believes a damaged count fails at once.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (int(machine_memory()),) * 2)
    while requests.peek():
        seconds, function, arguments = pickle.load(requests)
        value, failure = None, None
        notes: list[str] = []
        try:
            with collecting(notes), _time_limit(seconds):
                value = function(*arguments)
        except Exception as error:
            failure = cause(error)
        pickle.dump((value, failure, notes), answers)
        answers.flush()


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """End the process after this long, even in a loop of compiled code."""

    def arm(after: float) -> None:
        if sys.platform != "win32":
            signal.setitimer(signal.ITIMER_PROF, after)
        elif after:  # by the clock, so allow for a busy machine
            faulthandler.dump_traceback_later(10 * after, exit=True)
        else:
            faulthandler.cancel_dump_traceback_later()

    arm(seconds)
    try:
        yield
    finally:
        arm(0)

"""A lock between processes, which the system releases however its holder ends.

The file is removed on release, so that none is left among the user's results.
"""

import errno
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# The system's locks belong to a whole process, so its own runs are told apart here.
_held: set[str] = set()
_guard = threading.Lock()


@contextmanager
def try_lock(path: Path) -> Iterator[bool]:
    """Yield whether the lock was free, and if so hold it. This never waits."""
    key = os.path.realpath(path)
    with _guard:
        descriptor = None if key in _held else _acquire(path)
        if descriptor is not None:
            _held.add(key)
    try:
        yield descriptor is not None
    finally:
        if descriptor is not None:
            with _guard:
                _held.remove(key)
                with suppress(OSError):
                    path.unlink()
                os.close(descriptor)


if sys.platform == "win32":

    def _acquire(path: Path) -> int | None:
        """Windows removes a temporary file when its process closes it or dies."""
        try:
            return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        except FileExistsError:
            return None

else:
    import fcntl

    def _acquire(path: Path) -> int | None:
        """Unlike `flock`, `lockf` is not inherited by forked workers, which may outlive a run."""
        while True:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    os.close(descriptor)
                    return None
                return descriptor  # some clusters' file systems have no locks: run without one
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    return descriptor
            os.close(descriptor)  # its last holder removed it after we had opened it

"""Replace a file's contents all at once, or not at all."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .vtklog import VTKError

#: Ends the name of a file that is still being written.
UNFINISHED = ".unfinished"

_PRIVATE = stat.S_IRUSR | stat.S_IWUSR


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary file to fill, which takes the place of `path` once it is whole.

    A symbolic link stays, and the file that it leads to is replaced. The new file has the
    permissions of the old. Other hard links to the old file keep the old contents.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{uuid.uuid4().hex}{UNFINISHED}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        replaces = target.exists()
        temporary.touch(_PRIVATE if replaces else 0o666)
        try:
            yield temporary
            with temporary.open("r+b") as stream:
                os.fsync(stream.fileno())
            if replaces:
                _copy_permissions(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, VTKError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {path}: {cause}.") from error


def _copy_permissions(old: Path, new: Path) -> None:
    """Group, owner, mode and access list, as far as this user and this file system allow."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copystat(old, new)
    with suppress(OSError):
        os.utime(new)  # copystat also gave it the old file's times

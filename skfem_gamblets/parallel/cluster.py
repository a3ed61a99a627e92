"""Name the member of a Dask cluster that lacks this package.

A worker that cannot unpickle its task leaves the cluster, and Dask then waits for ever. So the
functions that are sent are nested ones, which travel as code and run without the package.
"""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

import cloudpickle

from .._version import __version__
from ..errors import InputError


def submitter(executor: Executor) -> Callable[..., Future[Any]]:
    """The executor's `submit`. On a Dask worker without this version, tasks raise `ImportError`."""
    if not type(executor).__module__.startswith("distributed."):
        return executor.submit
    version = __version__
    complaint = (
        f"The Dask {{}} lacks skfem-gamblets {version}: it {{}}. "
        "Install that version there, and start it again."
    )

    def fault() -> str:
        try:
            found = __import__("skfem_gamblets").__version__
        except Exception as error:
            return f"cannot import it ({type(error).__name__}: {error})"
        return "" if found == version else f"has version {found}"

    def guarded(task: bytes) -> Any:
        if cause := fault():
            who = f"worker at {__import__('distributed').get_worker().address}"
            raise ImportError(complaint.format(who, cause))
        function, *arguments = cloudpickle.loads(task)
        return function(*arguments)

    client: Any = getattr(executor, "_client", None)
    if client is not None and client.scheduler is not None:
        with suppress(OSError):  # the tasks themselves fail if the cluster has gone
            # Any version will do for the scheduler, which only passes the tasks on.
            if (cause := client.run_on_scheduler(fault)).startswith("cannot"):
                raise InputError(
                    complaint.format(f"scheduler at {client.scheduler.address}", cause)
                )
    return lambda *task: executor.submit(guarded, cloudpickle.dumps(task))

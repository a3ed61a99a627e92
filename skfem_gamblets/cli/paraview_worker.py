"""The process that denoises for one ParaView filter, and keeps the set-up between time steps.

It first writes the name of a temporary folder of its own, through which the data sets pass. Then
it answers each request on its standard input. Every message is one line of JSON. It ends as soon
as that input closes, which the system sees to however ParaView ends.
"""

import io
import json
import os
import queue
import shutil
import signal
import sys
import tempfile
import threading
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .program import exit_status, interruptible

if TYPE_CHECKING:
    from ..datasets.pipeline import DatasetDenoiser


class FilterWorker:
    """Answers the requests of one filter."""

    def __init__(self) -> None:
        self._denoiser: DatasetDenoiser | None = None

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        """What the command ``denoise`` would exit with, and print to its two streams."""
        with redirect_stdout(io.StringIO()) as summary, redirect_stderr(io.StringIO()) as messages:
            status = exit_status(partial(self._denoise, **request))
        return {"status": status, "summary": summary.getvalue(), "messages": messages.getvalue()}

    def _denoise(self, noisy: str, denoised: str, numbers: Any, arrays: Any) -> None:
        # Late, so that the input is watched during these slow imports too.
        from ..datasets.pipeline import DatasetDenoiser
        from ..formats.read import open_source
        from ..formats.write import write_dataset
        from ..limits import check_denoisable
        from ..plugins.paraview.panel import as_properties, panel_options
        from .summary import print_findings, print_warnings

        options, dataset = panel_options(numbers, arrays), open_source(noisy).read()
        check_denoisable(dataset.n_points, dataset.n_cells)
        if self._denoiser is None or self._denoiser.options != options:
            self._denoiser = DatasetDenoiser(options)
        outcome = self._denoiser(dataset)
        write_dataset(outcome.dataset, denoised)
        print_findings([outcome])
        print_warnings([outcome], as_properties)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is ParaView's to handle
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    requests, worker = queue.SimpleQueue[str](), FilterWorker()
    with interruptible(), tempfile.TemporaryDirectory(prefix="gamblets-") as folder:
        threading.Thread(target=_listen, args=(requests, Path(folder)), daemon=True).start()
        print(json.dumps(folder), file=replies, flush=True)
        while True:
            print(json.dumps(worker.answer(json.loads(requests.get()))), file=replies, flush=True)


def _listen(requests: queue.SimpleQueue[str], folder: Path) -> None:
    """Pass the requests on. At their end, exit at once, even in the middle of a step."""
    # Not sys.stdin, whose lock the interpreter needs when the main thread ends.
    for line in os.fdopen(os.dup(sys.stdin.fileno())):
        requests.put(line)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main()

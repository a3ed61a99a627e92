"""Show how far long work is, and how much of it is left."""

import sys
import threading
import time
from typing import Self

from tqdm import tqdm

# Seconds between reports: a terminal's line is redrawn, but a log keeps every one.
TERMINAL_INTERVAL = 1.0
LOG_INTERVAL = 10.0


class Progress:
    """Reports on standard error from a thread of its own. Short work shows nothing."""

    def __init__(self, label: str, quiet: bool = False) -> None:
        self._finished = threading.Event()
        self._thread = None if quiet else threading.Thread(target=self._report, daemon=True)
        self._bar = _Bar(label, 0)

    def __enter__(self) -> Self:
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._thread:
            self._thread.join()

    def start(self, label: str, steps: int) -> None:
        """Begin the next stage."""
        self._bar = _Bar(label, steps)

    def within(self, fraction: float) -> None:
        """Say that this fraction of the next step is done."""
        self._bar.fraction = fraction

    def advance(self, worked: bool = True) -> None:
        """Count a step. One that took no work says nothing about the time that is left."""
        self._bar.fraction = 0.0
        self._bar.done += worked
        self._bar.steps -= not worked

    def _report(self) -> None:
        terminal, width = sys.stderr.isatty(), 0
        while not self._finished.wait(TERMINAL_INTERVAL if terminal else LOG_INTERVAL):
            width = max(width, len(line := self._bar.line(terminal)))
            sys.stderr.write(f"{line:{width}}\r" if terminal else f"{line}\n")
            sys.stderr.flush()
        if terminal and width:
            sys.stderr.write(" " * width + "\r")
            sys.stderr.flush()


class _Bar:
    """One stage. With no steps, its length is not known."""

    def __init__(self, label: str, steps: int) -> None:
        self.steps, self.done, self.fraction = steps, 0, 0.0
        self._label, self._started = label, time.monotonic()

    def line(self, with_bar: bool) -> str:
        layout = "{desc}: {elapsed}"
        if self.steps:
            bar = " |{bar:20}|" if with_bar else ""
            counted = f", {self.done} of {self.steps} steps" if self.steps > 1 else ""
            layout = f"{{desc}}: {{percentage:.0f}}%{bar}{counted} [{{elapsed}}<{{remaining}}]"
        done, elapsed = self.done + self.fraction, time.monotonic() - self._started
        return tqdm.format_meter(
            done, self.steps, elapsed, prefix=self._label, ascii=True, bar_format=layout
        )

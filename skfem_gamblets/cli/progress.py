"""Show that long work goes on, and how much of it is left."""

import sys
import threading
import time
from datetime import timedelta
from typing import Self

# Seconds between reports: a terminal's line is redrawn, but a log keeps every one.
TERMINAL_INTERVAL = 1.0
LOG_INTERVAL = 10.0


class Progress:
    """Reports on standard error from a thread of its own. Short work shows nothing."""

    def __init__(self, label: str, quiet: bool = False) -> None:
        self._finished = threading.Event()
        self._thread = None if quiet else threading.Thread(target=self._report, daemon=True)
        self.start(label)

    def __enter__(self) -> Self:
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._thread:
            self._thread.join()

    def start(self, label: str, steps: int = 1) -> None:
        """Begin the next stage."""
        self._started = time.monotonic()
        self._done: list[float] = []
        self._label, self._steps = label, steps

    def advance(self, worked: bool = True) -> None:
        """Count a step. One that took no work says nothing about the time that is left."""
        if worked:
            self._done.append(time.monotonic())
        else:
            self._steps -= 1

    def _line(self) -> str:
        done, steps = list(self._done), self._steps
        parts = [f"{len(done)} of {steps} steps"] if steps > 1 else []
        parts.append(f"{_clock(time.monotonic() - self._started)} so far")
        if len(done) > 2:  # the first step includes the set-up
            pace = (done[-1] - done[0]) / (len(done) - 1)
            parts.append(f"about {_clock(pace * (steps - len(done)))} left")
        return f"{self._label}: {', '.join(parts)}"

    def _report(self) -> None:
        terminal, width = sys.stderr.isatty(), 0
        while not self._finished.wait(TERMINAL_INTERVAL if terminal else LOG_INTERVAL):
            width = max(width, len(line := self._line()))
            sys.stderr.write(f"{line:{width}}\r" if terminal else f"{line}\n")
            sys.stderr.flush()
        if terminal and width:
            sys.stderr.write(" " * width + "\r")
            sys.stderr.flush()


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")

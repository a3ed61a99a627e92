"""Read, denoise and write a window of steps that are denoised together."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .. import _progress
from ..formats.readers.vtk import is_whole
from ..formats.write import check_output
from ..temporal.windows import Window, windows
from .series import named_step
from .worker import Step, Worker

if TYPE_CHECKING:
    from ..datasets.pipeline import DatasetDenoiser

# About this share of a window's work is that of denoising its steps alone.
_ALONE = 0.75


def group_steps(steps: Sequence[int], count: int) -> list[list[int]]:
    """These steps of a series of `count`, by the window that gives them."""
    groups = ([step for step in window.core if step in steps] for window in windows(count))
    return [group for group in groups if group]


class WindowWorker(Worker):
    """A step depends on all those of its window, and so does the name of its file."""

    def together(self, indices: Sequence[int]) -> list[Step]:
        """Write these steps, which one window gives."""
        times, done = self._source.times, list[Step]()
        paths = {i: self.file_of(i) if self._is_series else self._output for i in indices}
        for index in indices:
            if self._is_series:
                check_output(paths[index], self._source.files)
            if self._resume and is_whole(paths[index]):
                missing = self._missing(self._read(index))
                done.append(Step(index, times[index], paths.pop(index), missing=missing, kept=True))
        return done + (self._write(paths) if paths else [])

    def file_of(self, index: int) -> Path:
        window = self._window_of(index)
        if window not in self._digests:
            digest = hashlib.sha256()
            for step in window.span:
                digest.update(f"{super().file_of(step).name} {self._source.times[step]!r}".encode())
            self._digests[window] = digest.digest()
        return named_step(self._output, index, self._digests[window])

    def _write(self, paths: dict[int, Path]) -> list[Step]:
        from ..datasets.window import DatasetWindow  # late, as in `Worker`

        span, joint = self._window_of(min(paths)).span, DatasetWindow(self._pipeline)
        added = list[int]()
        for index in span:
            if not self._missing(dataset := self._read(index)):
                with self._naming_step(index), _progress.listening(lambda _: None):
                    joint.add(dataset)
                added.append(index)
            _progress.report(_ALONE * len(paths) * (index + 1 - span.start) / len(span))
        with self._naming_step(min(paths)):
            joint.join(np.array(self._source.times)[added])
        done = []
        for index, path in paths.items():
            missing = self._missing(dataset := self._read(index))
            with self._naming_step(index), _progress.listening(lambda _: None):
                if missing:
                    outcome = self._denoise(dataset, missing)
                else:
                    outcome = joint.outcome(added.index(index), dataset)
            done.append(self._save(index, outcome, path, missing))
        return done

    def _window_of(self, index: int) -> Window:
        return next(w for w in windows(len(self._source.times)) if index in w.core)

    @cached_property
    def _digests(self) -> dict[Window, bytes]:
        return {}

    @cached_property
    def _pipeline(self) -> "DatasetDenoiser":
        from ..datasets.pipeline import DatasetDenoiser

        return DatasetDenoiser(replace(self._options, **self._meshes))  # type: ignore[arg-type]

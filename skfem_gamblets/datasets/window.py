"""The data sets of neighbouring steps, denoised together. Only their fields stay in memory."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyvista as pv

from .._typing import Floats
from ..denoiser import Denoiser
from ..errors import InputError
from ..methods.auto import Auto
from ..methods.protocol import Estimate
from ..problem.tasks import denoise_again
from ..result import Result
from ..temporal.series import Alone, SeriesDenoiser
from .field import DatasetField
from .outcome import Outcome
from .pipeline import DatasetDenoiser


@dataclass
class _History:
    """One field: what all its steps share, and the estimates of each step's components."""

    denoiser: Denoiser
    series: SeriesDenoiser
    alone: list[list[Alone]] = field(default_factory=list)
    joined: list[tuple[Estimate, ...]] = field(default_factory=list)


class DatasetWindow:
    """Call `add` with each step in turn, then `join`, and then `outcome` for any of the steps."""

    def __init__(self, pipeline: DatasetDenoiser) -> None:
        self._pipeline, self._method = pipeline, pipeline.options.method or Auto()
        self._histories: dict[str, _History] = {}

    def add(self, dataset: pv.DataSet) -> None:
        """Denoise the next step alone."""
        self._pipeline(dataset, solve=self._add)

    def join(self, times: Floats) -> None:
        """Denoise together the steps that were added."""
        for history in self._histories.values():
            components = [history.series.join(c, times) for c in zip(*history.alone, strict=True)]
            history.alone, history.joined = [], list(zip(*components, strict=True))

    def outcome(self, number: int, dataset: pv.DataSet) -> Outcome:
        """That of the step that was added after `number` others, which is this data set."""

        def solve(array: DatasetField, denoiser: Denoiser, source: pv.DataSet) -> Result:
            own, values, sigma = array.pose(denoiser, source)
            noisy, tasks, order = own._prepare(values, sigma)
            estimates = self._histories[array.name].joined[number]
            alone = own._denoising(own._elimination, self._method, False)
            again = partial(denoise_again, alone, tasks, False, own._read)
            parts = own._space, own._levels, own._readings, order, again
            return Result(noisy, estimates, self._method, *parts)

        return self._pipeline(dataset, solve=solve)

    def _add(self, array: DatasetField, denoiser: Denoiser, source: pv.DataSet) -> None:
        own, values, sigma = array.pose(denoiser, source)
        series, tasks = own._series(self._method), own._prepare(values, sigma)[1]
        history = self._histories.setdefault(array.name, _History(denoiser, series))
        if denoiser is not history.denoiser:
            raise InputError(
                "The mesh, its groups or its coefficients differ from those of the step before, "
                "and --in-time needs them to stay the same. Leave it out to go step by step. If "
                "only the handling of repeated points differs, add --merge or --no-merge."
            )
        first, now = history.series.readings, series.readings
        if first and now and not np.array_equal(first.points, now.points):
            raise InputError(
                "The readings are at other points than in the step before, and --in-time needs "
                "the same ones in the same order. List every point in every step, with NaN where "
                "it has no value, or leave --in-time out."
            )
        if history.alone and len(tasks) != len(history.alone[0]):
            raise InputError(
                f"{array.name!r} has {len(tasks)} components, but had {len(history.alone[0])} in "
                "the step before: leave out --in-time."
            )
        history.alone.append([series.alone(task) for task in tasks])

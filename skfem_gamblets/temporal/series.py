"""Denoise a series of readings on one operator, a window of steps at a time."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import _progress
from .._typing import Floats
from ..errors import InputError
from ..fem.space import Space
from ..linalg.threads import serial_blas
from ..methods.auto import Auto
from ..methods.protocol import Estimate, Method
from ..parallel.ensemble import Task
from ..parallel.executor import map_with_setup
from ..problem.dirichlet import Elimination
from ..problem.observation import Observation
from ..problem.tasks import denoising
from .joint import Setting, join_steps
from .steps import filled_steps, with_rates
from .windows import windows


@dataclass(frozen=True, eq=False)
class Alone:
    """A step's readings, its known values, and its own estimate unless it has no readings."""

    values: Floats
    known: Floats
    estimate: Estimate | None


@dataclass(frozen=True, eq=False)
class SeriesDenoiser:
    """One operator, one set of readings and one estimator, for the steps of a series.

    `is_apart` says that the operator does not couple the components of a vector.
    """

    method: Method
    elimination: Elimination
    space: Space
    readings: Observation | None
    is_apart: bool

    def __call__(
        self, tasks: Sequence[Task], times: Floats, executor: Executor | None
    ) -> list[Estimate]:
        """The estimate for each task. Complex values have two a step, which are two series."""
        parts = len(tasks) // len(times)
        jobs = [(window, part) for window in windows(len(times)) for part in range(parts)]
        items = [
            ([tasks[j * parts + part] for j in window.span], times[window.span])
            for window, part in jobs
        ]
        worker = self
        if executor is not None:
            worker = replace(self, elimination=self.elimination.without_setup())
        found: dict[int, Estimate] = {}
        for number, steps in map_with_setup(lambda: worker._window, items, executor):
            window, part = jobs[number]
            found |= {j * parts + part: steps[j - window.span.start] for j in window.core}
        return [found[i] for i in range(len(tasks))]

    def alone(self, task: Task) -> Alone:
        """One step, denoised without the others."""
        values, known = task[0], self.elimination.given[:, task[2]]
        if np.isnan(values).all():
            return Alone(values, known, None)
        estimate = self._denoising(self.elimination, self.method)(*task)
        if estimate.std is None:
            raise InputError(
                f"{self.method!r} gives no uncertainty, by which the steps of a series are "
                "weighed. Use the default method or Shrink, or denoise step by step."
            )
        # Computing the deviations now frees the memory of the fit.
        std = partial(np.copy, estimate.std())
        return Alone(values, known, replace(estimate, std=std, covariance=None))

    def join(self, steps: Sequence[Alone], times: Floats) -> list[Estimate]:
        """The estimates of a window's steps, with their rates."""
        own = {j: step.estimate for j, step in enumerate(steps) if step.estimate}
        method = self.method
        if isinstance(method, Auto):  # outliers are gone, and a mode has both signs
            is_white = not any(step.noise and step.noise.correlation for step in own.values())
            method = Auto(False if is_white else method.correlated, None, False, False)
        setting = Setting(
            self.space.operator,
            self.readings is None and self.space.copies is None,
            self.space.on_basis if self.readings is None else self.readings.of,
            partial(self._mode, method),
        )
        with serial_blas(), _progress.listening(lambda _: None):
            values = [steps[j].values for j in own]
            joined = join_steps(values, list(own.values()), times[list(own)], setting)
        found = dict(zip(own, joined, strict=True))
        for j, step in filled_steps(found, times).items():
            step.field[self.elimination.known] = steps[j].known
            found[j] = step
        return with_rates([found[j] for j in range(len(steps))], times)

    def _window(self, item: tuple[Sequence[Task], Floats]) -> list[Estimate]:
        tasks, times = item
        return self.join(list(map(self.alone, tasks)), times)

    def _denoising(self, elimination: Elimination, method: Method) -> Callable[..., Estimate]:
        copies = None if self.readings else self.space.copies
        return denoising(elimination, method, self.is_apart, copies)

    def _mode(self, method: Method, values: Floats, sigma: Floats, field: Floats) -> Estimate:
        known = field[self.elimination.known, None]
        elimination = self.elimination.with_values(known, frozenset())  # a mode has other loads
        is_even = np.ptp(sigma) <= 1e-9 * sigma.max()
        return self._denoising(elimination, method)(
            values, float(sigma[0]) if is_even else sigma, 0
        )

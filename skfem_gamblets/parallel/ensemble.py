"""Denoise many fields on one operator in parallel."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from .._typing import Floats
from ..methods.protocol import Estimate
from .executor import map_with_setup

Task: TypeAlias = tuple[Any, ...]


def denoise_ensemble(
    remote: Callable[..., Estimate],
    local: Callable[..., Estimate],
    tasks: Sequence[Task],
    executor: Executor,
) -> list[Estimate]:
    """The estimate of each task, in order.

    Each worker gets one copy of `remote`, which keeps its set-up. The means to compute an
    estimate's uncertainty stay there, so if it is asked for, `local` does that task again.
    """
    found = dict(map_with_setup(lambda: partial(_sendable, remote), tasks, executor))
    return [
        replace(found[i][0], std=partial(_std, local, task) if found[i][1] else None)
        for i, task in enumerate(tasks)
    ]


def _sendable(denoise: Callable[..., Estimate], task: Task) -> tuple[Estimate, bool]:
    estimate = denoise(*task)
    return replace(estimate, std=None, covariance=None), estimate.std is not None


def _std(denoise: Callable[..., Estimate], task: Task) -> Floats:
    std = denoise(*task).std
    assert std is not None  # the same task had one on the worker
    return std()

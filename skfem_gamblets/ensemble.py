"""Denoise many fields on one operator in parallel."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from ._typing import Floats
from .methods.protocol import Estimate
from .parallel import map_with_setup

Task: TypeAlias = tuple[Any, ...]
Finding: TypeAlias = tuple[Estimate, list[str]]


def denoise_ensemble(
    remote: Callable[..., Finding],
    local: Callable[..., Finding],
    tasks: Sequence[Task],
    executor: Executor,
) -> list[Finding]:
    """The estimate and the warnings of each task, in order.

    Each worker gets one copy of `remote`, which keeps its set-up. The means to compute an
    estimate's uncertainty stay there, so if it is asked for, `local` does that task again.
    """
    found = dict(map_with_setup(lambda: partial(_sendable, remote), tasks, executor))
    findings = []
    for i, task in enumerate(tasks):
        estimate, warnings, has_std = found[i]
        std = partial(_std, local, task) if has_std else None
        findings.append((replace(estimate, std=std), warnings))
    return findings


def _sendable(denoise: Callable[..., Finding], task: Task) -> tuple[Estimate, list[str], bool]:
    estimate, warnings = denoise(*task)
    return replace(estimate, std=None), warnings, estimate.std is not None


def _std(denoise: Callable[..., Finding], task: Task) -> Floats:
    std = denoise(*task)[0].std
    assert std is not None  # the same task had one on the worker
    return std()

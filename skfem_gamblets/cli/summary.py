"""A few lines on what was found and done, however many steps there were."""

from collections.abc import Sequence
from typing import Protocol

from ..datasets.outcome import Report
from .messages import complain, count, say, span

# Warnings quote figures, so each step of a long series may have one of its own.
_MAX_WARNINGS = 5


class Findings(Protocol):
    """A step, or the outcome for one data set."""

    @property
    def reports(self) -> tuple[Report, ...]: ...

    @property
    def notes(self) -> tuple[str, ...]: ...


def print_findings(steps: Sequence[Findings]) -> None:
    """What was done about the mesh, and for each field its noise level, method and level."""
    for note in dict.fromkeys(note for step in steps for note in step.notes):
        say(note)
    fields: dict[str, list[Report]] = {}
    for report in (report for step in steps for report in step.reports):
        fields.setdefault(report.name, []).append(report)
    for reports in fields.values():
        last = reports[-1]
        sigma = [value for report in reports for value in report.sigma]
        levels = [level for report in reports for level in report.level if level is not None]
        parts = [f"noise level {span(sigma)}", f"method {last.method}"]
        parts += [f"level {span(levels)}"] if levels else []
        size = count(last.unknowns, last.association)
        size += f", {len(last.sigma)} components" if len(last.sigma) > 1 else ""
        say(f"{last.name} ({size}): {', '.join(parts)}")


def print_warnings(steps: Sequence[Findings]) -> None:
    """Each warning once, with the first step that has it."""
    found: dict[tuple[str, str], list[int]] = {}
    for index, step in enumerate(steps):
        for report in step.reports:
            for text in report.warnings:
                found.setdefault((report.name, text), []).append(index)
    for (name, text), indices in list(found.items())[:_MAX_WARNINGS]:
        where = f", step {indices[0]}" if len(steps) > 1 else ""
        where += f" and {len(indices) - 1} more" if len(set(indices)) > 1 else ""
        complain("warning", f"{name}{where}: {text}")
    if len(found) > _MAX_WARNINGS:
        complain("warning", f"There are {len(found) - _MAX_WARNINGS} more warnings.")

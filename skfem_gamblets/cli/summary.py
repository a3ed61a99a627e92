"""A few lines on what was found and done, however many steps there were."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Protocol

from ..datasets.outcome import Effect, Report
from .messages import complain, count, say, span, table, with_margin

# Warnings quote figures, so each step of a long series may have one of its own.
_MAX_WARNINGS = 5
# A tensor has up to so many components. More, such as energy groups, are summed up together.
_MAX_COMPONENTS = 9
# A change below this fraction of a field's variation shows in no picture.
_UNCHANGED = 1e-3
_Z95 = 1.96


class Findings(Protocol):
    """A step, or the outcome for one data set."""

    @property
    def reports(self) -> tuple[Report, ...]: ...

    @property
    def notes(self) -> tuple[str, ...]: ...


def print_findings(steps: Sequence[Findings]) -> None:
    """What was done about the mesh, and for each field its noise and what changed."""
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
        size += f", mean of {last.runs} runs" if last.runs else ""
        say(f"{last.name} ({size}): {', '.join(parts)}")
        _print_effects(reports)
        _print_factors(last, len(reports) > 1)
        if last.figures:
            say(f"  With 95% intervals{', in the last step' if len(reports) > 1 else ''}:")
            table([("", f.name, with_margin(f.value, _Z95 * f.std)) for f in last.figures])


def _print_factors(report: Report, is_series: bool) -> None:
    """The fitted materials. The first is the largest."""
    if not report.factors:
        return
    reference, *others = report.factors
    if not others:
        say("  There is only one material, so there is no factor to fit.")
    for label in others:
        determined = [
            f"{f.value:.3g} (95%: {f.low:.3g} to {f.high:.3g})"
            for f in report.factors[label]
            if f.determined
        ]
        text = (
            f"factor {', '.join(determined)} beside material {reference}"
            if determined
            else "not determined, so it stays as given"
        )
        say(f"  Material {label}{', last step' if is_series else ''}: {text}.")


def _print_effects(reports: list[Report]) -> None:
    """Two lines for the field, or one for each of its components."""
    components: dict[str, list[Effect]] = {}
    for name, effect in (pair for report in reports for pair in report.components):
        components.setdefault(name, []).append(effect)
    if len(components) > _MAX_COMPONENTS:
        effects = [effect for each in components.values() for effect in each]
        lines = _describe(effects, "components" if len(reports) == 1 else "components and steps")
    elif components:
        lines = [f"Component {k}: {' '.join(_describe(each))}" for k, each in components.items()]
    else:
        lines = _describe([report.effect for report in reports if report.effect])
    for line in lines:
        say(f"  {line}")


def _describe(effects: list[Effect], among: str = "steps") -> list[str]:
    """The commonest noise, and the rest as ranges."""
    removed = [effect.removed for effect in effects]
    outliers = sum(effect.outliers for effect in effects)
    if max(removed) < _UNCHANGED and not outliers:
        by = f"by {100 * max(removed):.1g}% of its variation" if max(removed) else "nowhere"
        return [f"Nothing was removed: the result differs from the input {by}."]
    (noise, times), *others = Counter(effect.noise for effect in effects).most_common()
    noise += f" (in {times} of {len(effects)} {among})" if others else ""
    found = count(outliers, "outlier") if outliers else "no outliers"
    found += " in all" if outliers and len(effects) > 1 else ""
    size = f"That is {_percent(removed)} of the input's variation (RMS)."
    if totals := [effect.total for effect in effects if effect.total is not None]:
        size += f" The total changed by {_percent(totals)}."
    if lefts := [effect.noise_left for effect in effects if effect.noise_left]:
        return [f"Took out {noise}.", size, *_describe_gain(lefts)]
    return [f"Took out {noise}, with {found}.", size]


def _describe_gain(lefts: list[tuple[float, float]]) -> list[str]:
    """The error of a mean falls with the root of the number of samples."""
    shares, bound = [share for share, _ in lefts], max(bound for _, bound in lefts)
    times = span([float(f"{share**-2:.2g}") for share in shares])
    least = f"at least {float(f'{bound**-2:.2g}'):g}" if bound < 1 else "but no gain is proven"
    return [
        f"The runs show that {_percent(shares)} of their mean's noise is left, and at most "
        f"{_percent([bound])} (95% confidence).",
        f"The same accuracy would take {times} times the samples ({least}).",
    ]


def _percent(fractions: list[float]) -> str:
    return span([float(f"{round(100 * x, 3):.2g}") + 0 for x in fractions], digits=2) + "%"


def as_flags(text: str) -> str:
    """A warning whose remedies are worded for the command line.

    >>> as_flags("To settle it, give sigma, runs=True, or Auto(correlated=True).")
    'To settle it, give --sigma, --runs, or --method auto:correlated=true.'
    """
    text = re.sub(r"Auto\((\w+=\w+)\)", lambda found: f"--method auto:{found[1].lower()}", text)
    return text.replace("give sigma", "give --sigma").replace("runs=True", "--runs")


def print_warnings(steps: Sequence[Findings], reword: Callable[[str], str] = as_flags) -> None:
    """Each warning once, with the first step that has it."""
    found: dict[tuple[str, str], list[int]] = {}
    for index, step in enumerate(steps):
        for report in step.reports:
            for text in report.warnings:
                found.setdefault((report.name, text), []).append(index)
    for (name, text), indices in list(found.items())[:_MAX_WARNINGS]:
        where = f", step {indices[0]}" if len(steps) > 1 else ""
        where += f" and {len(indices) - 1} more" if len(set(indices)) > 1 else ""
        complain("warning", f"{name}{where}: {reword(text)}")
    if len(found) > _MAX_WARNINGS:
        complain("warning", f"There are {len(found) - _MAX_WARNINGS} more warnings.")

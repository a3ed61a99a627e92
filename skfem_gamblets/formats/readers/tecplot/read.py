"""Which zones make a step."""

from collections import Counter
from pathlib import Path

import pyvista as pv

from ..blocks import combine_blocks
from ..contents import Contents
from ..join import mesh_digest
from .zones import Zones


def open_tecplot(path: Path) -> Contents:
    """Zones of one time are one step, but a zone on the mesh of an earlier one is a further step.

    A static zone, which has no time or has STRANDID=0, is in every step.
    """
    zones = Zones(path)
    times = _times(zones)
    zones_at = Counter(times)
    keys, repeats = [], Counter[tuple[float | None, bytes]]()
    for zone, time in enumerate(times):
        place = time, mesh_digest(zones.read(zone)) if zones_at[time] > 1 else b""
        keys.append((place, repeats[place]))
        repeats[place] += 1

    is_timed = any(time is not None for time in times)
    static, steps = [], dict[tuple[float, int], list[int]]()
    for zone, (place, repeat) in enumerate(keys):
        if place[0] is None and (is_timed or repeats[place] == 1):
            static.append(zone)
        else:
            steps.setdefault((place[0] or 0.0, repeat), []).append(zone)
    order = sorted(steps) or [(0.0, 0)]

    def read(step: int) -> pv.DataSet:
        chosen = sorted(static + steps.get(order[step], []))
        titles = [zones.headers[zone].title for zone in chosen]
        blocks = zip(titles, map(zones.read, chosen), strict=True)
        return combine_blocks([((title,) if title else (), block) for title, block in blocks])

    return Contents(read, [time for time, _ in order])


def _times(zones: Zones) -> list[float | None]:
    """None for a static zone. If no zone is transient, the times of static ones count."""
    headers = zones.headers
    if any(header.strand != 0 and header.time is not None for header in headers):
        return [None if header.strand == 0 else header.time for header in headers]
    times = [header.time for header in headers]
    if len(set(times) - {None}) > 1:
        return times
    return times if len(times) == 1 else [None] * len(times)

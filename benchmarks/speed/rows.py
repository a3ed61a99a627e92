"""The rows of the table: their names, and their figures on disk."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from ..simulation import Box

FOLDER = Path("output/speed")
# In each dimension, the largest size has ten times the unknowns of another.
SIZES = {2: (16_641, 66_049, 104_976, 263_169, 1_050_625), 3: (17_576, 27_000, 68_921, 274_625)}
SMALL = 66_049
MILLION_IN_3D = 1_030_301
VARIANTS = {
    "": {},
    "contrast": {"contrast": 1e6},
    "stretched": {"stretch": 100},
    "correlated": {},
    "front": {},
}
CELLS = {2: "triangles", 3: "tetrahedra"}


@dataclass(frozen=True, order=True)
class Row:
    dimension: int
    unknowns: int
    variant: str = ""

    @classmethod
    def named(cls, name):
        """From a name such as 2d-66049 or 3d-27000-stretched. Sizes round to a full grid."""
        match = re.fullmatch(r"([23])d-(\d{3,})(?:-(contrast|stretched|correlated|front))?", name)
        if not match:
            raise ValueError(name)
        dimension = int(match[1])
        return cls(dimension, round(int(match[2]) ** (1 / dimension)) ** dimension, match[3] or "")

    def __str__(self):
        return f"{self.dimension}d-{self.unknowns}-{self.variant}".rstrip("-")

    def box(self):
        return Box(self.dimension, self.unknowns, **VARIANTS[self.variant])

    def save(self, figures):
        FOLDER.mkdir(parents=True, exist_ok=True)
        (FOLDER / f"{self}.json").write_text(json.dumps(figures, indent=1))


def standard_rows(small, hard, million):
    rows = []
    for dimension, sizes in SIZES.items():
        rows += [Row(dimension, size) for size in sizes if not small or size <= SMALL]
        if hard:
            rows += [Row(dimension, rows[-1].unknowns, name) for name in VARIANTS if name]
    return rows + [Row(3, MILLION_IN_3D)] * million


def saved_rows():
    """The figures of every row that has been measured, in order."""
    saved = {Row.named(file.stem): json.loads(file.read_text()) for file in FOLDER.glob("*.json")}
    return dict(sorted(saved.items()))

"""Small files in the formats that libraries read. All hold the square of `solver_files`."""

import numpy as np
from solver_files import (
    POINTS,
    TRIANGLES,
    field,
    text,
)

SPACE = np.pad(POINTS, ((0, 0), (0, 1)))


def rows(table):
    return "".join(f"{text(row)}\n" for row in table)


def zone(time=1.0, more=""):
    return (
        f'ZONE T="plate", N=9, E=8, DATAPACKING=POINT, ZONETYPE=FETRIANGLE{more}\n'
        f"{rows(np.column_stack([POINTS, field(POINTS, time)]))}{rows(TRIANGLES + 1)}"
    )


def write_tecplot(path, zones=None, variables='"x [mm]", "y [mm]", "T"'):
    path.write_text(f'TITLE = "a"\nVARIABLES = {variables}\n{zones or zone()}', encoding="utf-8")
    return path


def write_ensight(path):
    """The square in two parts, and its left side as a third."""
    parts = {"low": TRIANGLES[[0, 1, 4, 5]], "high": TRIANGLES[[2, 3, 6, 7]]}
    parts["left"] = np.array([[0, 3], [3, 6]])
    geometry, values = "a\nb\nnode id off\nelement id off\n", ["T\n", "T\n"]
    for number, (name, cells) in enumerate(parts.items(), start=1):
        used, own = np.unique(cells, return_inverse=True)
        geometry += f"part\n{number}\n{name}\ncoordinates\n{len(used)}\n"
        geometry += rows(SPACE[used].T.ravel())
        geometry += f"{'bar2' if name == 'left' else 'tria3'}\n{len(cells)}\n"
        geometry += rows(own.reshape(cells.shape) + 1)
        for step, time in enumerate((0.5, 1)):
            values[step] += f"part\n{number}\ncoordinates\n{rows(field(POINTS[used], time))}"
    path.with_suffix(".geo").write_text(geometry)
    for step, contents in enumerate(values):
        path.with_suffix(f".T{step}").write_text(contents)
    path.write_text(
        f"FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: {path.stem}.geo\nVARIABLE\n"
        f"scalar per node: 1 T {path.stem}.T*\nTIME\ntime set: 1\nnumber of steps: 2\n"
        "filename start number: 0\nfilename increment: 1\ntime values: 0.5 1\n"
    )
    return path


def write_frd(path):
    def records(table):
        lines = (
            f" -1{i:10}" + "".join(f"{x:12.5E}" for x in row) for i, row in enumerate(table, 1)
        )
        return "\n".join(lines) + "\n -3\n"

    contents = f"    1C\n    2C{9:30}{1:38}\n{records(SPACE)}    3C{8:30}{1:38}\n"
    for i, (a, b, c) in enumerate(TRIANGLES + 1, start=1):
        contents += f" -1{i:10}    7    0    1\n -2{a:10}{b:10}{c:10}\n"
    contents += " -3\n"
    for step, time in enumerate((0.5, 1), start=1):
        contents += f"  100CL  10{step}{time:12.5E}{9:12}{1:22}{step:5}{1:12}\n"
        contents += " -4  T           1    1\n -5  T           1    1    0    0\n"
        contents += records(field(POINTS, time)[:, None])
    path.write_text(contents + " 9999\n")
    return path

"""The commands on files that real solvers wrote."""

import csv
import shlex

import numpy as np
import pytest

from skfem_gamblets.cli.fields import real_fields
from skfem_gamblets.formats.read import open_source


@pytest.mark.slow
def test_every_file_is_described_and_its_fields_are_denoised(real, cli):
    with (real / "SOURCES.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert rows
    for row in rows:
        mesh = open_source(real / row["file"]).read()
        cells = sum(int(pair.split(":")[1]) for pair in row["cell_types"].split(","))
        assert (mesh.n_points, mesh.n_cells) == (int(row["n_points"]), cells)
        np.save("values.npy", mesh.points.sum(axis=1))
        words = shlex.split(cli("info", real / row["file"]).out.splitlines()[-1])
        names = [field.name for field in real_fields(mesh)]
        quickly = ("--step", "last", "--method", "truncate:level=2")
        cli(*words[1:], *(f"--field={name}" for name in names), *quickly)
        result = open_source(words[-1]).read()
        assert np.array_equal(result.points, mesh.points)
        for name in names or ["values"]:
            assert np.isfinite(result[f"{name}_denoised"]).all(), (row["file"], name)

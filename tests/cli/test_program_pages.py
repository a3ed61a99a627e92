"""The commands on the pages for particle codes and image correlation do what the pages say."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from table_files import dice, flow, lammps, plane, stretch

from skfem_gamblets.formats.read import open_source

DOCS = Path(__file__).parents[2] / "docs"


def follow(cli, page):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    for line in "".join(blocks).splitlines():
        cli(*shlex.split(line)[1:])


def test_the_page_on_particle_codes(cli):
    Path("flow.profile").write_text(lammps((1000, 2000), plane(20, 14), sigma=0.1))
    follow(cli, "particles.md")
    last = open_source("flow.pvd").read()
    errors = last["vx_denoised"] - flow(*last.points[:, :2].T, 2000)
    assert np.isnan(errors[0])
    assert np.sqrt(np.mean(errors[1:] ** 2)) < 0.05
    assert Path("flow.png").stat().st_size > 5000


def test_the_page_on_image_correlation(cli):
    Path("DICe_solution_1.txt").write_text(dice())
    follow(cli, "image-correlation.md")
    clean = open_source("clean.vtu").read()
    assert clean["DISPLACEMENT_X_denoised"] == pytest.approx(
        stretch(*clean.points[:, :2].T), abs=0.03
    )
    strain = open_source("strain.vtu").read()["DISPLACEMENT_X_DISPLACEMENT_Y_strain"]
    assert np.median(strain[:, 0]) == pytest.approx(1 / 200, rel=0.1)
    assert Path("clean.png").stat().st_size > 5000

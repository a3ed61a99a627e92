"""What a run may do to the files of other runs, earlier or at the same time."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
import pyvista as pv
import solver_files as files

import skfem_gamblets as sg
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.runs.lock import try_lock

TIMES = (0.0, 0.5, 2.0, 3.0)
DENOISE = ("denoise", "in.pvd", "--field", "T", "--method", "truncate:level=1", "-o", "out.pvd")

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and modes")


@pytest.fixture(autouse=True)
def _series(tmp_path):
    steps = [(time, files.grid(4, time, noise=0.1, seed=i)) for i, time in enumerate(TIMES)]
    files.write_pvd(tmp_path / "in.pvd", steps)


def steps(folder="out_steps"):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def test_a_second_run_is_refused_and_disturbs_nothing(cli):
    def interrupted_by_another_run(problem, values, sigma):
        Path("out_steps").mkdir(exist_ok=True)
        (unfinished := Path("out_steps/.busy.unfinished")).touch()
        assert "Another run is writing" in cli(*DENOISE, status=1).err
        assert unfinished.exists()
        return sg.Estimate(values, 0.0)

    before = set(os.listdir())
    sg.denoise_file("in.pvd", "out.pvd", "T", method=interrupted_by_another_run)
    assert open_source("out.pvd").times == TIMES
    assert set(os.listdir()) - before == {"out.pvd", "out_steps"}
    cli(*DENOISE)


def test_another_process_holds_the_series_until_it_is_killed(cli):
    program = (
        "from pathlib import Path; from skfem_gamblets.runs.lock import try_lock\n"
        "with try_lock(Path('.out_steps.lock')) as is_free: print(is_free, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as other:
        assert other.stdout.readline() == "True\n"
        assert "Another run is writing" in cli(*DENOISE, status=1).err
        other.kill()
    cli(*DENOISE)
    assert not Path(".out_steps.lock").exists()


def test_a_file_system_without_locks_does_not_stop_a_run(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "lockf", unsupported)
    with try_lock(tmp_path / "lock") as is_free:
        assert is_free


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("old.pvd", str.encode),
        ("OLD.PVD", lambda text: text.replace("out_steps/", ".\\out_steps\\").encode()),
        ("out.pvd.bak", str.encode),
        ("cut.pvd", lambda text: text[:-12].encode("utf-16")),
    ],
)
def test_steps_stay_for_as_long_as_a_file_beside_them_lists_them(cli, name, change):
    cli(*DENOISE)
    earlier = steps()
    Path(name).write_bytes(change(Path("out.pvd").read_text()))
    cli(*DENOISE, "--sigma", "2")
    assert steps().items() > earlier.items()
    Path(name).unlink()
    cli(*DENOISE, "--sigma", "2")
    assert steps().keys().isdisjoint(earlier)


def test_resuming_one_step_keeps_the_others_in_the_series(cli):
    cli(*DENOISE)
    whole, listed = steps(), Path("out.pvd").read_text()
    next(Path("out_steps").glob("0002-*")).unlink()
    cli(*DENOISE, "--resume", "--step", "2")
    assert (steps(), Path("out.pvd").read_text()) == (whole, listed)


@pytest.mark.parametrize("options", [(), ("--resume", "--sigma", "2")])
def test_a_run_of_one_step_removes_none_and_mixes_no_settings(cli, options):
    cli(*DENOISE)
    whole = steps()
    cli(*DENOISE, "--step", "2", *options)
    assert steps().items() >= whole.items()
    assert open_source("out.pvd").times == (TIMES[2],)


@posix
@pytest.mark.parametrize("target", ["store/real.pvd", "real.pvd"])
def test_a_linked_series_opens_by_both_names_and_stays_private(cli, target):
    Path("store").mkdir()
    Path(target).touch(0o600)
    Path("out.pvd").symlink_to(target)
    cli(*DENOISE)
    assert os.readlink("out.pvd") == target
    for name in ("out.pvd", target):
        assert "T_denoised" in pv.read(name)[0].point_data
        assert {file.stat().st_mode & 0o777 for file in open_source(name).files} == {0o600}

"""Series: every step, in parallel, interrupted and resumed."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
import skfem
import solver_files as files
from numpy.testing import assert_allclose, assert_array_equal

import skfem_gamblets as sg
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.parallel.executor import map_with_setup
from skfem_gamblets.runs import worker
from skfem_gamblets.runs.executors import LocalWorkers, dask_workers

TIMES = (0.1, 0.25, 1 / 3, 1.0, 2.0, 1e3)
DENOISE = ("denoise", "in.pvd", "--field", "T", "--method", "truncate:level=2")


@pytest.fixture
def series(tmp_path):
    steps = [(time, files.grid(9, time, noise=0.1, seed=i)) for i, time in enumerate(TIMES)]
    return files.write_pvd(tmp_path / "in.pvd", steps)


def contents(path):
    source = open_source(path)
    return source.times, [file.read_bytes() for file in source.files[1:]]


@dataclass(frozen=True, repr=False)
class Watched:
    """`Truncate`, which notes each set-up in `folder`, and may kill the first worker to call."""

    folder: Path
    deadly: bool = False

    def __repr__(self):
        return "Truncate(level=2)"

    def __call__(self, problem, values, sigma):
        if self.deadly:
            try:
                (self.folder / "died").touch(exist_ok=False)
                os._exit(1)
            except FileExistsError:
                pass
        problem.shared(self.note)
        return replace(sg.Truncate(2)(problem, values, sigma), std=lambda: np.abs(values))

    def note(self, problem):
        with (self.folder / "setups").open("a") as stream:
            print(os.getpid(), threading.get_ident(), file=stream)

    @property
    def setups(self):
        return (self.folder / "setups").read_text().splitlines()


def test_every_step_is_written_with_its_time(cli, series):
    assert "(6 steps)" in cli(*DENOISE, "-o", "a & é/out.pvd").out
    cli(*DENOISE, "-o", "one.vtu", "--step", "2")
    reader = pv.get_reader("a & é/out.pvd")
    assert tuple(reader.time_values) == TIMES
    reader.set_active_time_point(2)
    assert_array_equal(reader.read()[0]["T_denoised"], pv.read("one.vtu")["T_denoised"])


def test_a_series_never_silently_becomes_one_step(cli, series):
    error = cli(*DENOISE, "-o", "out.vtu", status=1).err
    assert "-o out.pvd, or pick one: --step last" in error
    assert not Path("out.vtu").exists()


def test_steps_without_the_field_are_copied_with_a_warning(cli, series):
    bare = files.grid(9)
    bare.clear_data()
    bare.save("in_0.vtu")
    assert "T is absent from 1 of the 6 steps" in cli(*DENOISE, "-o", "out.pvd").err
    result = open_source("out.pvd")
    assert ["T_denoised" in result.read(i).point_data for i in (0, 1)] == [False, True]
    assert "'u'" in cli(*DENOISE, "--field", "u", "-o", "out.pvd", status=1).err


def test_the_steps_share_one_setup(series, tmp_path):
    steps = sg.denoise_file(series, tmp_path / "out.pvd", "T", method=(method := Watched(tmp_path)))
    assert tuple(step.time for step in steps) == TIMES
    assert len(method.setups) == 1


def test_an_interrupted_run_keeps_the_earlier_series_and_resumes(cli, series, monkeypatch):
    cli(*DENOISE, "-o", "whole.pvd")
    cli(*DENOISE, "-o", "out.pvd", "--sigma", "5")
    earlier, write = contents("out.pvd"), worker.write_dataset

    def write_until_interrupted(dataset, path):
        if path.name.startswith("0004"):
            signal.raise_signal(signal.SIGTERM)
        write(dataset, path)

    with monkeypatch.context() as patch:
        patch.setattr(worker, "write_dataset", write_until_interrupted)
        assert "4 of 6 steps are done" in cli(*DENOISE, "-o", "out.pvd", status=130).err
    assert contents("out.pvd") == earlier
    assert "4 kept" in cli(*DENOISE, "-o", "out.pvd", "--resume").out
    assert contents("out.pvd") == contents("whole.pvd")
    assert len(os.listdir("out_steps")) == len(TIMES)


def test_resume_redoes_what_has_other_input_or_settings_or_is_damaged(series, tmp_path):
    def kept(**options):
        steps = sg.denoise_file(series, tmp_path / "out.pvd", "T", resume=True, **options)
        return [step.index for step in steps if step.kept]

    assert kept(method=sg.Truncate(2)) == []
    files.grid(9).save(tmp_path / "in_1.vtu")
    open_source(tmp_path / "out.pvd").files[4].write_text("<VTKFile")
    assert kept(method=sg.Truncate(2)) == [0, 2, 4, 5]
    assert kept(method=sg.Truncate(1)) == []
    assert kept(method=sg.Truncate(1), conductivity=2) == []


def test_cleaning_up_spares_the_input_and_other_files(cli, series):
    cli(*DENOISE, "-o", "out.pvd")
    Path("out.pvd").replace("in.pvd")
    Path("out_steps/notes.vtu").write_text("mine")
    before = contents("in.pvd")
    cli(*DENOISE, "-o", "out.pvd")
    assert (contents("in.pvd"), Path("out_steps/notes.vtu").read_text()) == (before, "mine")


def test_a_killed_command_leaves_whole_files_and_no_workers(cli, tmp_path):
    psutil = pytest.importorskip("psutil")
    files.write_moose(tmp_path / "in.e", np.arange(1.0, 81), *files.square(9))
    words = ["denoise", "in.e", *DENOISE[2:], "-o", "out.pvd"]
    process = psutil.Popen(
        [sys.executable, "-m", "skfem_gamblets", *words, "--jobs", "2"], stderr=subprocess.DEVNULL
    )
    while process.poll() is None and not any(tmp_path.glob("out_steps/*.vtu")):
        time.sleep(0.005)
    workers = process.children()
    process.kill()
    process.wait()
    for child in workers:
        with pytest.raises(psutil.NoSuchProcess):  # noqa: PT012
            for _ in range(3000):
                if child.status() == psutil.STATUS_ZOMBIE:
                    raise psutil.NoSuchProcess(child.pid)
                time.sleep(0.01)
    whole = [pv.read(file) for file in tmp_path.glob("out_steps/*.vtu")]
    assert len(workers) >= 2
    assert all("T_denoised" in mesh.point_data for mesh in whole)
    assert f"80 steps, {len(whole)} kept" in cli(*words, "--resume").out
    assert len(os.listdir("out_steps")) == 80


def check_against_serial(executor, series, deadly):
    folder = series.parent
    sg.denoise_file(series, folder / "serial.pvd", "T", method=sg.Truncate(2))
    method = Watched(folder, deadly)
    sg.denoise_file(series, folder / "out.pvd", "T", method=method, executor=executor)
    assert contents(folder / "out.pvd") == contents(folder / "serial.pvd")
    assert len(method.setups) == len(set(method.setups))
    assert (folder / "died").exists() == deadly


def test_threads_equal_the_serial_run(series):
    with ThreadPoolExecutor(2) as executor:
        check_against_serial(executor, series, deadly=False)


def test_processes_equal_the_serial_run_though_one_dies(series):
    with LocalWorkers(2) as executor:
        check_against_serial(executor, series, deadly=True)


@pytest.mark.slow
def test_a_dask_cluster_equals_the_serial_run_though_a_worker_dies(cli, series):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        with dask_workers(cluster.scheduler_address) as executor:
            check_against_serial(executor, series, deadly=True)
        cli(*DENOISE, "-o", "command.pvd", "--scheduler", cluster.scheduler_address)
        Path("in_3.vtu").write_text(Path("in_3.vtu").read_text().replace('s="81"', 's="82"'))
        words = (*DENOISE, "-o", "command.pvd", "--scheduler", cluster.scheduler_address)
        assert "in_3.vtu" in cli(*words, status=1).err
    assert contents("command.pvd") == contents("serial.pvd")


def test_no_scheduler(cli, series, monkeypatch):
    pytest.importorskip("distributed")  # first, or leaving `config.set` drops its defaults
    dask = pytest.importorskip("dask")
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        words = (*DENOISE, "-o", "out.pvd", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}")
        assert "No Dask scheduler answers" in cli(*words, status=1).err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "skfem-gamblets[dask]" in cli(*words, status=1).err


class Dying(Executor):
    """Loses every task after the first. Then it takes no more, unless it `recovers`."""

    def __init__(self, recovers):
        self.recovers, self.count = recovers, 0

    def submit(self, function, *arguments):
        self.count, future = self.count + 1, Future()
        if self.count == 1:
            future.set_result(function(*arguments))
        elif self.count == 2 or self.recovers:
            future.set_exception(BrokenExecutor())
        else:
            raise BrokenExecutor
        return future


def test_what_a_broken_executor_leaves_is_finished_here():
    with pytest.warns(RuntimeWarning, match="last 2 tasks"):
        assert dict(map_with_setup(lambda: abs, [-1, -2, -3], Dying(False))) == {0: 1, 1: 2, 2: 3}


def test_a_task_that_kills_every_worker_is_not_tried_for_ever():
    with pytest.raises(BrokenExecutor, match="3 times"):
        dict(map_with_setup(lambda: abs, [-1, -2], Dying(True)))


def test_an_ensemble_equals_the_serial_run(tmp_path):
    basis = skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1())
    noisy = basis.doflocs[0, :, None] + np.random.default_rng(0).normal(0, 0.1, (basis.N, 5))
    denoiser = sg.Denoiser(
        basis, a=lambda x: 1 + x[0], dirichlet=basis.get_dofs(lambda x: x[0] == 0)
    )
    serial, method = denoiser(noisy), Watched(tmp_path)
    with ThreadPoolExecutor(2) as executor:
        parallel = denoiser(noisy, executor=executor)
        watched = denoiser(noisy, method=method, executor=executor)
    assert_array_equal(parallel.field, serial.field)
    assert_array_equal(parallel.sigma, serial.sigma)
    assert len(method.setups) == len(set(method.setups))
    assert_allclose(watched.std(), denoiser(noisy, method=method).std())

"""Machines that differ from this one: other systems, and ones that lack a package."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from types import SimpleNamespace

import pytest
import solver_files as files

import skfem_gamblets as sg
from skfem_gamblets.parallel import cluster as members
from skfem_gamblets.parallel import executor as parallel
from skfem_gamblets.runs import executors

DENOISE = ("denoise", "in.pvd", "--field", "T", "--method", "truncate", "-o", "out.pvd")
LOCAL = {"host": "127.0.0.1", "dashboard_address": None}
WITHOUT_THE_PACKAGE = """
import asyncio, sys
sys.modules["skfem_gamblets"] = None
from distributed import Scheduler, Worker

async def serve():
    async with {server} as server:
        print(server.address, flush=True)
        await server.finished()

asyncio.run(serve())
"""


@pytest.fixture
def series(tmp_path):
    return files.write_pvd(tmp_path / "in.pvd", [(t, files.grid(4, t)) for t in (0.0, 1.0)])


@pytest.fixture
def cluster():
    options = {"n_workers": 0, "silence_logs": 50, "processes": False, "protocol": "tcp", **LOCAL}
    with pytest.importorskip("distributed").LocalCluster(**options) as cluster:
        yield cluster


@contextmanager
def without_the_package(server):
    """Start a scheduler or a worker, and yield a function that waits for its address."""
    command = [sys.executable, "-c", WITHOUT_THE_PACKAGE.format(server=server)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield lambda: process.stdout.readline().decode().strip()
        finally:
            process.kill()


def test_a_scheduler_that_lacks_the_package_is_named(cli, series):
    pytest.importorskip("distributed")
    with without_the_package(f"Scheduler(port=0, **{LOCAL})") as started:
        address = started()
        with (
            executors.dask_workers(address, warn=print) as executor,
            pytest.raises(sg.InputError, match=f"scheduler at {address} lacks skfem-gamblets"),
        ):
            sg.denoise_file(series, "out.pvd", "T", executor=executor)


def test_a_worker_that_lacks_the_package_is_named_though_it_joins_late(cli, series, cluster):
    worker = (
        f"Worker({cluster.scheduler_address!r}, host='127.0.0.1', dashboard_address='127.0.0.1:0')"
    )
    with (
        executors.dask_workers(cluster.scheduler_address, warn=print) as executor,
        without_the_package(worker) as started,
    ):
        with pytest.raises(sg.InputError, match="cannot import") as refusal:
            sg.denoise_file(series, "out.pvd", "T", executor=executor)
        assert f"worker at {started()} lacks skfem-gamblets" in str(refusal.value)


def test_a_worker_with_another_version_is_named(cli, series, cluster, monkeypatch):
    cluster.scale(1)
    cluster.wait_for_workers(1)
    monkeypatch.setattr(members, "__version__", "99")
    error = cli(*DENOISE, "--scheduler", cluster.scheduler_address, status=1).err
    assert f"lacks skfem-gamblets 99: it has version {sg.__version__}" in error


def test_a_module_that_a_worker_lacks_is_named():
    with ThreadPoolExecutor(1) as executor, pytest.raises(sg.InputError, match=r"worker.*'absent'"):
        list(parallel.map_with_setup(partial(import_module, "absent"), [0], executor))


def test_windows_gets_no_more_jobs_than_it_allows(monkeypatch):
    asked, warned = [], []
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(executors, "ProcessPoolExecutor", lambda jobs, *_: asked.append(jobs))
    for jobs in (61, 64):
        executors.LocalWorkers(jobs, warned.append)
    assert (asked, len(warned)) == ([61, 61], 1)


def test_jobs_share_the_cores_under_every_blas(monkeypatch):
    names = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    for name in names:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(executors, "_cores", lambda: 7)
    with executors.LocalWorkers(2) as workers:
        assert [workers.submit(os.getenv, name).result() for name in names] == ["3"] * 3

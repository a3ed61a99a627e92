"""The hold on the BLAS's threads. Apple's BLAS and MKL are played by objects that act alike."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import scipy.linalg  # noqa: F401 (it loads the BLAS)
from threadpoolctl import ThreadpoolController

from skfem_gamblets.linalg import threads


class Accelerate(threading.local):
    mode = 0

    def BLASGetThreading(self):
        return self.mode

    def BLASSetThreading(self, mode):
        self.mode = mode


@pytest.fixture
def accelerate(monkeypatch):
    library = Accelerate()
    monkeypatch.setattr(threads, "_accelerate", lambda: library)
    monkeypatch.setattr(threads, "_blas", lambda: ThreadpoolController().select(user_api="none"))
    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    return library


@pytest.mark.parametrize("size", [1, threads.THREADED_SIZE])
def test_it_is_held_to_one_thread_in_every_task_and_then_let_go(accelerate, size):
    assert list(threads.each(lambda _: accelerate.mode, range(3), size)) == [1, 1, 1]
    assert accelerate.mode == 0


@pytest.mark.parametrize("name", ["VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"])
def test_the_environment_limits_our_own_threads(accelerate, name, monkeypatch):
    monkeypatch.setenv(name, "1")
    used = threads.each(lambda _: threading.get_ident(), range(3), threads.THREADED_SIZE)
    assert set(used) == {threading.get_ident()}


class MKL(threading.local):
    internal_api, count = "mkl", 3

    def get_num_threads(self):
        return self.count

    def set_num_threads(self, count):
        self.count = count


@pytest.fixture(params=["installed", "MKL"])
def counts(request, monkeypatch):
    """Gives the calling thread's numbers of BLAS threads, which start above one."""
    blas = ThreadpoolController().select(user_api="blas" if request.param == "installed" else "no")
    pools = blas.lib_controllers if request.param == "installed" else [MKL()]
    before = {pool: pool.get_num_threads() for pool in pools}
    stand_in = SimpleNamespace(lib_controllers=pools, info=blas.info, limit=blas.limit)
    monkeypatch.setattr(threads, "_blas", lambda: stand_in)
    threads._set_threads(dict.fromkeys(pools, 3))
    yield lambda: [pool.get_num_threads() for pool in pools]
    threads._set_threads(before)


def test_callers_may_leave_in_the_order_in_which_they_came(counts):
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:

        def seen():
            return [worker.submit(counts).result() for worker in (first, second)]

        before, ones = seen(), [1] * len(counts())
        for order in (first, second), (second, first):
            stacks = ExitStack(), ExitStack()
            for worker, stack in zip(order, stacks, strict=True):
                worker.submit(stack.enter_context, threads.serial_blas()).result()
            during = seen()
            order[0].submit(stacks[0].close).result()
            alone = order[1].submit(counts).result()
            order[1].submit(stacks[1].close).result()
            assert (during, alone, seen()) == ([ones, ones], ones, before)

"""Apple's BLAS, played by an object with the same two functions."""

import threading

import pytest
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

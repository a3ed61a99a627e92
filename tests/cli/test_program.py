"""How the program ends when the machine, and not the input, stops it."""

import errno
import os
import signal

import pytest

from skfem_gamblets.cli.program import exit_status
from skfem_gamblets.formats.atomic import atomic

needs_signals = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.mark.parametrize(
    "cause",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Kein Speicher"),
        ImportError("libvtkCommonCore.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
)
def test_running_out_of_memory_is_no_bug_even_if_a_library_wraps_it(cause, capsys):
    def load():
        raise ImportError("The library seems to be broken.") from cause

    assert exit_status(load) == 1
    assert capsys.readouterr().err.startswith("error: The machine ran out of memory.")


def write_during(name, path):
    with atomic(path) as temporary:
        temporary.write_text("new")
        signal.raise_signal(getattr(signal, name))


@needs_signals
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGXCPU", "SIGUSR1"])
def test_a_signal_during_a_write_leaves_the_old_file_and_no_other(name, tmp_path):
    (path := tmp_path / "out").write_text("old")
    before = signal.signal(getattr(signal, name), handler := lambda *_: None)
    try:
        assert exit_status(lambda: write_during(name, path)) == 130
    finally:
        assert signal.signal(getattr(signal, name), before) is handler
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@needs_signals
def test_a_run_under_nohup_outlives_its_terminal(tmp_path):
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert exit_status(lambda: write_during("SIGHUP", tmp_path / "out")) == 0
    finally:
        signal.signal(signal.SIGHUP, before)
    assert (tmp_path / "out").read_text() == "new"

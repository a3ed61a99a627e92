"""Compiled loops are cached where they can be, and run where they cannot."""

import runpy

import numba
import pytest


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a compiled function afresh. Its cache can only be beside it, or in `tmp_path/home`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    (path := tmp_path / "loop.py").write_text(
        "from skfem_gamblets.linalg.compiled import compiled\n"
        "@compiled\n"
        "def inverse(x):\n"
        "    return 1 / x\n"
    )
    return lambda: runpy.run_path(str(path), run_name=__name__)["inverse"]


def test_a_second_run_takes_the_function_from_the_cache(load):
    first, second = load(), load()
    assert (first(4.0), second(0.0)) == (0.25, float("inf"))
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)


def test_it_runs_where_no_cache_can_be_made(load, tmp_path):
    for folder in ("__pycache__", "home"):  # a file in its place stops root too, as no mode does
        (tmp_path / folder).touch()
    assert load()(4.0) == 0.25
    assert not list(tmp_path.rglob("*.nb?"))


def test_it_runs_with_a_cache_that_cannot_be_read(load, tmp_path):
    load()(4.0)
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert load()(4.0) == 0.25


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_compiled_and_written_again(load, tmp_path, pattern, kept):
    load()(4.0)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    second, third = load(), load()
    assert second(4.0) == third(4.0) == 0.25
    assert (len(second.stats.cache_hits), len(third.stats.cache_hits)) == (0, 1)


def test_it_runs_on_a_full_disk(load, tmp_path):
    resource, inverse = pytest.importorskip("resource"), load()
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        found = inverse(4.0)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert found == 0.25
    assert not list(tmp_path.rglob("*.nb*"))

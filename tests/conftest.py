import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of third parties' files, with real/ and more/, named by SKFEM_GAMBLETS_SHARED."""
    if not (folder := os.environ.get("SKFEM_GAMBLETS_SHARED")):
        pytest.skip("SKFEM_GAMBLETS_SHARED is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def real(shared):
    return shared / "real"


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process and in `tmp_path`. It sees VTK's own output too."""
    from skfem_gamblets.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        capfd.readouterr()
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        printed = capfd.readouterr()
        assert code == status, printed.err
        if status:
            assert printed.err.startswith("error: ")
            assert printed.err.count("\n") == 1
            assert "Unexpected" not in printed.err
        return printed

    return run

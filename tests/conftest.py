import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real():
    """A folder of files that real solvers wrote, named by SKFEM_GAMBLETS_REAL."""
    folder = os.environ.get("SKFEM_GAMBLETS_REAL")
    if not folder:
        pytest.skip("SKFEM_GAMBLETS_REAL is not set")
    return Path(folder)

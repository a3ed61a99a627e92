import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from skfem_gamblets.linalg.covariance import Covariance
from skfem_gamblets.linalg.offsets import Offsets


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 999))
def test_it_is_the_dense_covariance(seed):
    rng = np.random.default_rng(seed)
    P, R, sizes, weights = (rng.standard_normal(shape) for shape in ((4, 3), (3, 2), 4, 6))
    rows = rng.permutation(6)[:4]
    law = Covariance(4, ((sp.csr_array(P), R),)) + Covariance.independent(sizes)
    law = law.scaled(2).placed(rows, 6)
    dense = np.zeros((6, 6))
    dense[np.ix_(rows, rows)] = 4 * (P @ R @ R.T @ P.T + np.diag(sizes**2))
    assert law.deviation(weights) == pytest.approx(np.sqrt(weights @ dense @ weights))
    assert np.cov(law.draws(range(2000), seed)) == pytest.approx(dense, abs=0.12 * dense.max())


def test_the_offsets_root_gives_their_covariance():
    rng = np.random.default_rng(0)
    free = sp.csr_array(sp.block_diag([rng.standard_normal((5, k)) for k in (3, 1, 2)]))
    free = free[:, rng.permutation(6)]
    root = Offsets(free, sp.eye_array(15, format="csr")).root().toarray()
    assert root @ root.T == pytest.approx(np.linalg.inv((free.T @ free).toarray()))

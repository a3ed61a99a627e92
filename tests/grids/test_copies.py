"""Whether the values in one place are copies of one quantity."""

import numpy as np
import pytest

from skfem_gamblets.grids.copies import count_places, disagreement, place_numbers


def readings(count, copies, offset, seed, repeated=None):
    """Uneven noise of about 0.1, on a slope. Each copy is `offset` above the one before."""
    rng = np.random.default_rng(seed)
    x = rng.random((count, 2))
    which = np.r_[np.arange(count), np.tile(np.arange(repeated or count), copies - 1)]
    rank = np.r_[np.zeros(count), np.arange(1, copies).repeat(repeated or count)]
    x = x[which]
    errors = (0.05 + 0.1 * x[:, 0]) * rng.standard_normal(len(x))
    return x, np.sin(3 * x[:, 0]) + 5 * x[:, 1] + errors + offset * rank


@pytest.mark.parametrize(
    ("count", "copies", "repeated"), [(12, 2, None), (400, 5, None), (99, 2, 1)]
)
def test_repeated_readings_agree(count, copies, repeated):
    for seed in range(30):
        x, values = readings(count, copies, 0, seed, repeated)
        assert disagreement(x, values, place_numbers(x.T)) is None


@pytest.mark.parametrize(("offset", "repeated"), [(0.5, None), (3, 1)])
@pytest.mark.parametrize("shuffled", [False, True])
def test_an_offset_beyond_the_noise_is_found_in_any_order_and_unit(offset, repeated, shuffled):
    x, values = readings(400, 2, offset, 0, repeated)
    order = np.random.default_rng(0).permutation(len(x)) if shuffled else np.arange(len(x))
    found = disagreement(x[order], 1e-200 * values[order], place_numbers(x[order].T))
    assert 1e200 * found.scatter == pytest.approx(offset / 2**0.5, rel=0.15)
    assert count_places(x[order][found.rows].T) == 1


def test_places_are_counted_exactly():
    x = np.indices((60, 60, 60)).reshape(3, -1) - 30.0
    assert count_places(x) == 60**3
    assert count_places(np.c_[x, -x]) == 61**3 - 6 * 59 - 6

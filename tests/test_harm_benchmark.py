"""The cases and the scoring of the benchmark of harm."""

import numpy as np
import pytest

from benchmarks.harm import cases
from benchmarks.harm.__main__ import main
from benchmarks.harm.fields import FAMILIES
from benchmarks.harm.scoring import rms, score


def test_a_case_depends_on_its_seed_and_not_on_the_selection():
    among_others = {(c.name, c.kind): c for c in cases(3, "wave")}
    (alone,), (other,) = (cases(seed, "standing_wave", ["outliers"]) for seed in (3, 4))
    same = among_others[alone.name, alone.kind]
    np.testing.assert_array_equal(alone.basis.doflocs, same.basis.doflocs)
    np.testing.assert_array_equal(alone.noisy, same.noisy)
    assert not np.array_equal(alone.truth, other.truth)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_identity_does_no_harm_and_flattening_does(family):
    for case in cases(0, family):
        assert 500 <= case.basis.N == len(case.truth) <= 3500
        assert not score(case, case.noisy).harmed
        if case.kind != "outliers":  # which may be worse than a constant
            assert score(case, np.full_like(case.truth, case.truth.mean())).harmed


def test_sigma_is_the_size_of_the_noise():
    for case in cases(0, "lognormal", ["white", "uneven", "two_levels", "correlated", "rounding"]):
        assert rms((case.noisy - case.truth) / case.sigma) == pytest.approx(1, abs=0.25)


def test_a_lost_peak_is_harm_although_the_noise_is_gone():
    (case,) = cases(0, "hot_spots", ["white"])
    found = score(case, np.minimum(case.truth, case.truth.max() - 8 * case.sigma), case.sigma)
    assert found.harmed
    assert found.values < 1
    assert 0.9 < found.cover < 1


def test_a_missing_value_is_harm():
    (case,) = cases(0, "chirp", ["none"])
    assert score(case, np.r_[np.nan, case.truth[1:]]).harmed


def test_the_command_prints_runs_and_a_summary(capsys):
    main(["smooth_source", "--noise", "white"])
    printed = capsys.readouterr().out
    assert "| 0 | smooth_source, " in printed
    assert "| white | 1 | 0.0% |" in printed

"""What estimators see once the known values are taken out, and what comes back."""

import numpy as np
import pytest
import skfem

import skfem_gamblets as sg
from skfem_gamblets.noise.report import Noise

BASIS = skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1())
X, Y = BASIS.doflocs
NOISE = 0.01 * np.random.default_rng(0).standard_normal(BASIS.N)
INNER = BASIS.complement_dofs(BASIS.get_dofs())
BUMP = np.sin(np.pi * X) * np.sin(np.pi * Y)


def test_an_estimator_sees_the_lift_and_reports_on_every_value():
    def method(problem, values, sigma):
        assert problem.lift == pytest.approx((1 + X)[INNER])
        assert values + problem.baseline == pytest.approx((1 + X + NOISE)[INNER])
        noise = Noise(0.01 + 0 * values, 0.3, values == values.max(), "odd noise")
        return sg.Estimate(0 * values, 1e-9, noise=noise, warnings=("Mind it.",))

    options = {"dirichlet": BASIS.get_dofs(), "boundary_values": 1 + X, "method": method}
    result = sg.denoise(BASIS, 1 + X + NOISE, **options)
    assert result.warnings == ("Mind it.",)
    assert result.noise.level == pytest.approx(np.full(BASIS.N, 0.01))
    assert np.flatnonzero(result.noise.outliers) == INNER[NOISE[INNER].argmax()]
    assert (result.noise.correlation, result.noise.description) == (0.3, "odd noise")


def test_an_estimator_without_a_report_has_white_noise():
    values = np.column_stack([X + NOISE, Y + 3 * NOISE])
    noise = sg.denoise(BASIS, values, sigma=[0.01, 0.03], method=sg.Truncate(2)).noise
    assert noise.level == pytest.approx(np.tile([0.01, 0.03], (BASIS.N, 1)))
    assert noise.outliers.shape == values.shape
    assert not noise.outliers.any()
    assert noise.correlation.tolist() == [0, 0]


@pytest.mark.parametrize("method", [sg.Auto(), sg.Truncate()])
@pytest.mark.parametrize(("offset", "warned"), [(0 * X, False), (1 + 0 * X, True), (X**4, True)])
def test_data_that_contradict_the_known_values(method, offset, warned):
    result = sg.denoise(BASIS, offset + BUMP + NOISE, dirichlet=BASIS.get_dofs(), method=method)
    assert not result.field[BASIS.get_dofs()].any()
    assert any("contradict" in text for text in result.warnings) == warned

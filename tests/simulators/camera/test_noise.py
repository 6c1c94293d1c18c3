import numpy as np
import pytest
from scipy import stats

from harness.siblings.simulators.camera.noise import WhiteNoise

SHAPE = (400, 45, 70)


@pytest.fixture(scope="module", params=["fast", "plain reference"])
def noise(request):
    """The fast noise must pass what NumPy's passes, within the same limits."""
    rng = np.random.default_rng(3)
    if request.param != "fast":
        return rng.standard_normal(SHAPE)
    source = WhiteNoise(rng, SHAPE[1:])
    return np.array([source.draw() for _ in range(SHAPE[0])], float)


def test_noise_is_standard_normal_with_its_tails(noise):
    assert noise.mean() == pytest.approx(0, abs=0.004)
    assert noise.std() == pytest.approx(1, abs=0.003)
    assert stats.kurtosis(noise, axis=None) == pytest.approx(0, abs=0.06)
    assert np.mean(np.abs(noise) > 3) == pytest.approx(0.0027, rel=0.2)


def test_noise_is_uncorrelated_at_every_lag_in_time_and_space(noise):
    correlation = np.fft.ifftn(np.abs(np.fft.fftn(noise)) ** 2).real / noise.size
    assert np.abs(correlation.ravel()[1:]).max() < 6 / np.sqrt(noise.size)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_noise_has_a_flat_spectrum(noise, axis):
    power = np.abs(np.fft.fft(np.moveaxis(noise, axis, 0), axis=0)) ** 2 / SHAPE[axis]
    assert power.mean(axis=(1, 2)) == pytest.approx(1, abs=0.08)


def test_noise_averages_away_as_independent_pixels_do(noise):
    assert noise.mean(axis=(1, 2)).std() == pytest.approx(noise[0].size ** -0.5, rel=0.12)
    assert noise.mean(axis=0).std() == pytest.approx(len(noise) ** -0.5, rel=0.05)

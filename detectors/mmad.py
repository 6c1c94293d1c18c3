"""MMAD: motion magnification for apnea detection.

A reconstruction from the abstract of Cattani et al. (2017), not the authors' code: Eulerian motion
magnification, one motion signal for the frame, and a maximum-likelihood periodicity test. That the
signal is the share of pixels whose magnified frame difference passes a threshold is unverified.

Departures, and choices where the abstract is silent:

- The pyramid starts at 10,000 pixels or fewer, and frames are averaged to five a fastest breath.
- A pixel counts as +1 or -1, by whether it changes as it usually does while the signal is
  positive. A plain share moves twice a breath, and reads double the rate.
- A pixel's threshold follows its own noise, measured above the band.
- The periodicity test is the standard estimator's.
"""

from collections.abc import Iterator

import numpy as np

from .contract import Band, Estimate, Frames
from .filters import above_band, band_pass
from .pyramid import ROUNDING_VARIANCE, Plane, collapsed, laplacian_levels
from .standard import standard_estimator
from .ticks import even_ticks, ticks_per_second, unbroken_runs


def mmad(
    frames: Frames,
    *,
    band_hz: Band = (0.3, 2.0),
    window_s: float = 10.0,
    draw_waveform: bool = False,
    magnification: float = 20.0,
    threshold: float = 3.0,
) -> Iterator[Estimate]:
    """Motion magnification, the share of moving pixels, its periodicity (a reconstruction)."""
    ticks_per_s = ticks_per_second(band_hz)

    def samples() -> Iterator[tuple[float, float]]:
        for run in unbroken_runs(frames, window_s):
            signal = _MotionSignal(band_hz, ticks_per_s, window_s, magnification, threshold)
            for tick, picture in even_ticks(run, ticks_per_s):
                yield tick / ticks_per_s, signal(picture)

    yield from standard_estimator(samples(), band_hz, window_s, draw_waveform=draw_waveform)


class _MotionSignal:
    def __init__(
        self, band_hz: Band, ticks_per_s: int, memory_s: float, gain: float, threshold: float
    ) -> None:
        self._in_band = band_pass(band_hz, ticks_per_s)
        self._above_band = above_band(band_hz, ticks_per_s)
        self._gain = gain
        self._limit = threshold**2 * _difference_variance(band_hz, ticks_per_s, gain)
        self._memory_ticks = memory_s * ticks_per_s
        self._count = 0

    def __call__(self, picture: Plane) -> float:
        detail = collapsed(laplacian_levels(picture)).ravel()
        magnified = picture.ravel() + self._gain * self._in_band(detail)
        if not self._count:
            self._previous = magnified
            self._noise, self._polarity = np.zeros((2, len(detail)), np.float32)
        self._count += 1
        difference, self._previous = magnified - self._previous, magnified
        renewal = 1 / min(self._count, self._memory_ticks)
        self._noise += renewal * (np.square(self._above_band(detail)) - self._noise)
        moved = np.square(difference) > self._limit * (self._noise + ROUNDING_VARIANCE)
        changes = np.sign(difference) * moved
        share = float(changes @ np.sign(self._polarity)) / len(changes)
        self._polarity += renewal * ((share or 1e-6) * changes - self._polarity)
        return share


def _difference_variance(band_hz: Band, ticks_per_s: int, gain: float) -> float:
    """Of the magnified frame difference, for white noise of variance 1."""
    in_band = band_pass(band_hz, ticks_per_s)
    impulse = np.zeros((10 * ticks_per_s, 1), np.float32)
    impulse[1] = 1
    magnified = [tick + gain * in_band(tick) for tick in impulse]
    return float(np.square(np.diff(magnified, axis=0)).sum())

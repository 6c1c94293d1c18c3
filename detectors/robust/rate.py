"""The rate of one window of a trace."""

import numpy as np

from ..contract import Band
from ..spectrum import strongest_peak
from .history import Flags, Floats
from .search import taper
from .trace import TICK_S, Trace

_ZERO_PADDING = 8
_PEAK_OVER_NOISE = 12.0
_DRIFT_BREATHS = 0.25
"""The width of the smoothing that finds the drift, in slowest breaths."""
_LARGEST_SWING = 1.5


def window_rate(window: Trace, moving: Flags, swing_px: float, band_hz: Band) -> float | None:
    """The peak of the spectrum, if it stands out from the noise. ``moving`` flags ticks to skip."""
    position = np.cumsum(np.diff(window.position_px, prepend=window.position_px[0]) * ~moving)
    position -= _drift(position, _DRIFT_BREATHS / (band_hz[0] * TICK_S))
    # A sigh counts for little more than a breath.
    limit_px = _LARGEST_SWING * swing_px / 2
    shaped = limit_px * np.tanh(position / limit_px) * taper(np.linspace(0, 1, len(position)))
    power = np.abs(np.fft.rfft(shaped, _ZERO_PADDING * len(shaped))) ** 2 / len(shaped)
    bin_hz = 1 / (len(shaped) * TICK_S)
    rates_hz = np.arange(len(power), dtype=np.float64) * bin_hz / _ZERO_PADDING
    # Without slack, a rate at the band's very edge would be found half of the time.
    peak = strongest_peak(rates_hz, power, (band_hz[0] - bin_hz / 4, band_hz[1] + bin_hz / 4))
    if peak is None or peak[1] < _PEAK_OVER_NOISE * window.noise_px**2:
        return None
    return min(max(peak[0], band_hz[0]), band_hz[1])


def _drift(position: Floats, width_ticks: float) -> Floats:
    offsets = np.arange(len(position)) - (len(position) - 1) // 2
    bell = np.exp(-0.5 * (offsets / width_ticks) ** 2)
    covered = np.convolve(np.ones(len(position)), bell, "same")
    return (np.convolve(position, bell, "same") / covered).astype(np.float64)

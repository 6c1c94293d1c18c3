"""The rate of one window of a trace."""

import math
from functools import lru_cache

import numpy as np

from ..contract import Band
from ..spectrum import Peak, strongest_peak
from .history import Flags, Floats
from .motion import quantile
from .settings import Settings
from .spectra import taper
from .trace import TICK_S, Trace, blurred_with_zeros

_ZERO_PADDING = 8
_PEAK_OVER_NOISE = 8.0
_DRIFT_BREATHS, _CYCLE_DRIFT_BREATHS = 0.25, 0.35
"""The width of the blur that finds the drift, in the band's slowest breaths and in likely ones."""
_LARGEST_SWING = 1.5
_WAVELET_BREATHS = 0.85
_WAVELETS = 48
_SAME_RATE, _OTHER_RATE, _UNRELATED_RATE = 0.03, 0.12, 0.4
"""Differences between the logarithms of two rates."""
_OUTLYING = 0.2
"""So many of the longest cycles and of the shortest are left out."""
_RATE_STEP = 0.015
_SLOWNESS = 0.4
"""Steps favour what is quick, such as the edges of a leap. This power of the rate offsets it."""
_MEMORY_WINDOWS = 14
_PEAK_SPREAD, _MEMORY_SPREAD, _CYCLE_SPREAD = 0.04, 0.14, 0.3
"""Widths of pooling in a window and in the memory, and of the band in which cycles are timed."""


class RateMeter:
    """Remembers at which rates a chest has lately moved. Flags are for each tick of a trace."""

    def __init__(self, settings: Settings) -> None:
        self._band_hz = low_hz, high_hz = settings.band_hz
        self._window_s = settings.window_s
        count = math.ceil(math.log(high_hz / low_hz) / _RATE_STEP) + 1
        self._rates_hz = np.geomspace(low_hz, high_hz, count)
        self._memory, self._windows = np.zeros(count), 0

    def rate_hz(
        self, trace: Trace, skipped: Flags, still: Flags, swing_px: float, *, unaided: bool
    ) -> float | None:
        """Of the last window, or ``None`` if no rate stands out from the noise.

        Through a codec it leans to the rates of earlier windows, unless it is to be ``unaided``.
        """
        (low_hz, high_hz), window = self._band_hz, trace.last(self._window_s)
        shown, is_clean = slice(-len(window.times_s), None), window.is_clean(swing_px)
        steps_px = np.diff(trace.position_px, prepend=trace.position_px[0]) * ~skipped
        position = _levelled(steps_px[shown], _DRIFT_BREATHS / low_hz, swing_px)
        rate_hz, power = _spectral_peak(position, self._band_hz)
        if rate_hz is None or power < _PEAK_OVER_NOISE * window.noise_px**2:
            return None
        if not (unaided or is_clean or window.has_even_noise):
            about_hz = self._likeliest_hz(steps_px[shown])
            position = _levelled(steps_px, _CYCLE_DRIFT_BREATHS / about_hz, swing_px)
            rate_hz = _cycle_rate(position, about_hz, shown)
        elif not (skipped[shown].any() or still[shown].all()):
            median_hz = _median_rate(position, still[shown] & is_clean, self._band_hz)
            rate_hz = _blend(rate_hz, median_hz, is_clean=is_clean)
        return min(max(rate_hz, low_hz), high_hz)

    def _likeliest_hz(self, steps_px: Floats) -> float:
        """From the steps, since a codec's errors add up to slow swings of the position."""
        weights = taper(np.linspace(0, 1, len(steps_px)))
        rates_hz, power = _spectrum(steps_px - np.average(steps_px, weights=weights))
        power = np.interp(self._rates_hz, rates_hz, power) * self._rates_hz**-_SLOWNESS
        power /= power.sum() + 1e-30
        self._windows += 1
        self._memory += (power - self._memory) / min(self._windows, _MEMORY_WINDOWS)
        now, lately = (
            _pooling(len(power), spread) @ one
            for one, spread in ((power, _PEAK_SPREAD), (self._memory, _MEMORY_SPREAD))
        )
        return float(self._rates_hz[np.argmax(now * lately)])


def _levelled(steps_px: Floats, drift_s: float, swing_px: float) -> Floats:
    """The position without its drift. A sigh counts for little more than a breath."""
    position = np.cumsum(steps_px)
    # A mirror at the ends would take part of a breath for drift.
    total, inside = (blurred_with_zeros(one, drift_s) for one in (position, np.ones(len(position))))
    limit_px = _LARGEST_SWING * swing_px / 2
    return limit_px * np.tanh((position - total / inside) / limit_px)


def _spectrum(signal: Floats) -> tuple[Floats, Floats]:
    """Rates, and the power at each."""
    length = _ZERO_PADDING * len(signal)
    parts = np.fft.rfft(signal * taper(np.linspace(0, 1, len(signal))), length)
    return np.arange(len(parts)) / (length * TICK_S), np.abs(parts) ** 2 / len(signal)


def _spectral_peak(position: Floats, band_hz: Band) -> Peak:
    # Without slack, a rate at the band's very edge would be found half of the time.
    slack_hz = 0.25 / (len(position) * TICK_S)
    return strongest_peak(*_spectrum(position), (band_hz[0] - slack_hz, band_hz[1] + slack_hz))


def _blend(peak_hz: float, median_hz: float, *, is_clean: bool) -> float:
    """The peak is steadier, but in a window of several rates it follows the deepest breaths."""
    apart = abs(math.log(median_hz / peak_hz))
    if is_clean and apart > _OTHER_RATE:
        return median_hz
    return math.sqrt(peak_hz * median_hz) if _SAME_RATE < apart < _UNRELATED_RATE else peak_hz


def _cycle_rate(position: Floats, about_hz: float, shown: slice) -> float:
    """From the usual length of the cycles around the shown ticks, in a wide band about a rate."""
    length = 2 * len(position)
    offsets = np.log(np.maximum(np.fft.rfftfreq(length, TICK_S) / about_hz, 1e-3)) / _CYCLE_SPREAD
    analytic = np.fft.ifft(np.fft.rfft(position, length) * np.exp(-(offsets**2) / 2), length)
    cycles = np.maximum.accumulate(np.unwrap(np.angle(analytic[: len(position)]))) / math.tau
    if cycles[-1] - cycles[0] < 1:
        return about_hz
    firsts, ticks = np.clip(cycles[shown] - 0.5, cycles[0], cycles[-1] - 1), np.arange(len(cycles))
    lengths = np.interp(firsts + 1, cycles, ticks) - np.interp(firsts, cycles, ticks)
    outliers = int(_OUTLYING * len(lengths))
    return 1 / float(np.sort(lengths)[outliers : len(lengths) - outliers].mean() * TICK_S)


def _median_rate(position: Floats, still: Flags, band_hz: Band) -> float:
    """The median over time of the strongest Morlet wavelet's rate. A short pause ranks lowest."""
    length = 2 * len(position)
    rates_hz, wavelets = _wavelets(length, band_hz[0], band_hz[1])
    bands = np.fft.rfft(position, length) * wavelets
    by_tick_hz = rates_hz[np.abs(np.fft.ifft(bands, length)[:, : len(position)]).argmax(axis=0)]
    return quantile(by_tick_hz * ~still) or quantile(by_tick_hz[~still])


@lru_cache(4)
def _wavelets(length: int, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """Their rates and their spectra."""
    rates_hz = np.geomspace(low_hz, high_hz, _WAVELETS)
    offsets = np.fft.rfftfreq(length, TICK_S) / rates_hz[:, None] - 1
    return rates_hz, np.exp(-2 * (np.pi * _WAVELET_BREATHS * offsets) ** 2)


@lru_cache(8)
def _pooling(rates: int, spread: float) -> Floats:
    offsets = (np.arange(rates) - np.arange(rates)[:, None]) * _RATE_STEP / spread
    weights: Floats = np.exp(-(offsets**2) / 2)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights

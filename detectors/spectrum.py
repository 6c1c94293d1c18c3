"""Finding the strongest rate in a power spectrum."""

import numpy as np
from numpy.typing import NDArray

from .contract import Band

_STEPS_A_BIN = 8


def strongest_peak(
    rates_hz: NDArray[np.float64], power: NDArray[np.floating], band_hz: Band
) -> tuple[float, float] | None:
    """Rate and power of the highest local maximum in the band, refined by a parabola.

    A slope that runs into the band's edge is drift from outside it, and does not count.
    """
    before, at, after = power[:-2], power[1:-1], power[2:]
    inside = (rates_hz[1:-1] >= band_hz[0]) & (rates_hz[1:-1] <= band_hz[1])
    peaks = np.flatnonzero(inside & (at > before) & (at >= after))
    if not len(peaks):
        return None
    best = peaks[np.argmax(at[peaks])]
    offset = (before[best] - after[best]) / (2 * (before[best] - 2 * at[best] + after[best]))
    return float(rates_hz[best + 1] + offset * (rates_hz[1] - rates_hz[0])), float(at[best])


class Periodograms:
    """Power in and just around the band, for many signals of ``length`` samples at once."""

    def __init__(self, band_hz: Band, length: int, samples_per_s: float) -> None:
        step_hz = samples_per_s / length / _STEPS_A_BIN
        self.rates_hz = np.arange(band_hz[0] - 1.5 * step_hz, band_hz[1] + 2 * step_hz, step_hz)
        angles = 2 * np.pi * np.outer(self.rates_hz, np.arange(length) / samples_per_s)
        self._waves = (np.stack([np.cos(angles), np.sin(angles)]) / length**0.5).astype(np.float32)

    def __call__(self, signals: NDArray[np.float32]) -> NDArray[np.float32]:
        """A column for each column of ``signals``. White noise gives its variance."""
        power: NDArray[np.float32] = np.square(self._waves @ signals).sum(axis=0)
        return power

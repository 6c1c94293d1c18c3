"""Finding the strongest rate in a power spectrum."""

import numpy as np
from numpy.typing import NDArray

from .contract import Band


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

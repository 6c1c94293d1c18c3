"""Control: what a monitor scores without looking."""

from collections.abc import Iterator
from math import sqrt

from .contract import Band, Estimate, Frames
from .windows import sliding_windows


def constant(
    frames: Frames,
    *,
    band_hz: Band = (0.3, 2.0),
    window_s: float = 10.0,
    rate_hz: float | None = None,
) -> Iterator[Estimate]:
    """Always one rate, by default the geometric middle of the band, and never an alarm."""
    guess_hz = sqrt(band_hz[0] * band_hz[1]) if rate_hz is None else rate_hz
    for window in sliding_windows(((time_s, 0.0) for time_s, _ in frames), window_s):
        yield Estimate(window.start_s, window.end_s, guess_hz, apnea_score=0.0)

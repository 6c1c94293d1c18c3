"""A source's travel on an even clock, and its pauses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .history import Flags, Floats, Span
from .motion import quantile
from .source import Source

TICK_S = 0.05
LONGEST_GAP_S = 1.0


@dataclass(frozen=True)
class Trace:
    times_s: Floats
    position_px: Floats
    """With as much of each jump of the picture as stands out from the jump's own noise."""
    smooth_px: Floats
    """Without the jumps. A codec may catch up with a chest long after it has come to rest."""
    shown: Flags
    noise_px: float

    @classmethod
    def of(cls, source: Source, span: Span, end_s: float) -> "Trace":
        travel, noise = source.travel_px(span), source.noise_variance(span)
        signal = np.mean((travel * span.trust) ** 2) + 1e-12
        kept = span.trust + (1 - span.trust) * signal / (signal + noise)
        times_s = end_s - TICK_S * np.arange(int((end_s - span.times_s[0]) / TICK_S), 0, -1)
        position, smooth = (
            np.interp(times_s, span.times_s, np.cumsum(travel * share))
            for share in (kept, span.trust)
        )
        gaps_s = np.diff(span.times_s, append=end_s)
        shown = gaps_s[np.searchsorted(span.times_s, times_s + 1e-9) - 1] <= LONGEST_GAP_S
        # A step holds the noise of two pictures.
        noise_px = math.sqrt(quantile(noise, 0.25) / 2)
        return cls(times_s, position, smooth, shown, noise_px)

    def last(self, length_s: float) -> "Trace":
        ticks = slice(-round(length_s / TICK_S), None)
        by_tick = self.position_px[ticks], self.smooth_px[ticks], self.shown[ticks]
        return Trace(self.times_s[ticks], by_tick[0], by_tick[1], by_tick[2], self.noise_px)

    def swings_px(self, within_s: float) -> Floats:
        """The range of the position over ``within_s`` from each tick on."""
        ticks = min(round(within_s / TICK_S), len(self.times_s))
        swings: Floats = np.ptp(sliding_window_view(self.smooth_px, ticks), axis=1)
        return swings

    def still(self, within_s: float, limit_px: float) -> Flags:
        """The ticks that lie in some stretch of ``within_s`` with a smaller swing."""
        quiet = self.swings_px(within_s) < limit_px
        return (np.convolve(quiet, np.ones(len(self.times_s) - len(quiet) + 1)) > 0) & self.shown


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the end of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(start), int(end)) for start, end in edges.reshape(-1, 2)]

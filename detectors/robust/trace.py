"""A source's travel on an even clock."""

import math
from dataclasses import dataclass
from typing import cast

import cv2
import numpy as np

from .history import Flags, Floats, Span
from .motion import Plane, quantile
from .source import Source, softened

TICK_S = 0.05
LONGEST_GAP_S = 1.0
LEAST_IN_VIEW, WELL_IN_VIEW = 0.3, 0.6
"""The shares of a chest from which its rate can be read, and its stillness believed."""
_BAND_BREATHS = 0.08, 0.4
"""Two widths of blur, between which a breath lies."""
_NOISE_AS_SHIFT = 0.3
"""A channel's noise variance over its tile's unexplained change, measured on white noise."""
_CLEAN_TRUST = 0.95
_CLEAN_NOISE = 0.1
_EVEN_NOISE = 3.0
"""From the variance of the quiet steps to that of the loud ones."""


@dataclass(frozen=True)
class Trace:
    times_s: Floats
    position_px: Floats
    """The position. Travel at a jump, such as a keyframe, counts as far as it exceeds the noise."""
    smooth_px: Floats
    """The position without the jumps, as a codec may redraw a chest long after it came to rest."""
    noise_variance: Plane
    """For each tick, the variance of the noise in the step that it lies in."""
    trust: Plane
    in_view: Plane
    """The share of the source that can be read. It is 0 where frames are missing."""
    moving: Flags

    @classmethod
    def of(cls, source: Source, span: Span, end_s: float) -> "Trace":
        tiles = source.channels % span.unexplained.shape[1]
        readable = ~span.upset[:, tiles]
        in_view = readable @ source.shares
        weights = readable * source.weights / np.maximum(in_view, LEAST_IN_VIEW)[:, None]
        motion = span.motion[:, source.channels]

        def travel_px(kept: Plane) -> Floats:
            evened = softened(motion * kept[:, None], source.knees)
            return cast(Floats, np.sum(evened * weights, 1, np.float64))

        trusted = travel_px(span.trust)
        noise = _NOISE_AS_SHIFT * (span.unexplained[:, tiles] * weights**2).sum(axis=1)
        signal = np.mean(trusted**2) + 1e-12
        whole = travel_px(
            span.trust + (1 - span.trust) * (signal / (signal + noise)).astype(np.float32)
        )
        times_s = end_s - TICK_S * np.arange(int((end_s - span.times_s[0]) / TICK_S), 0, -1)
        position, smooth = (
            np.interp(times_s, span.times_s, np.cumsum(one)) for one in (whole, trusted)
        )
        in_view *= np.diff(span.times_s, append=end_s) <= LONGEST_GAP_S
        steps = np.searchsorted(span.times_s, times_s + 1e-9) - 1
        by_tick = noise[steps], span.trust[steps], in_view[steps], span.moving[steps]
        return cls(times_s, position, smooth, *by_tick)

    def last(self, length_s: float) -> "Trace":
        ticks = slice(-ticks_of(length_s), None)
        return Trace(**{name: by_tick[ticks] for name, by_tick in vars(self).items()})

    @property
    def unread(self) -> Flags:
        return self.moving | (self.in_view < WELL_IN_VIEW)

    @property
    def noise_px(self) -> float:
        """The position's noise at its quieter moments. A step holds the noise of two pictures."""
        return math.sqrt(quantile(self.noise_variance, 0.25) / 2)

    @property
    def has_few_jumps(self) -> bool:
        return bool(self.trust.mean() > _CLEAN_TRUST)

    @property
    def has_even_noise(self) -> bool:
        """As from a sensor, and not from a codec."""
        quiet, loud = (quantile(self.noise_variance, share) for share in (0.25, 0.9))
        return loud < _EVEN_NOISE * quiet

    def is_clean(self, swing_px: float) -> bool:
        """Whether single breaths can be read from it: it has few jumps and little noise."""
        return self.has_few_jumps and self.noise_px < _CLEAN_NOISE * swing_px

    def swings_px(self, within_s: float) -> Floats:
        """The range of the position over ``within_s`` from each tick on."""
        ticks = min(ticks_of(within_s), len(self.times_s))
        return ranges_of(self.smooth_px, ticks)


def ticks_of(length_s: float) -> int:
    return round(length_s / TICK_S)


def ranges_of(values: Floats, ticks: int) -> Floats:
    """The range over that many ticks, from each tick on."""
    spread = cv2.morphologyEx(values[None], cv2.MORPH_GRADIENT, np.ones((1, ticks), np.uint8))
    return cast(Floats, spread[0, ticks // 2 : len(values) - (ticks - 1) // 2])


def blurred(values: Floats, width_s: float) -> Floats:
    smooth = cv2.GaussianBlur(values[None], (0, 1), width_s / TICK_S, borderType=cv2.BORDER_REFLECT)
    return cast(Floats, smooth[0])


def blurred_with_zeros(values: Floats, width_s: float) -> Floats:
    """With zeros beyond the ends, where ``blurred`` puts a mirror."""
    overhang = 4 * ticks_of(width_s)
    return blurred(np.pad(values, overhang), width_s)[overhang : overhang + len(values)]


def band_passed(position: Floats, breath_s: float) -> Floats:
    quick, slow = (blurred(position, breaths * breath_s) for breaths in _BAND_BREATHS)
    return quick - slow


def closed(flags: Flags, gap_s: float) -> Flags:
    """With the gaps of up to ``gap_s`` between true flags filled in."""
    filled = flags.copy()
    for start, end in runs(~flags):
        filled[start:end] = start > 0 and end < len(flags) and (end - start) * TICK_S <= gap_s
    return filled


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the end of each run of true flags."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))

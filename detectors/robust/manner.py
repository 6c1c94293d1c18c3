"""Ways of moving that tell a chest from a toy, a cloth, a limb or a shadow."""

import numpy as np

from ..spectrum import strongest_peak
from .history import Span
from .motion import quantile
from .settings import Settings
from .source import Source
from .trace import TICK_S, Trace, blurred, ranges_of, ticks_of

_TURN, _FEWEST_STROKES = 0.4, 4
"""Two breaths make four strokes, each at least this share of the larger ones."""
_SIGH = 2.5
"""In usual breaths."""
_FITFUL = 0.25
"""A cloth's quieter moments have less than this share of the speed of its livelier ones."""
_SAME_THING = 0.8
"""The correlation between two parts of one thing."""
_OVERSHADOWED, _FAINT_DETAIL = 3.0, 2.0
"""So many times as much motion nearby, in grey levels and in pixels. Fainter detail shows none."""
_ONE_WAY = 0.55
"""Of all its travel. A breath that falls on keyframes seldom keeps up so large a share."""
_MACHINE_MISFIT = 0.012
"""Breaths whose depth varies by 15 % leave five times this share of their variance."""
_HARMONICS = 8
_PLAIN_TRAVEL_PX = 0.8
_ONE_TONE, _IN_STEP, _KNOWN_IN_STEP = 0.55, 0.75, 0.55
"""Shares of a chest's motion. A place that is known to breathe may sigh or twitch."""


def goes_to_and_fro(
    source: Source, span: Span, settings: Settings, *, uneven: bool = False
) -> bool:
    """Whether it has turned back several times, each time by much the same distance.

    With ``uneven``, a sigh or a shrug may be several times as large as the other strokes.
    """
    trace = Trace.of(source, span.all_readable(), span.times_s[-1])
    if len(trace.times_s) < 2:
        return False
    position = blurred(trace.smooth_px, 2 * TICK_S)
    position -= np.linspace(position[0], position[-1], len(position))
    swings_px = ranges_of(position, min(ticks_of(settings.half_breath_s), len(position)))
    least_px = _TURN * quantile(swings_px, 0.85)
    if uneven:
        least_px = max(_TURN * quantile(swings_px), least_px / _SIGH)
    strokes, furthest, direction = 0, position[0], 0.0
    for value in position.tolist():
        if (value - furthest) * direction > 0:
            furthest = value
        elif abs(value - furthest) > least_px:
            strokes, furthest, direction = strokes + 1, value, value - furthest
    return strokes >= _FEWEST_STROKES


def is_fitful(source: Source, span: Span, settings: Settings) -> bool:
    """Whether it swings in bouts and dies away, like a cloth that is nudged."""
    travel_px = blurred(source.trusted_travel_px(span), TICK_S)
    sizes_px = blurred(np.abs(travel_px), settings.half_breath_s / 4)
    return quantile(sizes_px, 0.25) < _FITFUL * quantile(sizes_px, 0.85)


def moves_with(source: Source, other: Source, span: Span) -> bool:
    ours, theirs = (blurred(one.trusted_travel_px(span), TICK_S) for one in (source, other))
    return bool(abs(ours @ theirs) > _SAME_THING * np.linalg.norm(ours) * np.linalg.norm(theirs))


def is_overshadowed(source: Source, span: Span) -> bool:
    """Whether things beside it move much more, and may only be shaking or shading it."""
    squares = (np.square(span.trust) @ np.square(span.motion)).reshape(2, -1).sum(axis=0)
    own, near = source.channels % squares.size, source.near(span.grid).ravel()
    return all(
        quantile(size[near], 0.9) > _OVERSHADOWED * (size[own] @ source.shares)
        for size in (np.sqrt(squares), np.sqrt(squares / (span.detail + _FAINT_DETAIL)))
    )


def is_a_codecs_doing(source: Source, span: Span) -> bool:
    """Whether it lies where nothing could be seen to move, or creeps one way after keyframes."""
    if source.shares @ span.detail[source.channels % span.detail.size] < _FAINT_DETAIL:
        return True
    travel_px = source.trusted_travel_px(span)
    return bool(abs(travel_px.sum()) > _ONE_WAY * np.abs(travel_px).sum())


def repeats_exactly(source: Source, span: Span, settings: Settings) -> bool:
    """Whether one rate and its harmonics explain all of its travel."""
    if np.ptp(span.times_s) < 0.8 * settings.window_s:
        return False
    times_s = span.times_s - span.times_s.mean()
    position = np.cumsum(source.travel_px(span))
    even = np.diff(np.interp(np.arange(times_s[0], times_s[-1], TICK_S), times_s, position))
    power = np.abs(np.fft.rfft(even * np.hanning(len(even)), 4096)) ** 2
    peak = strongest_peak(np.arange(len(power)) / (4096 * TICK_S), power, settings.band_hz)
    if peak.rate_hz is None:
        return False
    # From half the rate up: a tile that a wide swing passes through sees it twice.
    turns = np.exp(1j * np.pi * peak.rate_hz * times_s)[:, None] ** np.arange(1, _HARMONICS + 1)
    drift = np.vander(times_s / times_s[-1], 3)
    left = [
        np.var(position - terms @ np.linalg.lstsq(terms, position, rcond=None)[0])
        for terms in (drift, np.hstack([drift, turns.real, turns.imag]))
    ]
    return bool(left[1] < _MACHINE_MISFIT * left[0])


def wanders(source: Source, window: Span, *, known: bool) -> bool:
    """Whether a source moves like a limb: far, with its tiles out of step, and at no one rate.

    Unlike ``Movement``, this works before the size of a usual breath is known.
    """
    travel_px = source.trusted_travel_px(window)
    if np.ptp(np.cumsum(travel_px)) < _PLAIN_TRAVEL_PX:
        return False
    motion = window.motion[:, np.tile(source.tiles(window.grid).ravel(), 2)] * window.trust[:, None]
    in_step = np.sum((travel_px @ motion) ** 2) / (travel_px @ travel_px)
    if in_step >= (_KNOWN_IN_STEP if known else _IN_STEP) * np.sum(motion**2):
        return False
    tone = 2 * np.abs(np.fft.rfft(travel_px, 4 * len(travel_px))).max() ** 2 / len(travel_px)
    return bool(tone < _ONE_TONE * (travel_px @ travel_px))

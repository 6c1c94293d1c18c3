"""Pauses in so much noise that single breaths are lost. A few together still make a tone."""

import math

import numpy as np

from .history import Flags, Floats
from .motion import quantile
from .settings import Settings
from .trace import TICK_S, Trace, blurred, blurred_with_zeros, closed, runs, ticks_of

_SLOWER = 0.6
"""A rate under this share of the usual one is more likely the trunk's sway."""
_EDGE = 0.55
"""Where breathing stops or starts, a wavelet reads about half of its tone."""
_GAP_S = 1.0
"""Noise may lift the tone over that for so long."""
_ALLOWANCE, _NOISE_TONE = 1.8, 0.9
"""A pause's mean tone is under this many smallest breaths, or deviations of the noise."""
_FADED, _MOSTLY, _FADED_EXTRA_S = 1.3, 0.8, 3.3
"""Faded breathing is under so many smallest breaths, for this share of a time that is so much
longer than an apnea. The shallowest breathing in real clips is a fifth above it."""


def tones_px(trace: Trace, breath_s: float, settings: Settings) -> Floats:
    """At each tick, the amplitude of the strongest rate that is not much slower than usual."""
    width_s, (low_hz, high_hz) = settings.half_breath_s / 2, settings.band_hz
    spacing_hz, overhang = 1 / (2 * np.pi * width_s), 3 * ticks_of(width_s)
    low_hz = max(low_hz, min(_SLOWER / breath_s, high_hz / 4))
    rates_hz = np.arange(low_hz, high_hz + spacing_hz / 2, spacing_hz)
    position = trace.smooth_px - blurred(trace.smooth_px, 0.25 / low_hz)
    length = 2 ** math.ceil(math.log2(len(position) + overhang))
    offsets = (np.fft.rfftfreq(length, TICK_S) - rates_hz[:, None]) / spacing_hz
    bands = np.fft.rfft(position, length) * np.exp(-(offsets**2) / 2)
    amplitudes = 2 * np.abs(np.fft.ifft(bands, length)[:, : len(position)]).max(axis=0)
    # Near either end, part of the wavelet hangs over.
    tones: Floats = amplitudes / np.sqrt(blurred_with_zeros(np.ones(len(position)), width_s))
    return tones


def toneless_ticks(trace: Trace, breath_s: float, usual_px: float, settings: Settings) -> Flags:
    tones = tones_px(trace, breath_s, settings)
    limit_px = max(_ALLOWANCE * settings.smallest_breath * usual_px, _NOISE_TONE * trace.noise_px)
    still = closed(tones < _EDGE * usual_px, _GAP_S) & ~trace.unread
    for start, end in runs(still):
        still[start:end] = tones[start:end].mean() < limit_px
    return still


def has_faded(trace: Trace, breath_s: float, usual_px: float, settings: Settings) -> bool:
    """Whether there has been next to no tone for well over an apnea's length.

    A codec's stray leaps can break a pause into pieces that are each too short for an alarm.
    """
    length_s = settings.alarm_after_s + _FADED_EXTRA_S
    read = ~trace.last(length_s).unread
    if np.count_nonzero(read) < _MOSTLY * ticks_of(length_s) or len(read) < ticks_of(length_s):
        return False
    tones = tones_px(trace, breath_s, settings)[-len(read) :]
    limit_px = _FADED * settings.smallest_breath * usual_px
    has_resumed = tones[-ticks_of(_GAP_S) :].mean() > _EDGE * usual_px
    return quantile(tones[read], _MOSTLY) < limit_px and not has_resumed

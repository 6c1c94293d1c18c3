"""A recording made ready for either method: without drift, and with its usual depth and its noise.

Every threshold is a share of those two, so none depends on the sensor's unit.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import interpolate, ndimage, signal

from harness.fitting.timeline import Mask, mask_of, runs
from harness.population import Population
from harness.recordings import Recording
from harness.recordings.source import Floats

_SAMPLES_PER_FASTEST_BREATH = 10
_DRIFT_BELOW_BAND = 6
"""A closer high-pass would bend each pause into a hump the size of a breath."""
_NOISE_ABOVE_BAND = 1.1
_DEPTH_MEMORY_WINDOWS = 6
_FAINTEST_DEPTH = 0.2
"""Of the recording's own depth. Lower, and the hiss of a dead sensor would pass for breathing."""
_MAD_OF_NORMAL = 0.6745


@dataclass(frozen=True, eq=False)
class Waveform:
    fs_hz: float
    level: Floats
    """Without drift. Unknown stretches are bridged by straight lines."""
    smooth: Floats
    """``level`` without what is faster than the band."""
    known: Mask
    depth: Floats
    """Trough to peak, of the usual breath around each sample."""
    noise: float
    """Standard deviation, in ``smooth``."""

    @property
    def duration_s(self) -> float:
        return len(self.level) / self.fs_hz


def prepare(recording: Recording, usable: Mask, population: Population) -> Waveform:
    """``usable`` must hold at least two true values."""
    low_hz, high_hz = population.band_hz
    values, known, fs_hz = _bridged_and_dense(recording, usable, high_hz)
    level = _filtered(values, 2, low_hz / _DRIFT_BELOW_BAND, "highpass", fs_hz)
    smooth = _filtered(level, 4, _NOISE_ABOVE_BAND * high_hz, "lowpass", fs_hz)
    noise = _noise(recording, usable, _NOISE_ABOVE_BAND * high_hz)
    return Waveform(fs_hz, level, smooth, known, _depth(smooth, known, fs_hz, population), noise)


def _bridged_and_dense(
    recording: Recording, usable: Mask, high_hz: float
) -> tuple[Floats, Mask, float]:
    """Slow recordings are interpolated, so that a peak is timed to a fraction of a sample."""
    places = np.arange(len(usable))
    values = np.interp(places, places[usable], recording.values[usable])
    values -= np.median(values)
    starts, ends = runs(~usable)
    # A hole of under a quarter of the fastest breath cannot hide one.
    wide = (ends - starts) / recording.fs_hz > 0.25 / high_hz
    known = ~mask_of(starts[wide], ends[wide], len(usable))
    factor = math.ceil(_SAMPLES_PER_FASTEST_BREATH * high_hz / recording.fs_hz)
    if factor > 1:
        dense = np.arange(len(values) * factor) / factor
        values = interpolate.CubicSpline(places, values)(dense.clip(max=places[-1]))
    return values, np.repeat(known, factor), recording.fs_hz * factor


def _filtered(values: Floats, order: int, corner_hz: float, kind: str, fs_hz: float) -> Floats:
    sections = signal.butter(order, corner_hz, kind, fs=fs_hz, output="sos")  # type: ignore[call-overload]
    padding = min(len(values) - 1, round(2 * fs_hz / corner_hz))
    return np.asarray(signal.sosfiltfilt(sections, values, padtype="even", padlen=padding))


def _noise(recording: Recording, usable: Mask, corner_hz: float) -> float:
    """The white noise that fourth differences show, scaled to the band.

    In a recording too slow for its differences to be free of breathing, none can be measured.
    """
    if recording.fs_hz < 4 * corner_hz:
        return 0.0
    differences = np.diff(np.where(usable, recording.values, np.nan), 4)
    differences = np.abs(differences[np.isfinite(differences)])
    if not len(differences):
        return 0.0
    per_sample = np.median(differences) / _MAD_OF_NORMAL / math.sqrt(70)
    return float(per_sample * math.sqrt(2 * corner_hz / recording.fs_hz))


def _depth(smooth: Floats, known: Mask, fs_hz: float, population: Population) -> Floats:
    """The upper quartile of nearby swings, which pauses in most of the time do not lower."""
    span = round(fs_hz * min(1 / population.band_hz[0], population.window_s / 2))
    swings = ndimage.maximum_filter1d(smooth, span) - ndimage.minimum_filter1d(smooth, span)
    step = round(fs_hz * population.window_s / 10)
    places = np.flatnonzero(known)[::step]
    swings = swings[places]
    near = ndimage.percentile_filter(swings, 60, size=10 * _DEPTH_MEMORY_WINDOWS + 1)
    wider = ndimage.percentile_filter(swings, 75, size=50 * _DEPTH_MEMORY_WINDOWS + 1)
    floor = np.maximum(wider / 2, _FAINTEST_DEPTH * np.quantile(swings, 0.75))
    return np.interp(np.arange(len(smooth)), places, np.maximum(near, floor))

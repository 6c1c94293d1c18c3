"""Finds single breaths, and from them the rate and the pauses, breath by breath.

A breath is a peak whose prominence is a fair share of the usual depth. The rhythm decides doubtful
peaks: a second hump on one breath is dropped, and shallow breaths that keep time are kept.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from harness.fitting.timeline import PAUSE, UNKNOWN, Mask, Timeline
from harness.fitting.waveform import Waveform
from harness.population import Population
from harness.recordings.source import Floats

Places = NDArray[np.intp]

SHALLOWEST_BREATH = 0.25
_SHALLOWEST_IN_RHYTHM = 0.12
_SURE_BREATH = 0.5
_PEAK_OVER_NOISE = 5.5
"""Nearly all peaks of pure noise have a prominence of fewer standard deviations than this."""
_RHYTHM_BREATHS = 15
_PAUSE_INTERVALS = 3.0
_PAUSE_INTERVALS_BELOW_BAND = 2.0


def find_breaths(waveform: Waveform, population: Population) -> Floats:
    """The time of each breath's peak, in seconds."""
    places, depths = _candidates(waveform, population)
    kept = depths >= SHALLOWEST_BREATH
    if kept.sum() > 2:
        kept = _without_second_humps(places, depths, kept)
        kept = _with_shallow_breaths(places, depths, kept)
    return _refined(waveform.smooth, places[kept]) / waveform.fs_hz


def breath_timeline(breaths_s: Floats, waveform: Waveform, population: Population) -> Timeline:
    """A long interval is one breath and then a pause. One that touches unknown time is unknown."""
    starts_s, ends_s, intervals_s = breaths_s[:-1], breaths_s[1:], np.diff(breaths_s)
    usual_s = usual_intervals(intervals_s)
    below_band = intervals_s > 1 / population.band_hz[0]
    paused = intervals_s > usual_s * np.where(
        below_band, _PAUSE_INTERVALS_BELOW_BAND, _PAUSE_INTERVALS
    )
    breath_s = np.where(paused, _neighbouring(intervals_s, paused, usual_s), intervals_s)
    unknown_so_far = np.cumsum(~waveform.known)[(breaths_s * waveform.fs_hz).astype(int)]
    rates_hz = np.where(np.diff(unknown_so_far) > 0, UNKNOWN, 1 / breath_s)
    paused &= ~np.isnan(rates_hz)
    # The peaks lie mid-breath, so half a breath falls on each side of the pause.
    return Timeline.of(starts_s, ends_s, rates_hz, waveform.duration_s).overlaid(
        (starts_s + breath_s / 2)[paused], (ends_s - breath_s / 2)[paused], PAUSE
    )


def usual_intervals(intervals: Floats) -> Floats:
    if not len(intervals):
        return intervals
    return ndimage.median_filter(intervals, size=_RHYTHM_BREATHS, mode="reflect")


def _neighbouring(intervals_s: Floats, paused: Mask, usual_s: Floats) -> Floats:
    """The mean of the breaths before and after each interval."""
    breaths_s = np.where(paused, usual_s, intervals_s)
    padded = np.concatenate([usual_s[:1], breaths_s, usual_s[-1:]])
    return np.minimum((padded[:-2] + padded[2:]) / 2, intervals_s / 2)


def _candidates(waveform: Waveform, population: Population) -> tuple[Places, Floats]:
    """Peaks, and their prominences as shares of the usual depth."""
    needed = np.maximum(_SHALLOWEST_IN_RHYTHM * waveform.depth, _PEAK_OVER_NOISE * waveform.noise)
    # Cut off at the reach of one slow breath, or drift would lend prominence to a ripple.
    reach = round(2 * waveform.fs_hz / population.band_hz[0])
    places = signal.find_peaks(waveform.smooth)[0]
    places = places[waveform.known[places] & (waveform.depth[places] > 0)]
    before, after = waveform.smooth[places - 1], waveform.smooth[places + 1]
    places = places[(waveform.smooth[places] > before) & (waveform.smooth[places] > after)]
    prominences = signal.peak_prominences(waveform.smooth, places, wlen=reach)[0]
    clear = prominences > needed[places]
    return places[clear], prominences[clear] / waveform.depth[places[clear]]


def _rhythm(places: Places, kept: Mask) -> Floats:
    """The usual interval at each candidate, in samples."""
    beats = places[kept].astype(float)
    return np.interp(places, (beats[1:] + beats[:-1]) / 2, usual_intervals(np.diff(beats)))


def _without_second_humps(places: Places, depths: Floats, kept: Mask) -> Mask:
    """Drop a peak much weaker than both neighbours, if they are only one breath apart."""
    index = np.flatnonzero(kept)
    before, own, after = index[:-2], index[1:-1], index[2:]
    weak = depths[own] < _SURE_BREATH * np.minimum(depths[before], depths[after])
    strong = kept.copy()
    strong[own[weak]] = False
    crowded = places[after] - places[before] < 1.4 * _rhythm(places, strong)[own]
    without = kept.copy()
    without[own[weak & crowded]] = False
    return without


def _with_shallow_breaths(places: Places, depths: Floats, kept: Mask) -> Mask:
    """Fill a long interval with its faint peaks, if they carry the rhythm all the way across."""
    rhythm, filled = _rhythm(places, kept), kept.copy()
    for first, last in pairwise(np.flatnonzero(kept).tolist()):
        if last - first < 2 or places[last] - places[first] < 1.5 * rhythm[first]:
            continue
        chosen = [first, last]
        for index in first + 1 + np.argsort(-depths[first + 1 : last]):
            if np.abs(places[chosen] - places[index]).min() > 0.6 * rhythm[first]:
                chosen.append(int(index))
        if np.diff(np.sort(places[chosen])).max() < 1.6 * rhythm[first]:
            filled[chosen] = True
    return filled


def _refined(values: Floats, places: Places) -> Floats:
    """To a fraction of a sample, by the parabola through each peak and its neighbours."""
    before, at, after = values[places - 1], values[places], values[places + 1]
    return places + (before - after) / (2 * (before - 2 * at + after))

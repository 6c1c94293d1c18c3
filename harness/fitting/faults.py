"""Tells a sensor that is stuck, clipped or dead from a chest that rests."""

import numpy as np

from harness.fitting.breaths import find_breaths
from harness.fitting.timeline import PAUSE, UNKNOWN, Mask, Timeline, mask_of, runs
from harness.fitting.waveform import prepare
from harness.population import Population
from harness.recordings import Recording
from harness.recordings.source import Floats

LONGEST_PAUSE_S = 90.0
_FEWEST_STUCK_SAMPLES = 4
_SAME_LEVEL = 0.02
"""Of the depth of a breath."""


def usable_samples(recording: Recording, population: Population) -> Mask:
    """Samples that are present, and not held at one value for longer than a usual breath.

    Briefer clipping only flattens the top of a breath, which can still be counted.
    """
    values, fs_hz = recording.values, recording.fs_hz
    present = np.isfinite(values)
    starts, ends = _held_runs(values, present)
    lasting = ends - starts >= population.window_s * fs_hz
    rough = present & ~mask_of(starts[lasting], ends[lasting], len(values))
    if not len(starts) or rough.sum() < _FEWEST_STUCK_SAMPLES:
        return rough
    breaths = find_breaths(prepare(recording, rough, population), population) * fs_hz
    if len(breaths) < 3:
        return rough
    stuck = lasting | (ends - starts > np.median(np.diff(breaths)))
    stuck &= ~_are_noiseless_rests(values, starts, ends, breaths)
    return present & ~mask_of(starts[stuck], ends[stuck], len(values))


def without_dead_stretches(timeline: Timeline) -> Timeline:
    """A sensor that has come off still hisses. Only its length tells it from an apnea."""
    dead = (timeline.rates_hz == PAUSE) & (timeline.durations_s > LONGEST_PAUSE_S)
    return timeline.with_rates(np.where(dead, UNKNOWN, timeline.rates_hz))


def _held_runs(values: Floats, present: Mask) -> tuple[np.ndarray, np.ndarray]:
    # Averaging equal samples in bins of different sizes changes their last bits.
    held = present[1:] & (np.abs(np.diff(values)) <= 1e-12 * np.abs(values[1:]))
    starts, ends = runs(held)
    long = ends + 1 - starts >= _FEWEST_STUCK_SAMPLES
    return starts[long], ends[long] + 1


def _are_noiseless_rests(
    values: Floats, starts: np.ndarray, ends: np.ndarray, breaths: Floats
) -> Mask:
    """A simulated chest is exactly still in a pause, at the level where its every breath ends."""
    places = np.unique(breaths.astype(int))
    troughs = np.fmin.reduceat(values, places)[:-1]
    tops = np.fmax.reduceat(values, places)[:-1]
    if np.isnan(troughs).all():
        return np.zeros(len(starts), dtype=bool)
    low, rest, high = np.nanquantile(troughs, [0.1, 0.5, 0.75])
    tolerance = _SAME_LEVEL * np.nanmedian(tops - troughs)
    at_rest = np.abs(values[starts] - rest) <= tolerance
    # Troughs also agree where an amplifier clips them, but then most of them are flat.
    touching = (
        np.abs(troughs - np.median(values[starts[at_rest]])) == 0 if at_rest.any() else troughs
    )
    return at_rest & bool(high - low <= tolerance and np.mean(touching) < 0.5)

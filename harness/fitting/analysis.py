"""From one recording to its rate over time, by either method."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.files.truth import scenario_from_marks
from harness.fitting.breaths import breath_timeline, find_breaths
from harness.fitting.faults import usable_samples, without_dead_stretches
from harness.fitting.movement import DEFAULT_THRESHOLD, MovementThreshold, moving
from harness.fitting.suitability import band_warnings, check_sample_rate, unknown_time_warnings
from harness.fitting.timeline import MOVEMENT, UNKNOWN, Timeline, runs
from harness.fitting.waveform import Waveform, prepare
from harness.fitting.windowed import windowed_timeline
from harness.population import Population, find_population
from harness.recordings import Marks, Recording, read_recording
from harness.siblings import simulators

METHODS = ("breath", "paper")


@dataclass(frozen=True, eq=False)
class Analysis:
    recording: Recording | Marks
    timeline: Timeline
    """As the method measured it: a step for each breath, or for each window."""
    warnings: tuple[str, ...]


def analyse(
    recording: Recording | Marks,
    population: Population,
    method: str,
    threshold: MovementThreshold | None,
) -> Analysis:
    """With no ``threshold`` there is no movement test."""
    provenance = recording.provenance
    if isinstance(recording, Marks):
        if method == "paper":
            raise InputError(
                f"{provenance.path} holds breath marks, and --method paper needs a signal. "
                "Leave --method out."
            )
        scenario = scenario_from_marks(recording.times_s, place=provenance.path)
        timeline = without_dead_stretches(Timeline.from_scenario(scenario))
        return Analysis(recording, timeline, tuple(band_warnings(recording, timeline, population)))
    warnings = check_sample_rate(provenance, population)
    usable = usable_samples(recording, population)
    if usable.sum() < recording.fs_hz * population.window_s / 2:
        timeline = by_breath = Timeline(np.array([0, provenance.duration_s]), np.array([UNKNOWN]))
    else:
        waveform = prepare(recording, usable, population)
        by_breath = breath_timeline(find_breaths(waveform, population), waveform, population)
        if method == "paper":
            timeline = windowed_timeline(waveform, population, threshold)
        else:
            timeline = _with_movement(
                without_dead_stretches(by_breath), waveform, population, threshold
            )
    timeline = without_dead_stretches(timeline)
    warnings += band_warnings(recording, by_breath, population)
    warnings += unknown_time_warnings(recording, usable, timeline, population)
    return Analysis(recording, timeline, tuple(warnings))


def _with_movement(
    timeline: Timeline,
    waveform: Waveform,
    population: Population,
    threshold: MovementThreshold | None,
) -> Timeline:
    if threshold is None:
        return timeline
    starts, ends = runs(moving(waveform, threshold, population.window_s))
    return timeline.overlaid(starts / waveform.fs_hz, ends / waveform.fs_hz, MOVEMENT)


def truth_from_recording(
    path: str | Path,
    channel: str | int | None = None,
    fs_hz: float | None = None,
    population: str = "newborn",
) -> simulators.Scenario:
    """What a belt recording says, breath by breath. Unknown time is left uncovered."""
    who, threshold = find_population(population), MovementThreshold.parse(DEFAULT_THRESHOLD)
    analysis = analyse(read_recording(path, channel, fs_hz), who, "breath", threshold)
    if not analysis.timeline.is_breathing.any():
        raise InputError(
            f"No breathing was found in {analysis.recording.provenance}. "
            "Check the channel, the sample rate and the population."
        )
    for warning in analysis.warnings:
        logging.getLogger(__name__).warning("%s", warning)
    return analysis.timeline.scenario()

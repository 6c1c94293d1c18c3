"""One detector on one video file, with no truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from harness.errors import InputError, RunError
from harness.plugins.finding import Algo
from harness.plugins.sessions import Block
from harness.population import find_population
from harness.running.case import Panel, Patience, watch
from harness.running.outcomes import estimates_of
from harness.running.panel import check_addressed, choose_detectors, parameters_of
from harness.running.progress import video_progress
from harness.siblings import simulators
from harness.suites.settings import Values, is_parameter


@dataclass(frozen=True)
class Detection:
    detector: str
    estimates: pd.DataFrame
    waveform: pd.DataFrame
    printed: str


def detect_in(
    video: Path,
    algo: Algo,
    population: str,
    parameters: Values,
    patience: Patience,
    *,
    needs: Sequence[Path] = (),
    draw_waveform: bool = False,
    progress: bool = False,
) -> Detection:
    """With one detector, a parameter's name needs no ``DETECTOR.`` before it."""
    who = find_population(population)
    facts = simulators.video.probe(video)
    [plugin] = choose_detectors([algo], needs, patience, controls=False)
    if plugin.built_in == "oracle":
        raise InputError("The oracle reads the truth, and a video has none. Choose another --algo.")
    values = {
        key if is_parameter(key) else f"{plugin.name}.{key}": value
        for key, value in parameters.items()
    }
    check_addressed([plugin], values, ())
    panel = Panel([plugin], parameters_of([plugin], values), who, patience, draw_waveform)
    with video_progress(facts.duration_s, shown=progress) as advance:
        seen_s = 0.0

        def see(block: Block) -> None:
            nonlocal seen_s
            advance(block[-1][0] - seen_s)
            seen_s = block[-1][0]

        frames = partial(simulators.video.read_frames, video)
        answers = watch(panel, frames, facts.fps, facts.duration_s, see, controls_too=True)
    answer = answers[plugin.name]
    estimates = estimates_of(answer)
    if estimates is None:
        raise RunError(
            f"{plugin.name} failed on {video}: {answer.error}\n{answer.traceback}".strip()
        )
    waveform = pd.DataFrame(answer.waveform, columns=["time_s", "value"], dtype=float)
    return Detection(plugin.name, estimates, waveform, answer.printed)

"""One case: rendered once, and shown to every detector."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harness.durations import parse_duration
from harness.plugins.drive import Answer, Task, drive, failure
from harness.plugins.plugin import Plugin
from harness.plugins.process import Timeouts
from harness.plugins.sessions import Block
from harness.population import Population
from harness.running.picture import Picture
from harness.siblings import detectors, simulators
from harness.suites.stages import Case, Showing, Simulation, show

_BLOCK_BYTES = 1_000_000
"""Large enough to make handing over cheap, and small enough to stay in the processor's cache."""
_CHEST_BLOCK_FRAMES = 10_000
_BLANK = np.zeros((1, 1), np.uint8)


@dataclass(frozen=True)
class Patience:
    """Time-outs for users' detectors."""

    case_s: float | None = None
    stall_s: float = 120.0

    @classmethod
    def of(cls, timeout: str | float | None, stall_timeout: str | float | None) -> "Patience":
        return cls(
            None if timeout is None else parse_duration(timeout),
            cls.stall_s if stall_timeout is None else parse_duration(stall_timeout),
        )

    def for_video(self, duration_s: float) -> Timeouts:
        return Timeouts(self.case_s or 300 + 10 * duration_s, self.stall_s)


@dataclass(frozen=True)
class Panel:
    """The detectors of a condition, with their parameters by name."""

    plugins: Sequence[Plugin]
    parameters: Mapping[str, Mapping[str, Any]]
    population: Population
    patience: Patience = Patience()
    draw_waveform: bool = False

    def task(self, plugin: Plugin, fps: float) -> Task:
        population, parameters = self.population, self.parameters.get(plugin.name, {})
        band_hz, window_s = population.band_hz, population.window_s
        return Task(population.name, band_hz, window_s, fps, parameters, self.draw_waveform)


@dataclass(frozen=True)
class Assignment:
    """What the cases of a condition share. A cluster is sent it once."""

    simulation: Simulation | None
    panel: Panel


@dataclass(frozen=True)
class Job:
    condition: int
    number: int
    case: Case
    picture_frames: int = 0


@dataclass
class CaseResult:
    truth: simulators.Scenario | None
    answers: dict[str, Answer]
    picture: bytes = field(default=b"", repr=False)

    @classmethod
    def not_made(cls, panel: Panel, error: BaseException) -> "CaseResult":
        answer = failure(error)
        answer.error = f"The case could not be made: {answer.error}"
        return cls(None, {plugin.name: answer for plugin in panel.plugins})


def run_case(assignment: Assignment, job: Job) -> CaseResult:
    panel, picture = assignment.panel, Picture(job.picture_frames)
    try:
        showing = show(assignment.simulation, job.case)
        duration_s = showing.truth.duration_s
        answers = watch(panel, showing.frames, showing.fps, duration_s, picture.see)
        for control in filter(lambda plugin: plugin.control, panel.plugins):
            answers[control.name] = _control(control, panel.task(control, showing.fps), showing)
        return CaseResult(showing.truth, answers, picture.encoded())
    except Exception as error:
        return CaseResult.not_made(panel, error)


def watch(
    panel: Panel,
    frames: Callable[..., Iterable[simulators.Frame]],
    fps: float,
    duration_s: float,
    onlooker: Callable[[Block], None],
    *,
    controls_too: bool = False,
) -> dict[str, Answer]:
    """Play the video once for the detectors that want grey, and once for those that want colour."""
    timeouts = panel.patience.for_video(duration_s)
    answers: dict[str, Answer] = {}
    for colour in (False, True):
        audience = [
            plugin
            for plugin in panel.plugins
            if plugin.wants_colour(panel.parameters.get(plugin.name, {})) == colour
            and (controls_too or not plugin.control)
        ]
        if not audience:
            continue
        with contextlib.ExitStack() as stack:
            sessions = {
                plugin.name: stack.enter_context(
                    contextlib.closing(plugin.start(panel.task(plugin, fps), timeouts))
                )
                for plugin in audience
            }
            for block in _blocks(frames(colour=colour)):
                onlooker(block)
                for session in sessions.values():
                    session.feed(block)
                if all(session.ended for session in sessions.values()):
                    break
            answers |= {name: session.finish() for name, session in sessions.items()}
    return answers


def _blocks(frames: Iterable[simulators.Frame]) -> Iterator[Block]:
    block: list[simulators.Frame] = []
    for time_s, image in frames:
        image.flags.writeable = False
        block.append((float(time_s), image))
        if len(block) * image.nbytes >= _BLOCK_BYTES:
            yield block
            block = []
    if block:
        yield block


def _control(plugin: Plugin, task: Task, showing: Showing) -> Answer:
    """Controls look at no picture, so they run on a clock alone."""
    duration_s = showing.truth.duration_s
    if plugin.built_in == "oracle":
        count = math.ceil(duration_s * task.fps - 1e-6)
        clock = ((frame / task.fps, _BLANK) for frame in range(count))
        answer = drive(lambda frames: _true_chest(frames, showing, count), clock, task)
    else:
        seconds = ((float(second), _BLANK) for second in range(math.floor(duration_s + 1e-6)))
        answer = drive(detectors.built_in()[plugin.built_in], seconds, task)
    answer.frames = 0
    return answer


def _true_chest(frames: detectors.Frames, showing: Showing, count: int) -> Iterator[float]:
    for first in range(0, count, _CHEST_BLOCK_FRAMES):
        times_s = np.arange(first, min(first + _CHEST_BLOCK_FRAMES, count)) / showing.fps
        for value, _ in zip(showing.chest(times_s).tolist(), frames, strict=False):
            yield value

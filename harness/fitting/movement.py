"""The paper's movement test: the signal strays further from its baseline than breaths take it."""

import re
from dataclasses import dataclass

import numpy as np

from harness.errors import InputError
from harness.fitting.timeline import Mask, mask_of, runs
from harness.fitting.waveform import Waveform

DEFAULT_THRESHOLD = "3x"


@dataclass(frozen=True)
class MovementThreshold:
    """A multiple of the usual amplitude (half the depth of a breath), or in the signal's unit."""

    value: float
    relative: bool

    @classmethod
    def parse(cls, given: str | float) -> "MovementThreshold":
        match = re.fullmatch(
            r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(x?)", str(given).strip().lower()
        )
        if match is None or float(match[1]) == 0:
            raise InputError(
                f"--movement-threshold is {given!r}. Give a multiple of the usual amplitude, such "
                "as 3x, or a positive value in the signal's own unit, such as 400."
            )
        return cls(float(match[1]), bool(match[2]))

    def exceeded(self, waveform: Waveform) -> Mask:
        limit = self.value * waveform.depth / 2 if self.relative else self.value
        return (np.abs(waveform.level) > limit) & waveform.known


def moving(waveform: Waveform, threshold: MovementThreshold, window_s: float) -> Mask:
    """Excursions, with the swing out and back, joined when under half a window apart."""
    starts, ends = runs(threshold.exceeded(waveform))
    margin = round(waveform.fs_hz * window_s / 10)
    joined = starts[1:] - ends[:-1] < waveform.fs_hz * window_s / 2
    ends[:-1][joined] = starts[1:][joined]
    return mask_of(starts - margin, ends + margin, len(waveform.level)) & waveform.known

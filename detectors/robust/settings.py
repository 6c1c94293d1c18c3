"""The detector's parameters, checked."""

import math
from dataclasses import dataclass

from ..contract import Band
from ..windows import STEP_S

_HISTORY_WINDOWS = 2.5
_LONGEST_STEP_S = 0.085
"""One frame at 10 fps, however its time jitters, and three at 25 or 30 fps."""
_STEPS_A_BREATH = 5
_LONGEST_S = 120.0


@dataclass(frozen=True)
class Settings:
    band_hz: Band
    window_s: float
    alarm_after_s: float
    smallest_breath: float
    least_evidence: float
    efforts: bool = True

    def __post_init__(self) -> None:
        limits = {
            "window_s": (2.0, _LONGEST_S),
            "alarm_after_s": (1.0, _LONGEST_S),
            "smallest_breath": (0.01, 0.9),
            "least_evidence": (0.0, math.inf),
        }
        for name, (least, most) in limits.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise ValueError(f"robust.{name} is {value}. Give {least:g} to {most:g}.")

    @property
    def step_s(self) -> float:
        """Frames are averaged over at least this long."""
        return min(_LONGEST_STEP_S, 1 / (_STEPS_A_BREATH * self.band_hz[1]))

    @property
    def history_s(self) -> float:
        return max(_HISTORY_WINDOWS * self.window_s, self.alarm_after_s + 4 * STEP_S)

    @property
    def half_breath_s(self) -> float:
        """Half of the band's slowest breath, and at most half a window."""
        return min(0.5 / self.band_hz[0], self.window_s / 2)

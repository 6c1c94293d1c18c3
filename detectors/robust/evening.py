"""Evening out each tile's steps, so that no few of them decide whether it is periodic."""

import numpy as np

from .motion import Plane, Step

_MEMORY_STEPS = 50
_KNEE, _LEAST_KNEE = 2.0, 0.03
"""Motion counts by its square root past so many of a tile's typical steps, and grey levels."""
_PASSING, _PASSING_NOISES = 1.0, 10.0
"""So much unexplained change halves a step's weight: in squared grey levels, and in noises."""


class Evening:
    """A codec passes on faint breaths in uneven leaps, and a toy may pass over the chest."""

    def __init__(self, first: Step) -> None:
        self._roots, self._steps = np.zeros_like(first.unexplained), 0

    def motion(self, step: Step) -> Plane:
        squares = np.maximum(step.change - step.unexplained, 0)
        self._steps = min(self._steps + 1, _MEMORY_STEPS)
        self._roots += (np.sqrt(np.sqrt(squares)) - self._roots) / self._steps
        knees = np.square(_KNEE * np.square(self._roots) + _LEAST_KNEE)
        passing = step.unexplained / (knees + (_PASSING + _PASSING_NOISES * step.noise))
        evened: Plane = step.motion / (np.sqrt(np.sqrt(1 + squares / knees)) * (1 + passing))
        return evened

"""Body movement: tiles that are usually at rest, moving faster than a breath could move them."""

from typing import cast

import numpy as np

from .history import Flags
from .motion import Plane, Step

_SLOWEST_PX_PER_S = 1.5
_SWINGS_PER_S = 5.0
"""The top speed of a chest that breathes 95 times a minute, in usual breaths' travel a second."""
_CHEST_ALLOWANCE = 4.8
"""Tiles that breathe may go so many times as fast: they sigh, or are redrawn in one step."""
_STEADY_NOISES, _SUDDEN_NOISES, _LEAST_CHANGE = 4.0, 20.0, 0.5
"""A change must be so many times the tile's usual noise, and any leap of the picture's noise."""
_NOISE_STEPS = 30
_FEWEST_TILES = 4
"""A limb is no smaller."""
_LONGEST_STEP_S = 0.5
"""Over a gap in the frames, a breath still goes no further than its depth."""
_BUSY_S, _HABIT_S = 3.0, 25.0
_SELDOM, _HABITUAL = 0.35, 0.65
"""Shares of the last 25 s in which a tile had lately been fast."""
_JERK_S = 1.5
"""A limb that has jerked sinks back for so long."""
_VIOLENT, _FEWEST_VIOLENT, _SUDDEN_S = 3.0, 6, 1.0
"""A sudden movement is so many times too fast, in so many tiles, and is taken to last so long."""


class Movement:
    def __init__(self, first: Step) -> None:
        self._first_s = self._last_s = first.time_s
        self._fast_s, self._jerked_s = np.full((2, *first.unexplained.shape), -np.inf)
        self._habit, self._noises = np.zeros((2, *first.unexplained.shape), np.float32)
        self._noise, self._steps, self._sudden_s = 0.0, 0, -np.inf

    def fast_tiles(self, step: Step, swing_px: float, breathing: Flags) -> Flags:
        """A map of them, beside usual breaths of ``swing_px`` in the ``breathing`` tiles."""
        step_s, self._last_s = min(step.time_s - self._last_s, _LONGEST_STEP_S), step.time_s
        limit_px = step_s * max(_SLOWEST_PX_PER_S, _SWINGS_PER_S * swing_px)
        squares = np.square(step.contrast)
        limits = (squares[0] + squares[1]) * (limit_px**2 / 2)
        limits[breathing] *= _CHEST_ALLOWANCE**2
        beyond_noise = step.change - self._noise_limits(step)
        fast: Flags = beyond_noise > limits

        jerked = fast & (self._habit < _SELDOM)
        self._fast_s[fast] = self._jerked_s[jerked] = step.time_s
        violent = np.count_nonzero(beyond_noise[jerked] > _VIOLENT**2 * limits[jerked])
        # In the first seconds, no tile has a habit yet.
        if violent >= _FEWEST_VIOLENT and step.time_s > self._first_s + _BUSY_S:
            self._sudden_s = step.time_s
        share = step_s / min(step.time_s - self._first_s + _BUSY_S, _HABIT_S)
        self._habit += share * ((self._fast_s > step.time_s - _BUSY_S) - self._habit)
        return fast

    @property
    def jerked(self) -> Flags:
        """A map of the tiles that are seldom fast, but just were."""
        return cast(Flags, self._jerked_s > self._last_s - _JERK_S)

    @property
    def is_sudden(self) -> bool:
        """Whether tiles that were at rest have just moved far faster than a usual breath."""
        return bool(self._sudden_s > self._last_s - _SUDDEN_S)

    def is_body(self, fast: Flags) -> bool:
        """What moves fast nearly all the time is furniture: a clock, a mobile, a curtain."""
        return bool(np.count_nonzero(fast & (self._habit < _HABITUAL)) >= _FEWEST_TILES)

    def _noise_limits(self, step: Step) -> Plane:
        """Dark tiles are the noisier, so each has its own. A movement can raise it only slowly."""
        self._steps += 1
        share = 1 / min(self._steps, _NOISE_STEPS)
        self._noise += share * (min(step.noise, 3 * self._noise + _LEAST_CHANGE) - self._noise)
        most = _SUDDEN_NOISES * self._noise
        self._noises += share * (np.minimum(step.unexplained, most) - self._noises)
        leap = max(step.noise - self._noise, 0)
        return cast(Plane, _STEADY_NOISES * self._noises + (_SUDDEN_NOISES * leap + _LEAST_CHANGE))

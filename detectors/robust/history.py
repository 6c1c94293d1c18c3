"""The recent steps, as arrays with a row a step and a column a channel or a tile.

A channel is one axis of one tile.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .evening import Evening
from .motion import Plane, Step, quantile

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_STEPS_AROUND = 24
_VOTERS = 7
_STEADY_NOISE, _STEADY_SPREAD = 0.02, 2.0
"""In squared grey levels, and from the quiet steps to the loud ones."""
_QUIET_NOISE = 0.004
"""A picture that changes less than this is as good as frozen, in squared grey levels."""


@dataclass(frozen=True)
class Span:
    """The fields of ``Step`` over a stretch of time, with the contrast at its end."""

    times_s: Floats
    motion: Plane
    evened: Plane
    """The motion, as ``Evening`` gives it."""
    unexplained: Plane
    noise: Plane
    trust: Plane
    """1 for an ordinary step, and near 0 where the whole picture jumps, as at a keyframe."""
    jerked: Flags
    """By tile: something in it had just jerked."""
    upset: Flags
    """By tile: it moved too fast for a breath, or no longer shows what it showed."""
    moving: Flags
    """By step: the body or something near it moved."""
    contrast: Plane

    def since(self, start_s: float) -> "Span":
        rows = slice(int(np.searchsorted(self.times_s, start_s)), None)
        by_step = {name: one[rows] for name, one in vars(self).items() if name != "contrast"}
        return Span(**by_step, contrast=self.contrast)

    def all_readable(self) -> "Span":
        return replace(self, upset=np.zeros_like(self.upset))

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns of tiles."""
        return self.contrast.shape[1], self.contrast.shape[2]

    @property
    def has_steady_noise(self) -> bool:
        """A sensor's noise is much the same in every step. A codec's comes in bursts."""
        quiet = quantile(self.noise, 0.25)
        return quiet > _STEADY_NOISE and quantile(self.noise, 0.9) < _STEADY_SPREAD * quiet

    @property
    def detail(self) -> Plane:
        """Each tile's mean squared gradient."""
        squares: Plane = np.square(self.contrast).sum(axis=0).ravel()
        return squares


class History:
    def __init__(self, most_steps: int) -> None:
        self._most_steps = most_steps
        self._columns: list[NDArray[Any]] = []
        self._contrast = np.zeros((0, 0), np.float32)
        self._evening: Evening | None = None
        self._rows = 0

    def add(self, step: Step, jerked: Flags, upset: Flags, moving: bool) -> None:
        self._evening = self._evening or Evening(step)
        maps = step.motion, self._evening.motion(step), step.unexplained, jerked, upset
        by_tile = (one.ravel() for one in maps)
        row = np.float64(step.time_s), np.float32(step.noise), np.bool_(moving), *by_tile
        if not self._columns:
            # Twice as long as needed, so that old rows are dropped seldom and a span is a view.
            self._columns = [np.zeros((2 * self._most_steps, *one.shape), one.dtype) for one in row]
        elif self._rows == 2 * self._most_steps:
            self._rows //= 2
            for column in self._columns:
                column[: self._rows] = column[self._rows :]
        for column, value in zip(self._columns, row, strict=True):
            column[self._rows] = value
        self._rows += 1
        self._contrast = step.contrast

    def drop_after(self, time_s: float) -> None:
        self._rows = int(np.searchsorted(self._columns[0][: self._rows], time_s, "right"))

    def settle_after(self, time_s: float) -> None:
        """Take the tiles as they have lain since then for the usual ones."""
        times_s, *_, upset = (column[: self._rows] for column in self._columns)
        upset[times_s > time_s] = False

    def since(self, start_s: float) -> Span:
        """A view, which the next ``add`` may change."""
        rows = slice(max(self._rows - self._most_steps, 0), self._rows)
        times_s, noise, moving, motion, evened, unexplained, jerked, upset = (
            one[rows] for one in self._columns
        )
        usual = _usual(noise)
        trust = 1 / (1 + np.maximum(noise - 2 * usual, 0) / (usual + _QUIET_NOISE))
        # Steps vote, since a limb halts as it turns round, and one odd step is not movement.
        votes = np.convolve(moving, np.ones(_VOTERS))[_VOTERS // 2 :][: len(moving)]
        by_step = times_s, motion, evened, unexplained, noise, trust, jerked, upset
        return Span(*by_step, votes >= _VOTERS // 2, self._contrast).since(start_s)


def _usual(noise: Plane) -> Plane:
    """The lower quartile before or after each step, whichever is higher.

    Noise that rises and stays up, as when the light fails, is then not taken for a keyframe.
    """
    length = min(_STEPS_AROUND, len(noise))
    if not length:
        return noise
    quartiles = np.sort(sliding_window_view(noise, length))[:, length // 4]
    before, after = (
        quartiles.take(np.arange(len(noise)) - lag, mode="clip") for lag in (length - 1, 0)
    )
    usual: Plane = np.maximum(before, after)
    return usual

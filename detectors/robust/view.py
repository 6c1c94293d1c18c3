"""What the picture shows, apart from its motion: whether a tile now holds something else."""

import math
from typing import cast

import cv2
import numpy as np

from .history import Flags
from .motion import TILE_PX, Plane, shift_between
from .source import AROUND, with_neighbours

_FINEST_CELLS, _SHADING_CELLS = 0.7, 9
"""A finer print would look different after a shift of half a cell."""
_LEAST_LEVELS, _NOISE_LEVELS = 2.2, 1.2
"""A difference counts from so many grey levels, and so many deviations of the noise more."""
_LAMP_SHARE = 0.3
"""Another lamp may change an outline's contrast by this share."""
_BUSY_S, _HABIT_LOOKS, _HABITUAL = 4.0, 80, 0.6
"""Furniture has changed within the last 4 s at most of the recent looks."""
_SHAKEN = 0.1
"""The camera may have moved if this share of the picture differs."""
_MOST_WARPS, _LEAST_SHIFT_CELLS = 3, 0.1


class View:
    """One picture, with four cells to a tile.

    It is kept without its broad shading, so that it is much the same under any lamp.
    """

    def __init__(self, outlines: Plane, levels: float) -> None:
        self.outlines, self.levels = outlines, levels
        self._low, self._high = cv2.erode(outlines, AROUND), cv2.dilate(outlines, AROUND)

    @classmethod
    def of(cls, picture: Plane, noise: float) -> "View":
        smooth = cv2.GaussianBlur(picture, (3, 3), _FINEST_CELLS)
        outlines = cast(Plane, smooth - cv2.blur(picture, (_SHADING_CELLS,) * 2))
        return cls(outlines, _LEAST_LEVELS + _NOISE_LEVELS * noise**0.5)

    @property
    def steps(self) -> Plane:
        """The range of each cell and its neighbours."""
        return cast(Plane, self._high - self._low)

    def beyond(self, other: "View", lamp_share: float = _LAMP_SHARE) -> Flags:
        """The cells that no shift of ``other`` by one cell explains."""
        outside = np.maximum(other._low - self.outlines, self.outlines - other._high)
        limits = max(self.levels, other.levels) + lamp_share * np.abs(self.outlines)
        return cast(Flags, outside > limits)

    def replaced(self, earlier: "View") -> Flags:
        """A map of the tiles in which an outline has come or gone."""
        return tiles_of(self.beyond(earlier) | earlier.beyond(self))


class Layout:
    """Notes when each tile last came to show something else."""

    def __init__(self, view: View) -> None:
        self._view, self._looks = view, 0
        self._habit = np.zeros([side // 2 for side in view.outlines.shape])
        self.changed_s = np.full(self._habit.shape, -np.inf)

    def steadied(self, view: View) -> View:
        """The view without the camera's shake."""
        differing = np.count_nonzero(np.abs(view.outlines - self._view.outlines) > view.levels)
        if differing < _SHAKEN * view.outlines.size or min(view.outlines.shape) < 3 * TILE_PX:
            return view
        warp, outlines = np.eye(2, 3), view.outlines
        for _ in range(_MOST_WARPS):
            shift = shift_between(outlines, self._view.outlines)
            if math.hypot(*shift) < _LEAST_SHIFT_CELLS:
                break
            warp[:, 2] += shift
            size, border = outlines.shape[::-1], cv2.BORDER_REPLICATE
            outlines = cast(Plane, cv2.warpAffine(view.outlines, warp, size, borderMode=border))
        return View(outlines, view.levels)

    def look(self, view: View, time_s: float) -> None:
        self._looks += 1
        busy = self.changed_s > time_s - _BUSY_S
        self._habit += (busy - self._habit) / min(self._looks + _HABIT_LOOKS / 5, _HABIT_LOOKS)
        replaced = view.replaced(self._view)
        if replaced.any():
            outlines = np.where(cells_of(replaced), view.outlines, self._view.outlines)
            self._view = View(outlines, view.levels)
            # A lone tile is more likely a slow drift or a codec's patch than a body.
            around = cv2.boxFilter(replaced.astype(np.float32), -1, (3, 3), normalize=False)
            self.changed_s[with_neighbours(around > 1.5)] = time_s

    @property
    def furniture(self) -> Flags:
        """A map of what changes all the time: a clock, a mobile, a curtain."""
        return self._habit > _HABITUAL


def tiles_of(cells: Flags) -> Flags:
    rows = cells[::2] | cells[1::2]
    return rows[:, ::2] | rows[:, 1::2]


def cells_of(tiles: Flags) -> Flags:
    return tiles.repeat(2, axis=0).repeat(2, axis=1)

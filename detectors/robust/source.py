"""A place that moves as one, and how far it travels."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from .history import Flags, Floats, Span
from .motion import Plane, quantile

_KNEE, _NOISE_KNEE, _LEAST_KNEE = 3.0, 2.0, 0.02
"""In typical steps, in deviations of the noise, and in grey levels."""
AROUND = np.ones((3, 3), np.uint8)
"""A tile or a cell and its neighbours."""
CHEST_REACH = 0.15
"""How far the chest extends from its middle, as a share of the picture's longer side."""
BODY_REACH = 0.25
"""How far the body may extend from the chest, as a share of the picture's longer side."""


@dataclass(frozen=True)
class Source:
    """Channels whose weighted sum is travel in pixels."""

    channels: NDArray[np.intp]
    weights: Plane
    shares: Plane
    """Each channel's part in the sum when the chest breathes."""
    knees: Plane
    """Each channel's motion counts for ever less past this."""
    evidence: float
    """How periodic its best channels have been. Noise gives about 1."""
    rate_hz: float
    """The rate at which the best has been."""

    def travel_px(self, span: Span) -> Floats:
        """How far it moved at each step."""
        return (span.motion[:, self.channels] @ self.weights).astype(np.float64)

    def trusted_travel_px(self, span: Span) -> Floats:
        """The same, without the steps at which the whole picture jumps."""
        return self.travel_px(span) * span.trust

    def share_of(self, tiles: Flags) -> float:
        """How much of it lies in the tiles of a map."""
        return float(self.shares @ tiles.flat[self.channels % tiles.size])

    def likeness(self, other: "Source") -> float:
        """The cosine between the two patterns: 0 for two places, -1 for one upside down."""
        _, ours, theirs = np.intersect1d(self.channels, other.channels, return_indices=True)
        lengths = np.linalg.norm(self.weights) * np.linalg.norm(other.weights)
        return float(self.weights[ours] @ other.weights[theirs] / lengths)

    def is_near(self, other: "Source", grid: tuple[int, ...], reach: float = CHEST_REACH) -> bool:
        return self.share_of(other.near(grid, reach)) > 0.5

    def tiles(self, grid: tuple[int, ...]) -> Flags:
        """A map of the tiles that carry its weight."""
        sizes = np.abs(self.weights)
        found = np.zeros(grid, bool)
        found.flat[self.channels[sizes >= sizes.max() / 5] % found.size] = True
        return found

    def near(self, grid: tuple[int, ...], reach: float = CHEST_REACH) -> Flags:
        """A map of the tiles around its middle."""
        rows, columns = np.divmod(self.channels % (grid[0] * grid[1]), grid[1])
        return tiles_around(float(rows @ self.shares), float(columns @ self.shares), reach, grid)


def knees_of(motion: Plane, noise: Plane) -> Plane:
    """Past most of a smooth breath's steps and of the noise, but short of a codec's rare leaps."""
    typical: Plane = (np.sqrt(np.abs(motion)).sum(axis=0) / max(len(motion), 1)) ** 2
    return _KNEE * typical + (_LEAST_KNEE + _NOISE_KNEE * math.sqrt(quantile(noise, 0.25)))


def softened(motion: Plane, knees: Plane) -> Plane:
    """A codec passes on some breaths in a leap and others faintly. This evens them out."""
    sizes = np.abs(motion) / knees
    # The inverse hyperbolic sine, written out at a fifth of the cost.
    soft: Plane = np.copysign(knees * np.log(sizes + np.sqrt(sizes * sizes + 1)), motion)
    return soft


def tiles_around(row: float, column: float, reach: float, grid: tuple[int, ...]) -> Flags:
    squares = (np.arange(grid[0])[:, None] - row) ** 2 + (np.arange(grid[1]) - column) ** 2
    near: Flags = squares <= max(reach * max(grid), 2) ** 2
    return near


def with_neighbours(tiles: Flags) -> Flags:
    return cv2.dilate(tiles.astype(np.uint8), AROUND) > 0

"""How far the power at a channel's best rate stands above what noise gives."""

from typing import cast

import cv2
import numpy as np

from .history import Floats, Span
from .motion import Plane

_NEIGHBOURS = np.array([0.5, 1, 0.5], np.float32) / np.sqrt(np.float32(1.5))
"""Weights along each side. They leave the power of independent noise as it is."""
_RATE_SPREAD = 0.05
"""Breaths vary, so power is pooled over this share of each rate."""
_OTHER_AXIS = 0.3
"""A breath is seldom along just one axis, so the other has this much say."""
_ALONE = 0.2
"""A codec may pass on a breath in a single tile, so its own power stands in for this share."""
_COMMON_POWER = 0.1, 3.0
"""Limits on the power blamed on the camera, for a frozen picture and one that the infant fills."""
_CONTRAST_CLASSES = 3
_STEADY_NULL, _BURSTY_NULL, _BRIEF_NULL = 1.1, 1.25, 2.85
"""The strongest power that each kind of noise gives in the long run, and the more in one window.
They are set away from the infant and in empty cots, real and simulated."""
_RIM_DISCOUNT = 0.2
"""The rim keeps the camera's shake."""


def powers_of(parts: Plane, grid: tuple[int, int]) -> Plane:
    """By rate and channel: its own power, and that of its sum with the neighbours.

    A chest is larger than a tile, and moves in step.
    """
    tiles = parts.reshape(-1, grid[1])
    # Stacked maps run into each other at the rim only, which counts for little.
    summed = cv2.sepFilter2D(tiles, -1, _NEIGHBOURS, _NEIGHBOURS).reshape(parts.shape)
    return np.stack([np.square(one[0]) + np.square(one[1]) for one in (parts, summed)])


def evidence_of(powers: Plane, rates_hz: Floats, independent: Plane, window: Span) -> Plane:
    """By axis, row and column, from mean powers over so many ``independent`` windows a tile."""
    pooling = np.exp(-0.5 * ((rates_hz / rates_hz[:, None] - 1) / _RATE_SPREAD) ** 2)
    powers = (pooling / pooling.sum(axis=1, keepdims=True)).astype(np.float32) @ powers
    is_steady = window.has_steady_noise
    powers /= _common(powers, window.contrast.ravel(), _CONTRAST_CLASSES if is_steady else 1)
    own, around = powers.reshape(2, -1, 2, *window.grid)
    own = (1 - _OTHER_AXIS) * own + _OTHER_AXIS * own[:, ::-1]
    around = (1 - 2 * _OTHER_AXIS) * around.max(axis=1) + _OTHER_AXIS * around.sum(axis=1)
    null = (_STEADY_NULL if is_steady else _BURSTY_NULL) + _BRIEF_NULL / np.sqrt(independent)
    around = (1 - _ALONE) * around[:, None] + _ALONE * own
    evidence = np.sqrt((own * around).max(axis=0)) / null.reshape(window.grid)
    evidence[:, [0, -1]] *= _RIM_DISCOUNT
    evidence[:, 1:-1, [0, -1]] *= _RIM_DISCOUNT
    return cast(Plane, evidence)


def _common(powers: Plane, contrast: Plane, classes: int) -> Plane:
    """The power that a tenth of the picture has, which comes from the camera.

    Steady noise has another spectrum at a sharp edge than in a plain tile, so tiles of like
    contrast are compared.
    """
    levels, class_of = [], np.zeros(len(contrast), np.intp)
    for number, channels in enumerate(np.array_split(np.argsort(contrast), classes)):
        ordered = np.sort(powers[..., channels[:: 4 // min(classes, 2)]])
        levels.append(ordered[..., int(0.9 * ordered.shape[-1])])
        class_of[channels] = number
    common: Plane = np.clip(np.stack(levels, axis=-1), *_COMMON_POWER)
    return common.take(class_of, axis=-1) if classes > 1 else common

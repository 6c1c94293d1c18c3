"""How much of each channel's change, in one window, lies at each rate."""

from typing import NamedTuple

import cv2
import numpy as np

from .history import Floats, Span
from .motion import Plane
from .source import AROUND

_PARTS = 4
_AT_A_JUMP = 0.1
"""The least weight of a step. A keyframe brings what the codec has held back of a breath."""
_ROUNDING_MOTION = 0.005
"""In grey levels. A channel that changes less than this has not moved."""
_UNEXPLAINED_WEIGHT, _RATCHET_WEIGHT = 0.3, 0.15
"""How much it counts against a channel to change without a shift, and to drift."""
_REDRAWN_WEIGHT, _BESIDE_WEIGHT = 20.0, 12.0
"""The same for a tile that is redrawn, and for one beside tiles that something keeps crossing."""
_REDRAWN, _CROSSED, _FEWEST_REDRAWINGS = 2.0, 0.5, 4
"""Unexplained change beyond what noise and a breath give, in squared grey levels."""


class Spectra(NamedTuple):
    parts: Plane
    """Cosine and sine parts by rate and channel, over the channel's change. So a large movement
    counts for no more than a small breath."""
    size: Plane
    """Each channel's change."""
    sustained: Plane
    """1 for motion that goes on, and less for a burst, as when the cot is bumped."""


def spectra_of(window: Span, rates_hz: Floats, window_s: float, since_s: Floats) -> Spectra:
    """Each tile counts from its ``since_s`` on, and no tile while the body moves."""
    times_s, is_steady = window.times_s - window.times_s[0], window.has_steady_noise
    trust = np.maximum(window.trust, _AT_A_JUMP)
    weights = (trust * ~window.moving * taper(times_s / window_s)).astype(np.float32)
    seen = (window.times_s[:, None] > since_s) & ~window.upset
    # A twitch stands far above steady noise. Through a codec, a breath may come in jerks too.
    if is_steady:
        seen &= ~window.jerked
    unexplained, both_seen = window.unexplained * seen, np.tile(seen, 2).astype(np.float32)
    motion = window.motion * both_seen
    energy, sustained = _energy(motion, both_seen, weights, times_s / window_s)
    floor = np.full_like(energy, _ROUNDING_MOTION**2 * len(times_s))
    size = energy
    if is_steady:
        # Not through a codec, which redraws a breath as much as it shifts it.
        floor += _UNEXPLAINED_WEIGHT * np.tile(weights**2 @ unexplained, 2)
    else:
        motion = window.evened * both_seen
        energy = weights**2 @ np.square(motion)

    # A chest moves to and fro. A drift, or a codec's corrections after a keyframe, go one way only.
    drift = weights @ motion
    motion -= both_seen * (drift / (weights @ both_seen + 1e-6))
    angles = (2 * np.pi * rates_hz[:, None] * times_s).astype(np.float32)
    parts = np.concatenate([np.cos(angles), np.sin(angles)]) * weights @ motion
    clutter = np.tile(_clutter(window, unexplained).ravel(), 2)
    parts /= np.sqrt((energy + floor + _RATCHET_WEIGHT * drift**2) * (1 + clutter))
    return Spectra(parts.reshape(2, len(rates_hz), -1), np.sqrt(size + floor), sustained)


def _energy(motion: Plane, seen: Plane, weights: Plane, shares: Floats) -> tuple[Plane, Plane]:
    """Of each channel, and how evenly it is spread over a window that runs from 0 to 1."""
    by_part = ((_PARTS * shares).astype(int) == np.arange(_PARTS)[:, None]) * weights**2
    energies, room = by_part @ np.square(motion), by_part @ seen
    energy = energies.sum(axis=0)
    unevenness = room.sum(axis=0) * (energies**2 / (room + 1e-6)).sum(axis=0)
    return energy, (energy**2 + 1e-12) / (unevenness + 1e-12)


def _clutter(window: Span, unexplained: Plane) -> Plane:
    """A map of how much each tile suffers from a clock, a lamp or a toy that swings far.

    Such a thing's blurred edge, and the codec's errors around it, are faint and periodic.
    """
    excess = unexplained - 0.1 * window.detail - 20 * window.noise[:, None]
    calm = (~window.moving).astype(np.float32)
    redrawn, crossed = (
        (calm @ (excess > one)).reshape(window.grid) for one in (_REDRAWN, _CROSSED)
    )
    beside = np.maximum(cv2.blur(cv2.dilate(crossed, AROUND), (3, 3)) - crossed, 0) / len(calm)
    clutter: Plane = _BESIDE_WEIGHT * beside
    clutter[redrawn >= _FEWEST_REDRAWINGS] += _REDRAWN_WEIGHT
    return clutter


def taper(shares: Floats) -> Floats:
    """Flat, with a rounded seventh at each end of a window that runs from 0 to 1."""
    weights: Floats = np.sin(np.pi / 2 * np.clip(7 * np.minimum(shares, 1 - shares), 0, 1)) ** 2
    return weights

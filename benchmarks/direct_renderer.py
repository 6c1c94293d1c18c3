"""The paper's video simulator (section 3.1) written directly: the yardstick for rendering speed.

It is what a careful first version would be, vectorised over blocks with NumPy and SciPy, and
neither slowed nor tuned.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal import butter, lfilter

from harness.siblings import simulators

_APNEA_HZ = 0.1
_BLOCK_FRAMES = 100
"""Long enough that the spline's ends cost little, short enough to bound the memory."""


def render_directly(
    source: NDArray[np.uint8],
    source_rate_hz: float,
    plan: simulators.Scenario,
    fps: float = 25.0,
    noise_levels: float = 2.0,
    seed: int = 0,
) -> Iterator[simulators.Frame]:
    """Replay ``source``, grey frames of whole breaths that loop, at the rates of ``plan``."""
    rng = np.random.default_rng(seed)
    position = 0.0
    for segment in plan.segments:
        ratio = (segment.rate_hz or _APNEA_HZ) / source_rate_hz
        first, last = round(segment.start_s * fps), round(segment.end_s * fps)
        for start in range(first, last, _BLOCK_FRAMES):
            count = min(_BLOCK_FRAMES, last - start)
            block = _interpolated(source, position + ratio * np.arange(count))
            if ratio < 1:
                # Slowing down leaves no noise above this share of the Nyquist frequency.
                numerator, denominator = butter(2, ratio, "highpass")
                white = rng.normal(0, noise_levels, block.shape)
                block += lfilter(numerator, denominator, white, axis=0)
            position += ratio * count
            for index, image in enumerate(np.clip(np.rint(block), 0, 255).astype(np.uint8), start):
                yield index / fps, image


def _interpolated(source: NDArray[np.uint8], positions: NDArray[np.float64]) -> NDArray[np.float64]:
    knots = np.arange(math.floor(positions[0]) - 1, math.ceil(positions[-1]) + 2)
    return CubicSpline(knots, source[knots % len(source)].astype(np.float64), axis=0)(positions)

"""A detector that yields a waveform. The harness finds rate and apnea in it.

python -m harness bench --algo examples/waveform.py:change --sweep change.memory_s=1,4,16
"""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray


def change(
    frames: Iterator[tuple[float, NDArray[np.uint8]]], fps: float, memory_s: float = 4.0
) -> Iterator[float]:
    """How much of its most common pattern of change the picture shows (Oja's rule)."""
    step = 1 / (memory_s * fps)
    background = pattern = None
    for _, image in frames:
        coarse = cv2.resize(image.astype(np.float32), (40, 30), interpolation=cv2.INTER_AREA)
        small = np.asarray(coarse, float).ravel() / (coarse.mean() or 1.0)
        if background is None or pattern is None:
            background, pattern = small.copy(), np.cos(np.arange(small.size) ** 2.0) * 1e-12
        difference = small - background
        background += step * difference
        amount = float(difference @ pattern / np.linalg.norm(pattern))
        pattern += step * (amount * difference - pattern)
        yield amount

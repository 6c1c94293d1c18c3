"""A detector that yields its own estimates.

python -m harness bench --algo examples/estimates.py:spectra --set spectra.threshold=4
"""

from collections import deque
from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from harness import Estimate


def spectra(
    frames: Iterator[tuple[float, NDArray[np.uint8]]],
    fps: float,
    band_hz: tuple[float, float],
    window_s: float,
    threshold: float = 2.0,
) -> Iterator[Estimate]:
    """Sum the periodograms of coarse pixels, and alarm when no rate stands out."""
    length = round(window_s * fps)
    rates_hz = np.arange(*band_hz, 0.02)
    waves = np.exp(-2j * np.pi * np.outer(rates_hz, np.arange(length) / fps))
    window: deque[NDArray[np.number]] = deque(maxlen=length)
    for count, (time_s, image) in enumerate(frames, 1):
        small = cv2.resize(image.astype(np.float32), (32, 24), interpolation=cv2.INTER_AREA)
        window.append(small.ravel() / (small.mean() or 1.0))
        if count >= length and count % round(fps) == 0:
            pixels = np.array(window)
            power = (np.abs(waves @ (pixels - pixels.mean(axis=0))) ** 2).sum(axis=1)
            prominence = float(power.max() / (np.median(power) or 1.0))
            end_s = time_s + 1 / fps
            yield Estimate(
                start_s=max(0.0, end_s - window_s),
                end_s=end_s,
                rate_hz=float(rates_hz[power.argmax()]),
                apnea_score=-prominence,
                alarm=prominence < threshold,
            )

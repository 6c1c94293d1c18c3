"""The simplest baseline that looks at the picture."""

from collections.abc import Iterator

import cv2

from .contract import Frames


def brightness(frames: Frames) -> Iterator[float]:
    """The mean grey level of the frame."""
    for _, image in frames:
        yield float(cv2.mean(image)[0])

"""A detector that an installed package offers through an entry point."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


def centroid(frames: Iterator[tuple[float, NDArray[np.uint8]]]) -> Iterator[float]:
    """The height of the picture's centre of brightness."""
    for _, image in frames:
        rows = image.sum(axis=1, dtype=np.float64)
        yield float(rows @ np.arange(len(rows)) / (rows.sum() or 1.0))

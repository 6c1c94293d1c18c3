"""Fast normal noise, white in time and space."""

import math
from statistics import NormalDist

import cv2
import numpy as np

from .effect import LUMA, Plane


def _normal_table() -> Plane:
    quantiles = np.array([NormalDist().inv_cdf((byte + 0.5) / 256) for byte in range(256)])
    table: Plane = (quantiles / quantiles.std()).astype(np.float32)
    return table


_NORMAL_OF_BYTE = _normal_table()


class WhiteNoise:
    """Each value is a fresh random byte, looked up in the quantiles of the standard normal.

    The three channels of a colour image are noisier, so that their luma is as noisy as a grey one.
    """

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._bits = np.random.SFC64(rng.integers(2**63))
        self._values = np.empty(shape, np.float32)
        self._table = _NORMAL_OF_BYTE / (math.hypot(*LUMA) if len(shape) == 3 else 1)

    def draw(self) -> Plane:
        """The array is used again by the next draw."""
        count = self._values.size
        random_bytes = self._bits.random_raw(math.ceil(count / 8)).view(np.uint8)[:count]
        cv2.LUT(random_bytes.reshape(self._values.shape), self._table, dst=self._values)
        return self._values

"""Long columns of numbers, small enough to embed in a page. ``assets/unpack.js`` reads them.

A value becomes a whole number of steps above the column's lowest, counted from 1; 0 is "missing".
Differences between neighbours are zigzag-coded, laid out one byte plane after the other, and
deflated. Slow signals and even time steps then cost a few bits a value, or less.
"""

import base64
import zlib
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

_MOST_STEPS = 2**30


class Packed(TypedDict):
    low: float
    high: float
    step: float
    data: str


def pack(values: ArrayLike, step: float) -> Packed:
    """Each value comes back within half a step. Infinities come back as missing."""
    column = np.asarray(values, dtype=np.float64)
    known = np.isfinite(column)
    present = column[known]
    low, high = (float(present.min()), float(present.max())) if present.size else (0.0, 0.0)
    step = max(step, high / _MOST_STEPS - low / _MOST_STEPS) or 1.0
    codes = np.zeros(column.size, dtype=np.int32)
    codes[known] = np.rint(present / step - low / step) + 1
    changes = np.diff(codes, prepend=np.int32(0))
    zigzag = ((changes << 1) ^ (changes >> 31)).astype("<i4")
    planes = zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()
    return Packed(low=low, high=high, step=step, data=deflated(planes))


def pack_in_levels(values: ArrayLike, levels: int) -> Packed:
    """For a signal with no unit: ``levels`` steps span all of it but the outliers."""
    column = np.asarray(values, dtype=np.float64)
    present = column[np.isfinite(column)]
    if not present.size:
        return pack(column, 1.0)
    low, high = np.percentile(present / levels, [0.1, 99.9])
    return pack(column, float(high - low))


def deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode("ascii")

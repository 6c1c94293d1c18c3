"""Durations as people type and read them."""

import re

from harness.errors import InputError

_SECONDS_IN = {"": 1.0, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0}
_DURATION = re.compile(r"(\d+\.?\d*|\.\d+)\s*(s|m|min|h)?")


def parse_duration(text: str | float) -> float:
    """Seconds in ``90``, ``90s``, ``10m`` or ``1h``."""
    match = _DURATION.fullmatch(str(text).strip().lower())
    if match is None or float(match[1]) == 0:
        raise InputError(f"{text!r} is not a duration. Write it like 90, 90s, 10m or 1h.")
    return float(match[1]) * _SECONDS_IN[match[2] or ""]


def format_duration(duration_s: float) -> str:
    if duration_s < 120:
        return f"{duration_s:.3g} s"
    if duration_s < 7200:
        return f"{duration_s / 60:.3g} min"
    return f"{duration_s / 3600:,.1f} h"

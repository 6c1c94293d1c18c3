"""Control: perfect sensitivity, and of no use."""

from collections.abc import Iterator

from .contract import Estimate, Frames
from .windows import sliding_windows


def always_alarm(frames: Frames, *, window_s: float = 10.0) -> Iterator[Estimate]:
    """An alarm in every window."""
    for window in sliding_windows(((time_s, 0.0) for time_s, _ in frames), window_s):
        yield Estimate(window.start_s, window.end_s, rate_hz=0.0, apnea_score=1.0, alarm=True)

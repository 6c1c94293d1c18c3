"""The page for a video with no truth: what one detector reported over time."""

import pandas as pd

from .packing import pack, pack_in_levels
from .page import render_page
from .wording import duration

_TIME_STEP_S = 0.001
_RATE_STEP_BPM = 0.05
_LEVELS = 1000


def render_trace(title: str, estimates: pd.DataFrame, waveform: pd.DataFrame) -> str:
    """``estimates`` as in an estimates file; ``waveform`` has time_s and value, or no rows."""
    rows = estimates.reindex(columns=["start_s", "end_s", "rate_hz", "apnea_score", "alarm"])
    rows = rows.astype(float)
    points = _points(rows)
    signal = waveform.reindex(columns=["time_s", "value"]).astype(float).sort_values("time_s")
    duration_s = max([*rows["end_s"].nlargest(1), *signal["time_s"].nlargest(1), 0.0])
    data = {
        "duration_s": duration_s or 1.0,
        "alarms": _joined(rows[rows["alarm"] > 0]),
        "rows": {
            "time_s": pack(points["time_s"], _TIME_STEP_S),
            "rate_bpm": pack(points["rate_hz"] * 60, _RATE_STEP_BPM),
            "apnea_score": pack_in_levels(points["apnea_score"], _LEVELS),
        },
        "waveform": {
            "time_s": pack(signal["time_s"], _TIME_STEP_S),
            "value": pack_in_levels(signal["value"], _LEVELS),
        },
    }
    return render_page(
        "trace.html",
        title=title,
        data=data,
        length=duration(duration_s),
        rows=len(rows),
        rates=int(rows["rate_hz"].count()),
    )


def _points(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row at its centre, and an empty point to break the line where no row covers the time."""
    points = rows.assign(time_s=(rows["start_s"] + rows["end_s"]) / 2).sort_values("time_s")
    before_gap = points["start_s"].shift(-1) > points["end_s"].cummax() + _TIME_STEP_S
    breaks = pd.DataFrame({"time_s": points["end_s"][before_gap]})
    return pd.concat([points, breaks]).sort_values("time_s", kind="stable")


def _joined(rows: pd.DataFrame) -> list[list[float]]:
    spans: list[list[float]] = []
    for start_s, end_s in sorted(zip(rows["start_s"], rows["end_s"], strict=True)):
        if spans and start_s <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end_s)
        else:
            spans.append([start_s, end_s])
    return spans

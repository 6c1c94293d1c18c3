"""The charts of one condition: ROC, Bland-Altman, and scores by rate and by apnea length."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..charts import INK, Chart, Trace, chart, literal
from ..wording import number
from .results import Condition, Detector

PERCENT_AXIS = {"range": [-3, 103], "dtick": 25}
_OPERATING_POINTS = (
    ("", "its own alarms", "circle", 10),
    ("_best", "best threshold", "square-open", 12),
    ("_heldout", "held-out threshold", "x-thin-open", 8),
)
_ROC_HOVER = "sensitivity %{y:.1f} %, false positives %{x:.1f} %"


def rate_charts(condition: Condition) -> list[Chart]:
    by_rate = _by_bin(
        condition,
        "by_rate",
        ("low_bpm", "high_bpm", "windows", "within15"),
        title="Accuracy by true rate",
        x_title="True rate (breaths/min)",
        y_title="Windows within 15 % (%)",
    )
    agreement = (_bland_altman(condition, one) for one in condition.results.monitors)
    return [one for one in (*agreement, by_rate) if one]


def apnea_charts(condition: Condition) -> list[Chart]:
    by_length = _by_bin(
        condition,
        "by_length",
        ("low_s", "high_s", "apneas", "event_sensitivity"),
        title="Apneas caught, by length",
        x_title="Length of the apnea (s)",
        y_title="Apneas caught (%)",
    )
    return [one for one in (_roc(condition), by_length) if one]


def interval_bars(rows: pd.DataFrame, column: str, colour: str, scale: float) -> dict[str, Any]:
    return {
        "array": (rows["ci_high"] - rows[column]) * scale,
        "arrayminus": (rows[column] - rows["ci_low"]) * scale,
        "color": colour,
        "thickness": 1,
        "width": 0,
    }


def _roc(condition: Condition) -> Chart | None:
    curves: list[Trace] = []
    points: list[Trace] = []
    for detector in condition.results.charted:
        points += _operating_points(condition, detector)
        curve = condition.table("roc", detector)
        if len(curve):
            auc = condition.results.metrics["auc"].number(condition.score(detector, "auc").value)
            curves.append(
                detector.trace(
                    name=f"{detector.label} (AUC {literal(auc)})",
                    x=(100 - 100 * curve["specificity"]).round(2),
                    y=(100 * curve["sensitivity"]).round(2),
                    mode="lines",
                    hovertemplate=_ROC_HOVER,
                )
            )
    if not curves and not points:
        return None
    chance = {"type": "line", "x0": 0, "y0": 0, "x1": 100, "y1": 100, "layer": "below"}
    return chart(
        "ROC curves",
        [*curves, *points, *_marker_key(points)],
        x_title="False positives, 1 \N{MINUS SIGN} specificity (% of time without apnea)",
        y_title="Sensitivity (% of apnea time)",
        caption="The top left corner is perfect and the diagonal is chance. The best threshold is "
        "chosen on the scored cases, so it flatters; the held-out one is chosen on other cases.",
        height_px=380,
        layout={
            "xaxis": PERCENT_AXIS | {"dtick": None},
            "yaxis": PERCENT_AXIS | {"dtick": None},
            "shapes": [chance | {"line": {"color": "#c9cfd6", "width": 1}}],
        },
    )


def _operating_points(condition: Condition, detector: Detector) -> Iterator[Trace]:
    def point(sensitivity: float, specificity: float, label: str, **marker: Any) -> Trace:
        return detector.trace(
            x=[100 - 100 * specificity],
            y=[100 * sensitivity],
            mode="markers",
            marker={"color": detector.colour, "line": {"width": 1.5, "color": "#fff"}, **marker},
            meta=label,
            showlegend=label == "its own alarms" and condition.table("roc", detector).empty,
            hovertemplate=f"{label}: {_ROC_HOVER}",
        )

    published = condition.record["published"].get(detector.name, {})
    for suffix, label, symbol, size in _OPERATING_POINTS:
        names = (f"sensitivity{suffix}", f"specificity{suffix}")
        sensitivity, specificity = (condition.score(detector, name).value for name in names)
        if not detector.control and not math.isnan(sensitivity + specificity):
            yield point(sensitivity, specificity, label, symbol=symbol, size=size)
        if all(name in published for name in names):
            yield point(
                published[names[0]], published[names[1]], "published", symbol="star", size=14
            )


def _marker_key(points: list[Trace]) -> list[Trace]:
    markers = {point["meta"]: point["marker"] | {"color": INK, "size": 9} for point in points}
    return [
        {"x": [None], "y": [None], "mode": "markers", "name": label, "marker": marker}
        for label, marker in markers.items()
    ]


def _bland_altman(condition: Condition, detector: Detector) -> Chart | None:
    cells = condition.table("bland_altman", detector)
    if cells.empty:
        return None
    cloud = {
        "x": cells["mean_bpm"].round(1),
        "y": cells["difference_bpm"].round(1),
        "customdata": cells["windows"],
        "mode": "markers",
        "marker": {
            "color": detector.colour,
            "opacity": 0.55,
            "line": {"width": 0},
            "size": (3 + 17 * np.sqrt(cells["windows"] / cells["windows"].max())).round(),
        },
        "showlegend": False,
        "hovertemplate": "%{customdata} windows near %{x}/min, off by %{y}<extra></extra>",
    }
    bias, low, high = (
        condition.score(detector, name).value
        for name in ("bias_bpm", "loa_low_bpm", "loa_high_bpm")
    )
    limits = f"95 % limits {number(low, signed=True)} to {number(high, signed=True)}"
    lines = [
        level_line(bias, "solid", f"bias {number(bias, signed=True)}"),
        level_line(low, "dash", limits),
        level_line(high, "dash", ""),
    ]
    return chart(
        f"Bland-Altman: {detector.name}",
        [cloud],
        x_title="Mean of estimate and truth (breaths/min)",
        y_title="Estimate \N{MINUS SIGN} truth (breaths/min)",
        caption="A larger dot stands for more windows.",
        layout={
            "showlegend": True,
            "shapes": [one for one in lines if not math.isnan(one["y0"])],
            **_shared_axes(condition),
        },
    )


def _shared_axes(condition: Condition) -> dict[str, Any]:
    """One scale for every monitor's Bland-Altman chart, so that they compare at a glance."""
    cells = condition.table("bland_altman")
    cells = cells[cells["detector"].isin([one.name for one in condition.results.monitors])]
    return {
        axis: {"autorangeoptions": {"include": [values.min() - 4, values.max() + 4]}}
        for axis, values in (("xaxis", cells["mean_bpm"]), ("yaxis", cells["difference_bpm"]))
    }


def level_line(height: float, dash: str, name: str, axis: str = "y") -> dict[str, Any]:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": height,
        "y1": height,
        "line": {"color": INK, "width": 1, "dash": dash},
        "yref": axis,
        "name": name,
        "showlegend": bool(name),
    }


def _by_bin(
    condition: Condition, table: str, columns: tuple[str, str, str, str], **titles: Any
) -> Chart | None:
    low, high, count, share = columns
    detectors = [
        one for one in condition.results.charted if condition.table(table, one)[share].notna().any()
    ]
    if not detectors:
        return None
    bins = condition.table(table).groupby([low, high], as_index=False)[[count]].max()
    labels = [
        f"{start:g}{'+' if math.isinf(end) else f' to {end:g}'}<br>n = {size:,.0f}"
        for start, end, size in zip(bins[low], bins[high], bins[count], strict=True)
    ]
    place = {start: index for index, start in enumerate(bins[low])}
    traces = []
    for index, detector in enumerate(detectors):
        rows = condition.table(table, detector)
        # Side by side, so that equal scores do not hide each other.
        nudge = 0.5 * ((index + 0.5) / len(detectors) - 0.5)
        traces.append(
            detector.trace(
                x=rows[low].map(place) + nudge,
                y=100 * rows[share],
                error_y=interval_bars(rows, share, detector.colour, 100),
                mode="markers",
                hovertemplate="%{y:.1f} %",
            )
        )
    ticks = {"tickvals": list(place.values()), "ticktext": labels, "tickfont": {"size": 11}}
    return chart(
        traces=traces,
        caption=f"Bars are 95 % intervals; n counts {count}.",
        height_px=380 if table == "by_length" else 340,
        layout={
            "xaxis": {**ticks, "range": [-0.5, len(labels) - 0.5], "showgrid": False},
            "yaxis": PERCENT_AXIS,
            "showlegend": True,
        },
        **titles,
    )

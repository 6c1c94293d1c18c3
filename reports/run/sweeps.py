"""Scores against a swept setting, and the level at which each detector breaks."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..charts import INK, Chart, Trace, chart, literal
from ..wording import Metric
from .accuracy import interval_bars
from .results import Detector, Results, Row, rows_of

_PANEL_HEIGHT_PX = 92
_PANEL_GAP = 0.3
"""Of a panel's height. It holds the panel's title."""


@dataclass(frozen=True)
class Curve:
    name: str
    unit: str
    levels: list[str]
    breaks: dict[str, Row]
    """By detector."""
    chart: Chart


def curves_of(results: Results) -> list[Curve]:
    all_breaks = results.tables["breaks"]
    curves = []
    for name, points in results.tables["sweeps"].groupby("curve", sort=False):
        steps = points.drop_duplicates("position").sort_values("position")
        levels = [str(level) for level in steps["level"]]
        breaks = {row["detector"]: row for row in rows_of(all_breaks[all_breaks["curve"] == name])}
        figure = _chart(results, points, levels, breaks)
        curves.append(Curve(str(name), points["unit"].iloc[0], levels, breaks, figure))
    return curves


def _chart(
    results: Results, points: pd.DataFrame, levels: list[str], breaks: dict[str, Row]
) -> Chart:
    """One panel a metric, stacked over the swept setting."""
    first = points.iloc[0]
    defined = points.loc[points["value"].notna(), "metric"].unique()
    metrics = [results.metrics[name] for name in (defined if len(defined) else [first["metric"]])]
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "showlegend": True}
    for panel, metric in enumerate(metrics):
        suffix = str(panel + 1) if panel else ""
        rows = points[points["metric"] == metric.name]
        for detector in results.charted:
            own = rows[rows["detector"] == detector.name]
            lines = _lines(detector, metric, own, breaks.get(detector.name))
            traces += [{**line, "yaxis": f"y{suffix}"} for line in lines]
        _add_panel(layout, suffix, metric, rows["limit"].max(), panel, len(metrics))
    _list_each_once(traces)
    layout["xaxis"] = {
        "tickvals": list(range(len(levels))),
        "ticktext": [literal(level, 14) for level in levels],
        "range": [-0.25, len(levels) - 0.75],
        "anchor": f"y{suffix}",
        "showgrid": False,
    }
    return chart(
        first["curve"],
        traces,
        x_title=f"{first['key']} ({first['unit']})" if first["unit"] else first["key"],
        y_title="",
        height_px=90 + _PANEL_HEIGHT_PX * len(metrics) + 60 * (len(metrics) == 1),
        layout=layout,
    )


def _lines(
    detector: Detector, metric: Metric, rows: pd.DataFrame, broken: Row | None
) -> list[Trace]:
    scale = 100 if metric.is_percent else 1
    line = detector.trace(
        x=rows["position"],
        y=rows["value"] * scale,
        mode="lines" if detector.control else "lines+markers",
        hovertemplate=f"%{{y:.4~g}} {metric.symbol}",
    )
    if not detector.control:
        line["error_y"] = interval_bars(rows, "value", detector.colour, scale)
    if not broken or not broken["broken"] or broken["metric"] != metric.name:
        return [line]
    ring = {
        "name": "breaks",
        "legendgroup": "breaking point",
        "x": [broken["position"]],
        "y": [broken["value"] * scale],
        "mode": "markers",
        "marker": {"symbol": "circle-open", "size": 15, "color": INK, "line": {"width": 1.5}},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }
    return [line, ring]


def _add_panel(
    layout: dict[str, Any], suffix: str, metric: Metric, limit: float, panel: int, panels: int
) -> None:
    scale = 100 if metric.is_percent else 1
    top = 1 - (panel + _PANEL_GAP) / panels
    layout[f"yaxis{suffix}"] = {
        "domain": [max(1 - (panel + 1) / panels, 0), top],
        "range": [-0.06 * scale, 1.06 * scale],
        "dtick": scale / 2,
        "title": {"text": metric.symbol or "0 to 1"},
        "fixedrange": True,
    }
    layout["annotations"].append(
        {"text": literal(metric.label), "showarrow": False, "xanchor": "left", "yanchor": "bottom"}
        | {"xref": "paper", "yref": "paper", "x": 0, "y": top}
    )
    if pd.notna(limit):
        layout["shapes"].append(
            {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
            | {"yref": f"y{suffix}", "y0": -0.06 * scale, "y1": limit * scale}
            | {"fillcolor": "rgba(27, 36, 48, 0.06)", "line": {"width": 0}}
        )


def _list_each_once(traces: list[Trace]) -> None:
    listed = set()
    for trace in traces:
        trace["showlegend"] = trace["legendgroup"] not in listed
        listed.add(trace["legendgroup"])

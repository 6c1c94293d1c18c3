"""Scores along a sweep, and the level at which each detector breaks."""

from collections import defaultdict
from typing import Any

import pandas as pd

from harness.results.columns import Sheet
from harness.results.record import RunRecord, SweepPoint
from harness.scoring.metrics import BREAKING_LIMITS


def add_sweeps(
    sweeps: Sheet, breaks: Sheet, summary: pd.DataFrame, totals: pd.DataFrame, record: RunRecord
) -> None:
    curves: dict[str, list[tuple[str, SweepPoint]]] = defaultdict(list)
    for condition in record.conditions:
        if condition.sweep:
            curves[condition.sweep.curve].append((condition.name, condition.sweep))
    scores = {
        (detector, condition, metric): {"value": value, "ci_low": low, "ci_high": high}
        for detector, condition, metric, value, low, high in summary.itertuples(index=False)
    }
    runs = zip(totals["detector"], totals["condition"], strict=True)
    failed = dict(zip(runs, totals["failed"], strict=True))
    for curve, points in curves.items():
        for detector in record.detectors:
            of = {"curve": curve, "key": points[0][1].key, "unit": points[0][1].unit}
            of["detector"] = detector.name
            run = [(at, *p) for at, p in enumerate(points) if (detector.name, p[0]) in failed]
            faults: list[dict[str, Any]] = []
            for position, name, point in run:
                where = {"position": position, "level": _level(point), "condition": name}
                if failed[detector.name, name]:
                    faults.append(where | {"metric": "failed"})
                for metric, limit in BREAKING_LIMITS.items():
                    score = scores[detector.name, name, metric]
                    row = where | {"metric": metric, "limit": limit}
                    sweeps.add(**of, **row, **score, broken=score["value"] < limit)
                    if score["value"] < limit:
                        faults.append(row | {"value": score["value"]})
            if run and not detector.control:
                breaks.add(**of, broken=bool(faults), **(faults[0] if faults else {}))


def _level(point: SweepPoint) -> str:
    return point.value if isinstance(point.value, str) else f"{point.value:.10g}"

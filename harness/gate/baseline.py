"""A baseline: the little of a run that the gate needs, small enough to commit."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, JsonValue, PlainSerializer

from harness.errors import InputError
from harness.files.documents import read_json, suggest, validate
from harness.files.output import write_text
from harness.files.versions import check_format
from harness.results.folder import RUN_FILES, read_record
from harness.results.record import RunRecord
from harness.results.stored import read_stored
from harness.scoring.metrics import METRICS

BASELINE_FORMAT = 1

Tolerances = Mapping[str, float | None]
"""By metric. ``None`` takes a metric out of the gate."""


def _not_nan(value: float) -> float:
    if math.isnan(value):
        raise ValueError("Give a number, or leave the metric out")
    return value


def _for_json(value: float) -> float | str:
    return value if math.isfinite(value) else str(value)


_Value = Annotated[float, AfterValidator(_not_nan), PlainSerializer(_for_json)]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class DetectorBaseline(_Strict):
    failed: list[str] = []
    metrics: dict[str, _Value]
    """Those that are defined."""


class ConditionBaseline(_Strict):
    detectors: dict[str, DetectorBaseline] = Field(min_length=1)
    cases: list[str] = Field(min_length=1)
    settings: dict[str, JsonValue]


class Baseline(_Strict):
    format: int = BASELINE_FORMAT
    command: str = ""
    tolerances: dict[str, float | None] = {}
    conditions: dict[str, ConditionBaseline] = Field(min_length=1)


def read_baseline(path: Path | str) -> Baseline:
    """From a baseline file or a run folder."""
    path = Path(path)
    if not path.exists():
        raise InputError(
            f"{path} does not exist. Give a run folder, or a baseline file written by "
            "`breathbench baseline RUN --out FILE`."
        )
    if path.is_dir():
        return _of_run(path)
    if path.name in RUN_FILES:
        return _of_run(path.parent)
    document = read_json(path)
    check_format(document.get("format", BASELINE_FORMAT), BASELINE_FORMAT, path)
    if not isinstance(document.get("conditions"), dict):
        raise InputError(
            f"{path} is not a baseline. Write one with `breathbench baseline RUN --out FILE`."
        )
    baseline = validate(Baseline, document, path)
    check_tolerances(baseline.tolerances, path)
    for condition in baseline.conditions.values():
        for detector in condition.detectors.values():
            for metric in detector.metrics:
                _check_metric(metric, path)
    return baseline


def check_tolerances(tolerances: Tolerances, place: object) -> None:
    for metric, tolerance in tolerances.items():
        _check_metric(metric, place)
        if tolerance is not None and not 0 <= tolerance < math.inf:
            raise InputError(f"{place}: {metric} is {tolerance:g}. Give a tolerance of 0 or more.")
        if tolerance is not None and tolerance >= 1 and METRICS[metric].unit == "share":
            raise InputError(
                f"{place}: {metric} is {tolerance:g}, which could never fail. A share runs from "
                f"0 to 1, so {tolerance:g} points are {tolerance / 100:g}."
            )


def _check_metric(metric: str, place: object) -> None:
    if metric not in METRICS:
        raise InputError(f"{place}: there is no metric {metric!r}. {suggest(metric, METRICS)}")


def _of_run(folder: Path) -> Baseline:
    record = read_record(folder)
    summary, cases = (read_stored(folder / f"{name}.csv", name) for name in ("summary", "cases"))
    for metric in summary["metric"].unique():
        _check_metric(metric, folder / "summary.csv")
    if cases.empty:
        raise InputError(f"{folder / 'cases.csv'} lists no case. Restore the file, or run again.")
    return baseline_of(summary, cases, record)


def baseline_of(summary: pd.DataFrame, cases: pd.DataFrame, record: RunRecord) -> Baseline:
    settings = {condition.name: condition.settings for condition in record.conditions}
    metrics: dict[tuple[object, object], dict[str, float]] = {}
    for detector, condition, metric, value, *_ in summary.dropna(subset="value").to_numpy():
        metrics.setdefault((condition, detector), {})[metric] = float(f"{value:.6g}")
    conditions = {}
    for name, rows in cases.groupby("condition", sort=False):
        names = list(rows["case"].unique())
        detectors = {
            str(detector): DetectorBaseline(
                failed=_not_ok(names, own), metrics=metrics.get((name, detector), {})
            )
            for detector, own in rows.groupby("detector", sort=False)
        }
        conditions[str(name)] = ConditionBaseline(
            detectors=detectors, cases=names, settings=settings.get(str(name), {})
        )
    return Baseline(command=record.command, conditions=conditions)


def _not_ok(cases: list[str], rows: pd.DataFrame) -> list[str]:
    fine = set(rows.loc[rows["status"] == "ok", "case"])
    return [case for case in cases if case not in fine]


def write_baseline(path: Path | str, baseline: Baseline) -> None:
    """One metric a line and no date, so that a diff shows just what changed."""
    text = json.dumps(baseline.model_dump(), indent=1, ensure_ascii=False, allow_nan=False)
    write_text(Path(path), text + "\n")

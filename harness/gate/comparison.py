"""What changed between a baseline and a new run, and whether that fails the gate."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from harness.gate.baseline import (
    Baseline,
    ConditionBaseline,
    DetectorBaseline,
    Tolerances,
    check_tolerances,
    read_baseline,
)
from harness.results.plain import listed
from harness.scoring.metrics import METRICS, ODDS_RATIOS, Metric

FAILING = ("worse", "newly failing", "missing", "not comparable")
OUTCOMES = (*FAILING, "fixed", "better", "new", "unchanged")

_HIGHEST_ODDS_RATIO = 1000.0
"""Above this an odds ratio swings on a fraction of a second, so all such count as equal."""
_ROUNDING = 1e-9


class _Row(NamedTuple):
    """A row about a detector's cases, and not a metric, has the metric ``cases``."""

    outcome: str
    detail: str = ""
    metric: str = "cases"
    baseline: float = math.nan
    new: float = math.nan
    tolerance: float = math.nan


@dataclass(frozen=True, eq=False)
class Comparison:
    """``table`` has a row for each metric of each detector in each condition.

    Its columns: condition, detector, metric, outcome, fails, baseline, new, tolerance, detail.
    """

    table: pd.DataFrame
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.table["fails"].any()

    def __bool__(self) -> bool:
        """So that ``assert compare(...)`` can fail."""
        return self.passed

    @property
    def verdict(self) -> str:
        counts = Counter(self.table["outcome"])
        tally = ", ".join(f"{counts[name]} {name}" for name in OUTCOMES if counts[name])
        return f"The gate {'passed' if self.passed else 'failed'}: {tally}."

    def __repr__(self) -> str:
        failures = self.table[self.table["fails"]].drop(columns="fails")
        return self.verdict + ("" if self.passed else "\n" + failures.to_string(index=False))


def compare(
    baseline: Path | str | Baseline,
    new: Path | str | Baseline,
    tolerances: Tolerances | None = None,
) -> Comparison:
    """Each is a run folder or a baseline file. ``tolerances`` override the baseline's own."""
    check_tolerances(tolerances or {}, "The tolerances")
    before, after = (
        one if isinstance(one, Baseline) else read_baseline(one) for one in (baseline, new)
    )
    allowed: dict[str, float | None] = {name: one.tolerance for name, one in METRICS.items()}
    allowed |= {**before.tolerances, **(tolerances or {})}
    rows = []
    for name in {**before.conditions, **after.conditions}:
        pair = before.conditions.get(name), after.conditions.get(name)
        for detector in dict.fromkeys(own for one in pair if one for own in one.detectors):
            rows += [
                {"condition": name, "detector": detector, "fails": row.outcome in FAILING}
                | row._asdict()
                for row in _rows(*pair, detector, allowed)
            ]
    columns = "condition detector metric outcome fails baseline new tolerance detail"
    table = pd.DataFrame(rows, columns=columns.split())
    return Comparison(table, tuple(_blind_spots(before, after)))


def _rows(
    before: ConditionBaseline | None,
    after: ConditionBaseline | None,
    detector: str,
    tolerances: Tolerances,
) -> list[_Row]:
    if after is None:
        return [_Row("missing", "The new run lacks this condition.")]
    if detector not in after.detectors:
        added = _lacking(list(before.detectors if before else ()), list(after.detectors))
        hint = (
            f" If {added[0]} takes its place, run that as --algo '{detector}=...'." if added else ""
        )
        return [_Row("missing", f"The new run lacks this detector.{hint}")]
    now = after.detectors[detector]
    if before is None or detector not in before.detectors:
        if now.failed:
            return [_Row("newly failing", f"It fails on {listed(now.failed)}.")]
        return [_Row("new", "It is not in the baseline, so it is not judged.")]
    was = before.detectors[detector]
    if lost := _lacking(after.cases, before.cases):
        return [_Row("missing", f"The new run lacks {listed(lost)}.")]
    if mismatch := _mismatch(before, after):
        return [_Row("not comparable", mismatch)]
    if broken := _lacking(was.failed, now.failed):
        return [_Row("newly failing", f"It fails on {listed(broken)}.")]
    rows = []
    if mended := _lacking(now.failed, was.failed):
        rows.append(_Row("fixed", f"It no longer fails on {listed(mended)}."))
    if now.failed:
        rows.append(_Row("unchanged", f"It still fails on {listed(now.failed)}."))
    rows += _metric_rows(was, now, tolerances)
    return rows or [_Row("not comparable", "The baseline has no metric to compare.")]


def _lacking(present: list[str], wanted: list[str]) -> list[str]:
    found = set(present)
    return [case for case in wanted if case not in found]


def _mismatch(before: ConditionBaseline, after: ConditionBaseline) -> str:
    if added := _lacking(before.cases, after.cases):
        return f"The baseline lacks {listed(added)}."
    changes = [
        f"{key} was {value} and is {after.settings.get(key, 'absent')}"
        for key, value in before.settings.items()
        if value != after.settings.get(key)
    ]
    return f"Settings differ: {listed(changes)}." if changes else ""


def _metric_rows(
    was: DetectorBaseline, now: DetectorBaseline, tolerances: Tolerances
) -> Iterator[_Row]:
    for name, before in was.metrics.items():
        if (tolerance := tolerances[name]) is None:
            continue
        if name in now.metrics:
            outcome = _judge(METRICS[name], before, now.metrics[name], tolerance)
            yield _Row(outcome, "", name, before, now.metrics[name], tolerance)
        # An odds ratio of 0 / 0 is judged by its sensitivity and specificity alone.
        elif not (name in ODDS_RATIOS and set(ODDS_RATIOS[name]) <= now.metrics.keys()):
            yield _Row("missing", "It is empty in the new run.", name, before, math.nan, tolerance)


def _judge(metric: Metric, before: float, after: float, tolerance: float) -> str:
    if metric.name in ODDS_RATIOS:
        before, after = min(before, _HIGHEST_ODDS_RATIO), min(after, _HIGHEST_ODDS_RATIO)
        tolerance *= max(before, after)
    gain = metric.merit(after) - metric.merit(before)
    if abs(gain) <= tolerance + _ROUNDING:
        return "unchanged"
    return "better" if gain > 0 else "worse"


def _blind_spots(before: Baseline, after: Baseline) -> Iterator[str]:
    # A later release may add settings, which must not make every baseline useless.
    unchecked = dict.fromkeys(
        key
        for name, own in after.conditions.items()
        if name in before.conditions
        for key in own.settings
        if key not in before.conditions[name].settings
    )
    if unchecked:
        yield f"The baseline does not record {listed(unchecked)}, so a change there goes unseen."
    scores = [one for own in before.conditions.values() for one in own.detectors.values()]
    if not any({"event_sensitivity", "auc"} & one.metrics.keys() for one in scores):
        yield (
            "The baseline has no score for finding apneas, so the gate cannot see missed or late "
            "alarms. Use a run with apneas in it."
        )

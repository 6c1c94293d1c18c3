"""Detectors compared in pairs, on the same cases."""

import math
from collections.abc import Collection, Mapping
from itertools import combinations

from harness.results.columns import Sheet
from harness.scoring.metrics import METRICS, Metric
from harness.scoring.pool import Pool

_FEWEST_CASES_FOR_A_VERDICT = 6
"""Of two equal detectors, one wins all of five cases more often than one time in twenty."""


def add_pairs(
    sheet: Sheet, condition: str, pools: Mapping[str, Pool], controls: Collection[str]
) -> None:
    for detector, other in combinations(sorted(pools, key=controls.__contains__), 2):
        if detector in controls:
            continue
        own, others = pools[detector], pools[other]
        for metric in METRICS.values():
            difference = own.minus(others, metric.name)
            if not math.isfinite(difference.value):
                continue
            sheet.add(
                condition=condition,
                detector=detector,
                other=other,
                metric=metric.name,
                difference=difference.value,
                ci_low=difference.low,
                ci_high=difference.high,
                verdict=_verdict(metric, own, others),
            )


def _verdict(metric: Metric, own: Pool, others: Pool) -> str:
    gain = own.minus(others, metric.name, of_sizes=metric.better == "zero")
    if len(own.cases) < _FEWEST_CASES_FOR_A_VERDICT or not (gain.low > 0 or gain.high < 0):
        return "unclear"
    return "better" if (gain.low > 0) == (metric.better == "higher") else "worse"

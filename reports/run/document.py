"""``report.html``: the answer first, then the evidence for one condition at a time."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from .. import wording
from ..packing import deflated
from ..page import render_page
from . import accuracy, cases, sweeps
from .pictures import embedded, shows_footage
from .results import Condition, Results, extent, rows_of

_TARGET_BYTES = 9_500_000
"""Under the 10 MB that mail servers commonly accept."""
_LEAST_CASE_BYTES = 500_000
_MOST_OPENING_TABLES = 6


def render_run(
    tables: Mapping[str, pd.DataFrame], run: Mapping[str, Any], pictures: Mapping[str, bytes]
) -> str:
    """``tables`` by the stem of their CSV, ``run`` as in run.json, ``pictures`` by condition."""
    results = Results(tables, run)
    shared = {"results": results, "run": run, "words": wording, "extent": extent, "rows": rows_of}
    opening = _opening(results.conditions)
    uris = embedded(results.conditions, pictures)
    details = [
        render_page(
            "run/condition.html",
            **shared,
            **_evidence(condition),
            picture=uris.get(condition.name),
            picture_too_large=condition.name in pictures,
        )
        for condition in results.conditions
    ]
    context = shared | {
        "opening": opening,
        "cover": uris.get(opening[0].name),
        "curves": sweeps.curves_of(results),
        "first_details": Markup(details[opening[0].index]),
        # Packed, since a stress run has dozens and only one is on show.
        "details": [deflated(html.encode()) for html in details] if len(details) > 1 else [],
        "looks": [cases.look(detector) for detector in results.detectors],
    }

    def page(packed: list[dict[str, Any]], detail: cases.Detail) -> str:
        shown = None if detail == cases.FULL_DETAIL else detail
        return render_page("run/report.html", **context, cases=packed, reduced=shown)

    room_bytes = _TARGET_BYTES - len(page([], cases.FULL_DETAIL).encode())
    return page(*cases.pack_cases(results, max(room_bytes, _LEAST_CASE_BYTES)))


def _opening(conditions: list[Condition]) -> list[Condition]:
    """The conditions whose scores stand at the top."""
    unswept = [one for one in conditions if one.record["sweep"] is None]
    if len(unswept) > _MOST_OPENING_TABLES:
        return [one for one in unswept if one.record["published"]] or unswept[:1]
    return unswept or conditions[:1]


def _evidence(condition: Condition) -> dict[str, Any]:
    labels, first_case = cases.case_labels(condition)
    return {
        "condition": condition,
        "rate_charts": accuracy.rate_charts(condition),
        "apnea_charts": accuracy.apnea_charts(condition),
        "case_labels": labels,
        "first_case": first_case,
        "shows_footage": shows_footage(condition),
        "case_numbers": cases.case_numbers(condition),
    }

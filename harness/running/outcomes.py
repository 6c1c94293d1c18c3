"""From detectors' answers to what scoring takes."""

from collections.abc import Iterator

import pandas as pd

from harness.errors import InputError
from harness.files.estimates import check_estimates
from harness.plugins.drive import Answer, Row
from harness.results.outcome import Outcome
from harness.running.case import CaseResult
from harness.suites.stages import Case, SimulatedCase


def estimates_of(answer: Answer) -> pd.DataFrame | None:
    """``None`` if the detector failed. Rows that make no sense fail it here."""
    if answer.error:
        return None
    estimates = pd.DataFrame(answer.rows, columns=Row._fields, dtype=float)
    try:
        check_estimates(estimates, "Its output")
    except InputError as error:
        answer.error = str(error)
        return None
    return estimates


def outcomes_of(condition: str, case: Case, result: CaseResult) -> Iterator[Outcome]:
    for detector, answer in result.answers.items():
        estimates = estimates_of(answer)
        yield Outcome(
            condition,
            case.name,
            detector,
            result.truth,
            estimates,
            case.seed if isinstance(case, SimulatedCase) else None,
            answer.error,
            answer.traceback,
            1000 * answer.cpu_s / answer.frames if answer.frames else None,
        )

"""A fitted model, with the evidence behind it."""

from dataclasses import dataclass

import pandas as pd

from harness.fitting.analysis import Analysis
from harness.fitting.generator import Tally
from harness.fitting.quantiser import RateHistogram
from harness.fitting.timeline import MOVEMENT, PAUSE, Timeline
from harness.fitting.trace import trace
from harness.model import Model
from harness.population import Population


@dataclass(frozen=True, eq=False)
class Evidence:
    """The lists hold one item for each recording."""

    population: Population
    method: str
    analyses: list[Analysis]
    rates: list[Timeline]
    paths: list[Timeline]
    """``rates``, quantised."""
    histogram: RateHistogram
    tally: Tally


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    warnings: tuple[str, ...]
    _evidence: Evidence

    def trace(self) -> pd.DataFrame:
        """The rate in sliding windows, with the columns of an estimates file."""
        timelines = [analysis.traced for analysis in self._evidence.analyses]
        return trace(timelines, self._evidence.population.window_s, self._evidence.method)

    def report(self) -> str:
        """One HTML page, which needs no network, to check the fit by eye."""
        from harness.fitting.report_tables import report_tables
        from harness.siblings import reports

        tables = report_tables(self._evidence, self.model)
        return reports.render_fit(self.model.name, tables, self.model.fit)


def state_name(rate_hz: float) -> str:
    return {PAUSE: "pause", MOVEMENT: "movement"}.get(rate_hz, f"{60 * rate_hz:.1f}/min")

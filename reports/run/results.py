"""The result tables and ``run.json``, arranged for look-up by condition and detector."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import pandas as pd

from ..charts import COLOURS, GREY, Trace, literal
from ..wording import Metric, counted, duration

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "hexagon")
_MONITOR_DASHES = ("solid", "dashdot", "longdash")
_CONTROL_DASHES = ("dash", "dot", "longdashdot")

Row = dict[str, Any]


class Score(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Detector:
    """A detector has one colour, dash and marker throughout the report."""

    name: str
    control: bool
    colour: str
    dash: str
    symbol: str

    @property
    def label(self) -> str:
        """Its name inside a chart."""
        return literal(self.name, 32)

    def trace(self, **fields: Any) -> Trace:
        return {
            "name": self.label,
            "legendgroup": literal(self.name),
            "line": {"color": self.colour, "dash": self.dash, "width": 1.5 if self.control else 2},
            "marker": {"color": self.colour, "symbol": self.symbol, "size": 7},
            "cliponaxis": False,
            **fields,
        }


class Results:
    def __init__(self, tables: Mapping[str, pd.DataFrame], run: Mapping[str, Any]) -> None:
        self.tables, self.run = tables, run
        self.detectors = _styled(run["detectors"])
        self.monitors = [one for one in self.detectors if not one.control] or self.detectors
        """What the run is about: the controls count only when there is nothing else."""
        self.metrics = {
            row["metric"]: Metric(
                row["metric"], *(row[key] for key in list(Metric.__dataclass_fields__)[1:])
            )
            for row in rows_of(tables["metrics"])
        }
        self.conditions = [
            Condition(self, index, record) for index, record in enumerate(run["conditions"])
        ]
        self._positions: dict[str, Mapping[Any, Any]] = {}

    @property
    def charted(self) -> list[Detector]:
        """The other controls would only draw lines along the edges."""
        return [one for one in self.detectors if one in self.monitors or one.name == "oracle"]

    def of_condition(self, table: str, condition: str) -> pd.DataFrame:
        whole = self.tables[table]
        if table not in self._positions:
            self._positions[table] = whole.groupby("condition", observed=True).indices
        return whole.take(self._positions[table].get(condition, []))


class Condition:
    def __init__(self, results: Results, index: int, record: Mapping[str, Any]) -> None:
        self.results, self.index, self.record = results, index, record
        self.name: str = record["name"]
        self._scores: dict[tuple[str, str], Score] | None = None

    def table(self, name: str, detector: Detector | None = None) -> pd.DataFrame:
        table = self.results.of_condition(name, self.name)
        return table if detector is None else table[table["detector"] == detector.name]

    def rows(self, name: str, detector: Detector | None = None) -> list[Row]:
        return rows_of(self.table(name, detector))

    def score(self, detector: Detector, metric: str) -> Score:
        if self._scores is None:
            self._scores = {
                (row["detector"], row["metric"]): Score(row["value"], row["ci_low"], row["ci_high"])
                for row in self.rows("summary")
            }
        return self._scores.get((detector.name, metric), Score())

    @property
    def detectors(self) -> list[Detector]:
        """Those that ran here. Real footage has no oracle."""
        ran = set(self.table("totals")["detector"])
        return [one for one in self.results.detectors if one.name in ran]

    def total(self, column: str) -> float:
        """Of cases, seconds or apneas, which all detectors share."""
        return float(max(self.table("totals")[column].dropna(), default=0))


def extent(*conditions: Condition) -> str:
    cases, seconds, apneas = (
        sum(condition.total(column) for condition in conditions)
        for column in ("cases", "duration_s", "apneas")
    )
    return f"{counted(cases, 'case')}, {duration(seconds)}, {counted(apneas, 'apnea')}"


def rows_of(table: pd.DataFrame) -> list[Row]:
    return [{str(key): value for key, value in row.items()} for row in table.to_dict("records")]


def _styled(records: list[Mapping[str, Any]]) -> list[Detector]:
    monitors, controls = count(), count()
    detectors = []
    for record in sorted(records, key=lambda record: record["control"]):
        if record["control"]:
            dash = _CONTROL_DASHES[next(controls) % len(_CONTROL_DASHES)]
            look = (GREY, dash, "star-diamond")
        else:
            index = next(monitors)
            lap, place = divmod(index, len(COLOURS))
            dash = _MONITOR_DASHES[lap % len(_MONITOR_DASHES)]
            look = (COLOURS[place], dash, _SYMBOLS[index % len(_SYMBOLS)])
        detectors.append(Detector(record["name"], record["control"], *look))
    return detectors

"""Estimates files, and the checks that keep nonsense from being scored."""

import difflib
import logging
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from harness.errors import InputError
from harness.files.output import write_text
from harness.files.table import Table, read_table
from harness.files.table_cells import is_missing, name_key
from harness.files.truth import LONGEST_TRUTH_S
from harness.population import FASTEST_BREATHING_HZ

if TYPE_CHECKING:
    import pandas as pd

Columns = Mapping[str, NDArray[np.float64]]
"""Estimates without pandas, which takes longer to load than ``detect`` takes on a short video."""

REQUIRED = ("start_s", "end_s", "rate_hz")
OPTIONAL = ("apnea_score", "alarm", "given_s")

_HIGHEST_RATE_HZ = 20.0
"""A wild estimate is an error to be scored, but this is more than video can show."""
_ON_TIME_S = 0.25
_WRONG_UNIT_FACTOR = 5
_LONGEST_USUAL_SPAN_S = 60
# Spreadsheets save TRUE and FALSE in their own language.
_ALARM_WORDS = {
    **dict.fromkeys(("true", "yes", "t", "y", "wahr", "vrai", "vero", "verdadero", "waar"), 1.0),
    **dict.fromkeys(("false", "no", "f", "n", "falsch", "faux", "falso", "onwaar"), 0.0),
}


def read_estimates(path: Path | str) -> "pd.DataFrame":
    """The file's estimate columns, as floats. An empty cell is NaN."""
    import pandas as pd

    table = read_table(path)
    try:
        table.require(*REQUIRED)
    except InputError as error:
        raise InputError(f"{error} Times are in seconds, and rates in hertz.") from None
    columns = {name: _column(table, name) for name in REQUIRED + OPTIONAL if table.has(name)}
    _check(columns, path, table.place)
    _warn_of_misspelt_columns(table)
    return pd.DataFrame(columns)


def _column(table: Table, name: str) -> NDArray[np.float64]:
    if name != "alarm":
        return table.numbers(name, allow_empty=name not in REQUIRED[:2], allow_infinite=True)
    cells = table.texts(name)
    values = {}
    for cell in dict.fromkeys(cells):
        try:
            word = _ALARM_WORDS.get(cell.lower())
            values[cell] = table.style.parse(cell) if word is None else word
        except ValueError:
            raise InputError(
                f"{table.place(cells.index(cell))}: alarm is {cell[:60]!r}. Write 1 or 0."
            ) from None
    return np.array([values[cell] for cell in cells], dtype=float)


def _warn_of_misspelt_columns(table: Table) -> None:
    absent = {name_key(name): name for name in OPTIONAL if not table.has(name)}
    for name in table.names:
        meant = difflib.get_close_matches(name_key(name), absent, n=1, cutoff=0.65)
        if meant and not is_missing(name):
            logging.getLogger(__name__).warning(
                "%s: the column %r is not read. If it is %s, name it so.",
                table.path,
                name,
                absent[meant[0]],
            )


def check_estimates(frame: "pd.DataFrame", place: object) -> None:
    """Raise ``InputError``, naming ``place`` and the row, unless ``frame`` can be scored."""
    if missing := [name for name in REQUIRED if name not in frame.columns]:
        raise InputError(
            f"{place} has no column {' or '.join(missing)}: its columns are "
            f"{', '.join(map(str, frame.columns)) or 'none'}. It must have {', '.join(REQUIRED)}."
        )
    columns = {}
    for name in REQUIRED + OPTIONAL:
        if list(frame.columns).count(name) > 1:
            raise InputError(f"{place} has several columns named {name}. Keep one of them.")
        if name in frame.columns and frame[name].dtype.kind in "mMc":
            raise InputError(f"{place}: {name} holds {frame[name].dtype}. Give plain numbers.")
        try:
            columns[name] = estimate_column(frame, name)
        except (TypeError, ValueError) as error:
            raise InputError(f"{place}: {name} must hold numbers ({error}).") from None
    check_columns(columns, place)


def check_columns(columns: Columns, place: object) -> None:
    _check(columns, place, lambda row: f"{place}, row {row + 1}")


def looks_stretched(frame: "pd.DataFrame", duration_s: float) -> bool:
    """Whether its times look like milliseconds or frame numbers of a recording this long."""
    starts_s, ends_s = estimate_column(frame, "start_s"), estimate_column(frame, "end_s")
    long_rows = len(frame) > 1 and (ends_s - starts_s).min() > _LONGEST_USUAL_SPAN_S
    return bool(long_rows and ends_s.max() > _WRONG_UNIT_FACTOR * duration_s)


def estimate_column(frame: "pd.DataFrame", name: str) -> NDArray[np.float64]:
    """NaN where there is no value, and throughout if there is no such column."""
    if name not in frame.columns:
        return np.full(len(frame), np.nan)
    return frame[name].to_numpy(dtype=np.float64, na_value=np.nan)


def _check(columns: Columns, place: object, place_of: Callable[[int], str]) -> None:
    def refuse(name: str, faulty: NDArray[np.bool_], remedy: str) -> None:
        if faulty.any():
            row = int(faulty.argmax())
            value = "empty" if np.isnan(columns[name][row]) else f"{columns[name][row]:.10g}"
            start = f"{columns['start_s'][row]:.10g}"
            raise InputError(f"{place_of(row)}: {name} is {value}{remedy.format(start=start)}")

    seconds = ". Give seconds from the start of the video."
    for name in ("start_s", "end_s"):
        refuse(name, ~(np.abs(columns[name]) <= LONGEST_TRUTH_S), seconds)
    refuse(
        "end_s",
        columns["end_s"] <= columns["start_s"],
        ", not after start_s {start}. Give the start and then the end of the span.",
    )
    rates_hz = columns["rate_hz"]
    refuse(
        "rate_hz",
        (rates_hz < 0) | np.isinf(rates_hz),
        ". Give a rate of 0 or more, or leave it empty for no estimate.",
    )
    breathing_hz = rates_hz[rates_hz > 0]
    if len(breathing_hz) and (usual := np.median(breathing_hz)) > FASTEST_BREATHING_HZ:
        raise InputError(
            f"{place}: rate_hz is usually {usual:.3g}, which looks like breaths/min. "
            "Divide by 60 to give hertz."
        )
    refuse("rate_hz", rates_hz > _HIGHEST_RATE_HZ, ". If it is in breaths/min, divide by 60.")
    if (alarms := columns.get("alarm")) is not None:
        refuse(
            "alarm",
            ~np.isnan(alarms) & (alarms != 0) & (alarms != 1),
            ". Write 1 or 0; a graded value belongs in apnea_score.",
        )
    if "given_s" in columns:
        refuse("given_s", columns["given_s"] > LONGEST_TRUTH_S, seconds)


def write_estimates(path: Path | str, estimates: "pd.DataFrame | Columns") -> None:
    """``given_s`` is written only if an alarm came late, as only then does it change a score."""
    names = (name for name in REQUIRED + OPTIONAL if name in estimates)
    columns = {name: np.asarray(estimates[name], dtype=np.float64) for name in names}
    late_s = columns.get("given_s", np.nan) - columns["end_s"]
    if not ((late_s > _ON_TIME_S) & (columns.get("alarm", 0) == 1)).any():
        columns.pop("given_s", None)
    rows = zip(*(_cells(name, values) for name, values in columns.items()), strict=True)
    write_text(Path(path), "".join(",".join(row) + "\n" for row in (columns, *rows)))


def _cells(name: str, values: NDArray[np.float64]) -> list[str]:
    values = values.round(6) if name.endswith("_s") else values
    form = "{:.0f}" if name == "alarm" else "{!r}"
    return ["" if math.isnan(value) else form.format(value) for value in values.tolist()]

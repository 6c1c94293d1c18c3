"""Delimited text and Excel workbooks."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from harness.files.table import check_widths, column_cells, parse_column
from harness.files.table_cells import is_missing, is_moment, is_number
from harness.files.table_layout import Layout
from harness.files.table_source import open_table
from harness.recordings.columns import TimeColumn, first_stamps, read_column
from harness.recordings.source import Channel, Floats, Source
from harness.recordings.stated_rate import stated_rates_hz
from harness.recordings.times import TimeScale, is_counter_name, is_time_name, time_scale

_FEWEST_RISING = 3


def recognises(path: Path, head: bytes) -> bool:
    return True


def open_source(path: Path) -> Source:
    with open_table(path) as (layout, _):
        check_widths(layout.sample, layout, path)
    if not layout.sample:
        return Source("table", [])
    numeric = [index for index in range(len(layout.names)) if _is_numeric(layout, index)]
    rising = [index for index in numeric if _rises(layout, index, path)]
    counters = [index for index in rising if _is_counter(layout, index, path)]
    if rising == numeric and (marks := _marks(layout, rising, counters, path)):
        return marks
    time = _find_time(layout, [i for i in rising if i not in counters] or rising, numeric)
    scale = _find_scale(path, layout, time)
    timed = replace(time, seconds_per_unit=scale.seconds_per_unit) if time and scale.fs_hz else None
    scale = scale if timed else _stated_scale(layout, scale.origin)
    not_signals = {*counters, *(i for i in rising if is_time_name(layout.names[i]))}
    channels = [
        Channel(
            index + 1,
            layout.names[index],
            partial(read_column, path, index, timed),
            layout.units[index],
            fs_hz=scale.fs_hz,
            fs_origin=scale.origin,
        )
        for index in numeric
        if index not in not_signals and (time is None or index != time.index)
    ]
    return Source("table", channels)


def _is_numeric(layout: Layout, index: int) -> bool:
    """A named column that starts empty counts: its sensor may have been put on late."""
    cells = [cell for cell in column_cells(layout.sample, index) if not is_missing(cell)]
    if not cells:
        return bool(layout.names[index]) or any(column_cells(layout.sample, index))
    return 2 * sum(is_number(cell.split()[0]) for cell in cells) > len(cells)


def _sample_steps(layout: Layout, index: int, path: Path) -> Floats:
    rows = [row for row in layout.sample if index < len(row.cells) and is_number(row.cells[index])]
    name = layout.names[index] or f"column {index + 1}"
    return np.diff(parse_column(rows, index, name, layout.style, path))


def _rises(layout: Layout, index: int, path: Path) -> bool:
    """Beyond the first rows too, which at a high sample rate may be part of one slow breath."""
    if not _mostly_up(_sample_steps(layout, index, path)):
        return False
    values = next(read_column(path, index)).values
    return _mostly_up(np.diff(values[np.isfinite(values)]))


def _mostly_up(steps: Floats) -> bool:
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return len(steps) >= _FEWEST_RISING and bool(rises > 10 * falls)


def _is_counter(layout: Layout, index: int, path: Path) -> bool:
    name = layout.names[index]
    in_ones = bool(np.all(_sample_steps(layout, index, path) == 1))
    return is_counter_name(name) or (in_ones and not is_time_name(name))


def _marks(layout: Layout, rising: list[int], counters: list[int], path: Path) -> Source | None:
    """For a table whose every column rises."""
    columns = [index for index in rising if index not in counters] or rising
    steps = [_sample_steps(layout, index, path) for index in columns]
    if not steps or any(np.mean(step > 0) < 0.98 for step in steps):
        return None
    if len(columns) > 1 and any(is_time_name(layout.names[index]) for index in columns):
        columns = [index for index in columns if is_time_name(layout.names[index])]
    channels = [
        Channel(
            index + 1, layout.names[index], partial(read_column, path, index), layout.units[index]
        )
        for index in columns
    ]
    return Source("breath marks", channels, holds_marks=True)


def _find_time(layout: Layout, rising: list[int], numeric: list[int]) -> TimeColumn | None:
    """A named column of numbers, else clock times, else a first column that rises."""
    named = [index for index in numeric if is_time_name(layout.names[index])]
    if named and (best := [index for index in named if index in rising]):
        return TimeColumn(best[0], is_moment=False)
    for index in range(len(layout.names)):
        cells = column_cells(layout.sample, index)
        if 2 * sum(":" in cell and is_moment(cell) for cell in cells) > len(cells):
            return TimeColumn(index, is_moment=True)
    if named and len(numeric) > 1:
        return TimeColumn(named[0], is_moment=False)
    if rising and rising[0] == numeric[0] and len(numeric) > 1:
        return TimeColumn(rising[0], is_moment=False)
    return None


def _find_scale(path: Path, layout: Layout, time: TimeColumn | None) -> TimeScale:
    if time is None:
        return TimeScale(1.0, None, "it has no column of times")
    name = f"{layout.names[time.index]} {layout.units[time.index]}"
    if time.is_moment:
        cells = column_cells(layout.sample, time.index)
        if all(
            cell.count(":") < 2 and not is_number(cell.rpartition(":")[2][2:]) for cell in cells
        ):
            return TimeScale(1.0, None, f"times such as {cells[0]} could be hh:mm or mm:ss")
    return time_scale(name, first_stamps(path, time), in_seconds=time.is_moment)


def _stated_scale(layout: Layout, why_not_from_times: str) -> TimeScale:
    rates_hz = stated_rates_hz(layout.preamble)
    if len(rates_hz) == 1:
        return TimeScale(1.0, rates_hz[0], "the lines above the table")
    if rates_hz:
        listed = " or ".join(f"{rate_hz:g}" for rate_hz in rates_hz)
        return TimeScale(1.0, None, f"the lines above the table could mean {listed} Hz")
    return TimeScale(1.0, None, why_not_from_times)

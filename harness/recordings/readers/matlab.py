"""MATLAB files. Every long vector, and every column of a long matrix, is a channel."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import InputError
from harness.files.table_cells import name_key
from harness.recordings.readers.matlab_variables import Matrix, read_variables
from harness.recordings.source import Block, Channel, Source
from harness.recordings.times import TimeScale, is_time_name, time_scale

_RATE_NAME = re.compile(r"(fs|sr|s(ampl(e|ing))?(rate|freq(uency)?)|fsample)(hz)?")

Read = Callable[[], Iterator[Block]]


@dataclass(frozen=True)
class _Column:
    name: str
    matrix: Matrix
    read: Read


def recognises(path: Path, head: bytes) -> bool:
    return (
        head.startswith(b"MATLAB ") and b"MAT-file" in head[:32]
    ) or path.suffix.lower() == ".mat"


def open_source(path: Path) -> Source:
    variables = read_variables(path)
    columns = [
        _Column(name, matrix, partial(matrix.read, index))
        for matrix in variables.values()
        if isinstance(matrix, Matrix)
        for index, name in enumerate(_column_names(matrix, variables))
    ]
    clocks = [column for column in columns if is_time_name(column.name.rpartition(".")[2])]
    channels = []
    for number, column in enumerate(columns, 1):
        if column in clocks:
            continue
        scale = _stated_scale(column.matrix.name, variables)
        channel = Channel(number, column.name, column.read, samples=column.matrix.samples)
        if clock := _clock_of(column, clocks):
            times = time_scale(clock.name, next(clock.read()).values)
            if times.fs_hz:
                channel = replace(channel, read=partial(_timed, column, clock, times, path))
            scale = times if times.fs_hz or not scale.fs_hz else scale
        channels.append(replace(channel, fs_hz=scale.fs_hz, fs_origin=scale.origin))
    return Source("MATLAB", channels)


def _column_names(matrix: Matrix, variables: dict[str, Any]) -> list[str]:
    lists = {k: v for k, v in variables.items() if isinstance(v, list) and len(v) == matrix.columns}
    labels = [v for k, v in lists.items() if re.search("label|name|title|header|chan", k.lower())]
    if matrix.columns == 1:
        return [matrix.name]
    return labels[0] if labels else [f"{matrix.name}(:,{n + 1})" for n in range(matrix.columns)]


def _clock_of(column: _Column, clocks: list[_Column]) -> _Column | None:
    """The times of the same length, from the same matrix or else the same structure."""
    home = column.matrix.name.rpartition(".")[0]
    fitting = [clock for clock in clocks if clock.matrix.samples == column.matrix.samples]
    return max(
        fitting,
        key=lambda c: (c.matrix is column.matrix, c.matrix.name.rpartition(".")[0] == home),
        default=None,
    )


def _stated_scale(name: str, variables: dict[str, Any]) -> TimeScale:
    """A rate named after the signal (``fs_resp``), else the one in the nearest structure."""
    scalars = {k: v for k, v in variables.items() if isinstance(v, float) and 0 < v < np.inf}
    home, _, own = name.rpartition(".")
    while True:
        near = {k: name_key(k.rpartition(".")[2]) for k in scalars if k.rpartition(".")[0] == home}
        named = [
            k for k, key in near.items() if _RATE_NAME.fullmatch(key.replace(name_key(own), ""))
        ]
        general = [k for k, key in near.items() if _RATE_NAME.fullmatch(key)]
        found = [k for k in named if k not in general] or general
        if len({scalars[k] for k in found}) == 1:
            return TimeScale(1.0, scalars[found[0]], f"the variable {found[0]}")
        if not home:
            break
        home = home.rpartition(".")[0]
    if "isi" in scalars and variables.get("isi_units") == ["ms"]:  # As AcqKnowledge exports it.
        return TimeScale(1.0, 1000 / scalars["isi"], "the variable isi")
    return TimeScale(1.0, None, "it has no variable of times, and none named fs")


def _timed(column: _Column, clock: _Column, scale: TimeScale, path: Path) -> Iterator[Block]:
    previous = -np.inf
    for block, stamps in zip(column.read(), clock.read(), strict=True):
        known = np.isfinite(stamps.values)
        times_s = stamps.values[known] * scale.seconds_per_unit
        if (np.diff(times_s, prepend=previous) < 0).any():
            raise InputError(f"{path}: {clock.name} goes back in time. Sort it, or split the file.")
        previous = times_s.max(initial=previous)
        yield Block(block.values[known], times_s)

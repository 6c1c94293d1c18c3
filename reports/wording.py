"""Numbers as people read them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

UNDEFINED = "—"
_DECIMALS = {"share": 1, "Hz": 3, "breaths/min": 1, "s": 1, "1/h": 1}
_SYMBOLS = {"share": "%", "Hz": "Hz", "breaths/min": "/min", "s": "s", "1/h": "/h"}
_FRACTIONS = ("auc", "nrmse")
"""Quoted from 0 to 1 by custom, whatever their unit."""


@dataclass(frozen=True)
class Metric:
    """A row of the ``metrics`` table, and how its values are written."""

    name: str
    label: str
    group: str
    unit: str
    better: str
    headline: bool
    meaning: str

    @property
    def is_percent(self) -> bool:
        return self.unit == "share" and self.name not in _FRACTIONS

    @property
    def symbol(self) -> str:
        return "" if self.name in _FRACTIONS else _SYMBOLS.get(self.unit, "")

    def number(self, value: float, *, signed: bool = False) -> str:
        decimals = 3 if self.name in _FRACTIONS else _DECIMALS.get(self.unit, 1)
        perfect = 100 if self.is_percent else 1 if self.name in _FRACTIONS else None
        return number(value * 100 if self.is_percent else value, decimals, signed, perfect)

    def interval(self, low: float, high: float, *, signed: bool = False) -> str:
        if math.isnan(low) or math.isnan(high):
            return ""
        return f"{self.number(low, signed=signed)} to {self.number(high, signed=signed)}"


def number(value: float, decimals: int = 1, signed: bool = False, top: float | None = None) -> str:
    """Rounded, but never up to ``top``: 99.97 % is not a perfect score."""
    if math.isnan(value):
        return UNDEFINED
    if top is not None and value < top - 1e-9 and round(value, decimals) == top:
        return f">{top - 10**-decimals:.{decimals}f}"
    rounded = round(value, decimals)
    digits = (
        "∞" if math.isinf(value) else f"{abs(value):,.{0 if abs(value) >= 1000 else decimals}f}"
    )
    return ("\N{MINUS SIGN}" if rounded < 0 else "+" if signed and rounded else "") + digits


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 7200:
        return f"{round(seconds / 60, 1):g} min"
    return f"{round(seconds / 3600, 1):,g} h"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

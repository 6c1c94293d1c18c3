"""The sample rate that the comments and titles of a text file state."""

import re
from collections.abc import Iterable

_NUMBER = r"(?<![\d.-])(?P<number>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_JOIN = r"""[\s_]*(?:[(\[]?(?:in )?(?P<named>k?hz|m?s)[)\]]?)?(?:[\s:=;,"']|is|of|at)*"""
_RATE_WORDS = r"sampl\w*[ _.-]*(?:rate|freq\w*)|sampled|abtastrate|\b(?:fs|s?freq|srate)"
_RATES = (
    re.compile(rf"(?:{_RATE_WORDS}){_JOIN}{_NUMBER}\s*(?P<unit>k?hz)?"),
    re.compile(rf"{_NUMBER}\s*(?:samples?\s*(?:/|per)\s*s|sps\b)"),
    re.compile(rf"{_NUMBER}\s*(?P<unit>m?s)(?:ec)?\s*/\s*sample"),
    re.compile(
        rf"(?:^\W*interval|sampl\w*[ _]*(?:interval|period)|\bdt){_JOIN}{_NUMBER}\s*(?P<unit>m?s)?"
    ),
)
_BARE_RATE = re.compile(rf"{_NUMBER}\s*(?P<unit>k?hz)\b")
_OTHER_HERTZ = re.compile(r"filter|notch|mains|line|pass|cut|band|\b[hl]pf?\b|breath\w* rate")


def stated_rates_hz(lines: Iterable[str]) -> list[float]:
    """Every different rate stated. A bare ``50 Hz`` counts if nothing says more."""
    lowered = [line.lower() for line in lines]
    found = [match for line in lowered for form in _RATES for match in form.finditer(line)]
    plain = [line for line in lowered if not _OTHER_HERTZ.search(line)]
    found = found or [match for line in plain for match in _BARE_RATE.finditer(line)]
    return sorted({round(rate_hz, 9) for match in found for rate_hz in _readings_hz(match)})


def _readings_hz(match: re.Match[str]) -> list[float]:
    parts = match.groupdict()
    unit = parts.get("unit") or parts.get("named") or ("" if match.re is _RATES[-1] else "hz")
    numbers = [float(parts["number"].replace(",", "."))]
    if unit == "hz" and re.fullmatch(r"[1-9]\d?[.,]\d00", parts["number"]):
        numbers.append(1000 * numbers[0])  # 1,000 Hz, or 1.000 Hz as German writes it.
        numbers = numbers[:1] if numbers[0] > 20 else numbers
    if not unit or not numbers[0]:
        return []
    return [{"hz": n, "khz": 1000 * n, "s": 1 / n, "ms": 1000 / n}[unit] for n in numbers]

"""Result tables as CSV files in which no name can become a spreadsheet formula."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from harness.errors import InputError
from harness.files.output import replacing
from harness.files.text import open_text
from harness.results.columns import COLUMNS, TEXT_TYPES

# Where semicolons are the usual separator, a spreadsheet starts a new cell in the middle of ours.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = re.compile(_CELL_START + r"""(?=[\s"]*[=+\-@'\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r])""")
_GUARD = re.compile(_CELL_START + "'")


def as_text(name: str) -> str:
    """With an apostrophe before a would-be formula, and before an apostrophe, to be reversible."""
    return _FORMULA.sub(r"\1'", name.replace("\0", "\ufffd"))


def from_text(cell: str) -> str:
    return _GUARD.sub(r"\1", cell)


def write_table(path: Path, table: str, frame: pd.DataFrame) -> None:
    with replacing(path) as scratch:
        _with_text(frame, table, as_text).to_csv(
            scratch,
            index=False,
            float_format="%.10g",
            lineterminator="\n",
            errors="backslashreplace",
        )


def read_stored(path: Path, table: str) -> pd.DataFrame:
    """Also after a spreadsheet has saved it again, with its own encoding and separators."""
    types = COLUMNS[table]
    numeric = [name for name, kind in types.items() if kind not in TEXT_TYPES]
    remedy = "Restore the file, or run again."
    with open_text(path) as text:
        separator = max(",;\t", key=text.readline().count)
        has_commas = separator != "," and re.search(r"\d,\d", text.read(100_000))
        text.seek(0)
        try:
            frame = pd.read_csv(
                text,
                sep=separator,
                decimal="," if has_commas else ".",
                dtype=types,  # type: ignore[arg-type]
                keep_default_na=False,
                na_values={name: [""] for name in numeric},
            )
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"{path} is damaged ({str(error).strip()}). {remedy}") from None
    if missing := [name for name in types if name not in frame.columns]:
        raise InputError(f"{path} has no column {missing[0]}. {remedy}")
    return _with_text(frame[list(types)], table, from_text)


def _with_text(frame: pd.DataFrame, table: str, change: Callable[[str], str]) -> pd.DataFrame:
    changed = {}
    for name, kind in COLUMNS[table].items():
        if kind in TEXT_TYPES:
            texts = {text: change(text) for text in frame[name].unique()}
            if any(old != new for old, new in texts.items()):
                changed[name] = frame[name].map(texts)
    return frame.assign(**changed)

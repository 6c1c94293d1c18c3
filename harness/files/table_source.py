"""Opens delimited text and workbooks alike, as lines of text."""

import csv
import io
import itertools
import logging
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, TextIO

from harness.errors import InputError
from harness.files.table_layout import SAMPLE_LINES, Layout, find_layout
from harness.files.text import check_readable, open_text

MAX_WORKBOOK_BYTES = 1_000_000_000
_MAX_LINE_CHARACTERS = 100_000
_ZIP_MAGIC = b"PK\x03\x04"
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"


@contextmanager
def open_table(path: Path) -> Iterator[tuple[Layout, TextIO]]:
    """A table's layout, and its text from the first row of values on."""
    check_readable(path)
    with path.open("rb") as raw:
        magic = raw.read(4)
    if magic == _OLD_EXCEL_MAGIC:
        raise InputError(f"{path} is an old or locked Excel workbook. Save it as .xlsx or CSV.")
    try:
        with io.StringIO(_sheet_as_text(path)) if magic == _ZIP_MAGIC else open_text(path) as text:
            layout = find_layout(_first_lines(text, path), path)
            text.seek(0)
            for _ in range(layout.first_line - 1):
                text.readline()
            yield layout, text
    except csv.Error as error:
        raise InputError(
            f"{path} cannot be read as a table ({error}). Look for a quote that is never closed."
        ) from None


def _first_lines(text: TextIO, path: Path) -> list[str]:
    lines: list[str] = []
    for line in itertools.islice(
        iter(lambda: text.readline(_MAX_LINE_CHARACTERS), ""), SAMPLE_LINES
    ):
        if len(line) == _MAX_LINE_CHARACTERS:
            raise InputError(
                f"{path}, line {len(lines) + 1} is over {_MAX_LINE_CHARACTERS:,} characters long. "
                "Save the values in columns, one row for each time."
            )
        lines.append(line)
    return lines


def _sheet_as_text(path: Path) -> str:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
        if unpacked_bytes > MAX_WORKBOOK_BYTES:
            raise ValueError(f"it unpacks to over {MAX_WORKBOOK_BYTES / 1e9:g} GB, the limit")
        # openpyxl warns of styles and extensions that it drops, none of which hold values.
        with (
            warnings.catch_warnings(action="ignore"),
            path.open("rb") as raw,
            closing(openpyxl.load_workbook(raw, read_only=True, data_only=True)) as workbook,
        ):
            return _as_text(_choose_sheet(workbook.worksheets, path))
    except Exception as error:  # A damaged workbook raises errors of many unrelated kinds.
        raise InputError(
            f"{path} cannot be read as an Excel workbook ({error}). Save it as CSV."
        ) from None


def _choose_sheet(sheets: list[Any], path: Path) -> Any:
    """The first sheet that is mostly values, which passes over a cover sheet of notes."""
    for sheet in sheets:
        sheet.reset_dimensions()  # Some exporters state a wrong size, which would cut rows off.
    numeric_rows = [
        sum(
            any(isinstance(cell, int | float) for cell in row)
            for row in sheet.iter_rows(max_row=200, values_only=True)
        )
        for sheet in sheets
    ]
    most = max(numeric_rows)
    tables = [sheet for sheet, rows in zip(sheets, numeric_rows, strict=True) if 4 * rows >= most]
    if len(tables) > 1 and most:
        logging.getLogger(__name__).warning(
            "%s has values on several sheets. Only %r is read; save another as CSV to use it.",
            path,
            tables[0].title,
        )
    return tables[0]


def _as_text(sheet: Any) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        writer.writerow(c.total_seconds() if isinstance(c, timedelta) else c for c in row)
    return text.getvalue()

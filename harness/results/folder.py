"""The run folder: result tables, the record of the run, and the report made from them."""

from pathlib import Path

from harness.errors import InputError
from harness.files.documents import read_json, validate
from harness.files.output import make_writable_folder, write_text
from harness.files.versions import check_format
from harness.results.columns import COLUMNS, Tables
from harness.results.record import RECORD, RUN_FORMAT, RunRecord
from harness.results.stored import read_stored, write_table
from harness.siblings import reports

REPORT = "report.html"
RUN_FILES = (*(f"{table}.csv" for table in COLUMNS), RECORD, REPORT)


def write_run(folder: Path | str, tables: Tables, record: RunRecord) -> None:
    folder = Path(folder)
    make_writable_folder(folder)
    # An interrupted write must not leave the tables of two runs side by side. The summary goes
    # first and comes back last, so that its presence vouches for the rest.
    for name in RUN_FILES:
        if name != RECORD:
            (folder / name).unlink(missing_ok=True)
    write_text(folder / RECORD, record.model_dump_json(indent=2) + "\n")
    for table, frame in reversed(tables.by_name().items()):
        write_table(folder / f"{table}.csv", table, frame)
    write_report(folder, tables, record)


def read_record(folder: Path) -> RunRecord:
    """The record of a finished run."""
    if not folder.exists():
        raise InputError(f"{folder} does not exist. Give the folder that bench or score wrote.")
    if not (folder / RECORD).is_file():
        raise InputError(
            f"{folder} is not a run folder: it has no {RECORD}. "
            "Give the folder that bench or score wrote."
        )
    document = read_json(folder / RECORD)
    check_format(document.get("format"), RUN_FORMAT, folder / RECORD)
    if not (folder / "summary.csv").exists():
        raise InputError(
            f"{folder} has no summary.csv, so its run did not finish. "
            "Run it again, or finish it with bench --resume."
        )
    return validate(RunRecord, document, folder / RECORD)


def read_run(folder: Path | str) -> tuple[Tables, RunRecord]:
    folder = Path(folder)
    record = read_record(folder)
    frames = {table: read_stored(folder / f"{table}.csv", table) for table in COLUMNS}
    return Tables(**frames), record


def write_report(folder: Path, tables: Tables, record: RunRecord) -> Path:
    make_writable_folder(folder)
    paths = {c.name: folder / "pictures" / f"{n}.webp" for n, c in enumerate(record.conditions)}
    pictures = {name: path.read_bytes() for name, path in paths.items() if path.is_file()}
    page = reports.render_run(tables.by_name(), record.model_dump(mode="json"), pictures)
    write_text(folder / REPORT, page)
    return folder / REPORT

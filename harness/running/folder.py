"""Taking a run folder into use, afresh or to resume it."""

import contextlib
import os
import sys
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path

from harness.errors import InputError
from harness.files.documents import read_json, validate
from harness.files.output import (
    check_output_folder,
    leaving_no_empty_folders,
    make_writable_folder,
    write_text,
)
from harness.files.versions import check_format
from harness.results.record import RECORD, RUN_FORMAT, RunRecord
from harness.running import source_check
from harness.running.records import differences
from harness.running.store import FOLDERS, CaseStore

GATE_MARKDOWN, GATE_JUNIT = "gate.md", "gate.xml"
_MOST_DIFFERENCES = 3


def fresh_run_folder() -> Path:
    """With the process number, so that runs begun in the same second do not meet."""
    return Path("runs", f"{datetime.now():%Y%m%d-%H%M%S}-{os.getpid()}")


def check_run_folder(folder: Path | None, *, resume: bool, overwrite: bool) -> None:
    if resume and overwrite:
        raise InputError("--resume keeps the saved cases and --overwrite drops them. Choose one.")
    if folder is None:
        if resume:
            raise InputError("--resume needs the folder of the unfinished run. Add --out DIR.")
        return
    unfinished = (folder / RECORD).exists() and not (folder / "summary.csv").exists()
    if unfinished and not (resume or overwrite):
        raise InputError(
            f"{folder} holds an unfinished run. Add --resume to finish it, or --overwrite to "
            "start again."
        )
    with leaving_no_empty_folders(folder):
        patterns = chain(FOLDERS, _own_files())
        check_output_folder(folder, marker=RECORD, overwrite=overwrite or resume, patterns=patterns)


@contextlib.contextmanager
def open_run_folder(
    folder: Path, record: RunRecord, *, resume: bool, overwrite: bool
) -> Iterator[CaseStore]:
    make_writable_folder(folder)
    store, path = CaseStore(folder), folder / RECORD
    with _locked(folder):
        # Again, since another run may have come and gone while this one was planned.
        check_run_folder(folder, resume=resume, overwrite=overwrite)
        if resume and path.exists():
            _check_same_run(path, record)
        elif path.exists():
            _clear(store)
        for name in (".", *FOLDERS):
            for leftover in list((folder / name).glob(".*.partial*")):
                leftover.unlink()
        write_text(path, record.model_dump_json(indent=2) + "\n")
        yield store


def holds_run(folder: Path, record: RunRecord) -> bool:
    """Whether the saved cases and pictures in ``folder`` are those of this very run."""
    path = folder / RECORD
    return path.is_file() and read_json(path) == record.model_dump(mode="json")


def _check_same_run(path: Path, record: RunRecord) -> None:
    document = read_json(path)
    check_format(document.get("format"), RUN_FORMAT, path)
    stored = validate(RunRecord, document, path)
    if found := list(dict.fromkeys(differences(stored, record)))[:_MOST_DIFFERENCES]:
        raise InputError(
            f"Cannot resume {path.parent}: {'; '.join(found)}. Put things back as they were, or "
            f"start afresh with another --out. It was begun as: {stored.command}"
        )


def _own_files() -> Iterator[str]:
    """But for the record. Lazy, since a run into an empty folder need not wait for pandas."""
    from harness.results.folder import RUN_FILES

    yield from (name for name in RUN_FILES if name != RECORD)
    yield from (GATE_MARKDOWN, GATE_JUNIT, source_check.PATTERN)


def _clear(store: CaseStore) -> None:
    """Our own files only: people keep notes beside their results."""
    for path in [path for pattern in _own_files() for path in store.folder.glob(pattern)]:
        path.unlink()
    store.clear()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two runs in one folder would score each other's cases."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        yield
    finally:
        os.close(handle)

"""Writing results without losing earlier ones."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harness.errors import InputError


def check_output_file(path: Path, *, overwrite: bool) -> None:
    """Refuse, before any long work, a file that exists or cannot be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")
    make_writable_folder(path.parent)


def check_output_folder(
    folder: Path, *, marker: str, overwrite: bool, patterns: Iterable[str] = ("[!.]*",)
) -> None:
    """Refuse a folder that cannot be written, or holds files that match what will be written.

    ``overwrite`` applies only to a folder that holds ``marker``, the file that shows it is ours.
    """
    if (folder / marker).exists():
        if not overwrite:
            raise InputError(
                f"{folder} holds earlier results. Choose another --out, or add --overwrite."
            )
    elif folder.is_dir() and any(folder.iterdir()):
        matches = (path for pattern in patterns for path in folder.glob(pattern))
        if path := next(matches, None):
            raise InputError(
                f"{folder} already holds other files, such as {path.relative_to(folder)}, which "
                "could be lost. Choose a new or empty folder."
            )
    make_writable_folder(folder)


def make_writable_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write in {folder}: {reason}. Choose another place with --out."
        ) from None


@contextmanager
def leaving_no_empty_folders(folder: Path) -> Iterator[None]:
    """Checking that a folder can be written makes it. A refused command takes it away again."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` only once it is completely written."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")

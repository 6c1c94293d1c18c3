"""Text, whichever program saved it: any usual encoding and line end, gzipped or not."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO, cast

from harness.errors import InputError

MAX_TEXT_CHARACTERS = 256_000_000
_SAMPLE_BYTES = 65_536
_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def _stray_bytes_as_western(error: UnicodeError) -> tuple[str, int]:
    stray = cast(UnicodeDecodeError, error)
    return bytes(stray.object[stray.start : stray.end]).decode("cp1252", "replace"), stray.end


codecs.register_error("breathbench-western", _stray_bytes_as_western)


def read_text(path: Path | str) -> str:
    """The whole of a text file, without a byte-order mark and with ``\\n`` line ends."""
    with open_text(Path(path)) as stream:
        return read_all(stream, Path(path))


def read_all(stream: TextIO, path: Path) -> str:
    blocks: list[str] = []
    while block := stream.read(1_000_000):
        blocks.append(block)
        if len(blocks) * 1_000_000 > MAX_TEXT_CHARACTERS:
            raise InputError(
                f"{path} holds more than {MAX_TEXT_CHARACTERS // 10**6} MB of text, the limit for "
                "this kind of file. Check that it is the right file, or split it."
            )
    return "".join(blocks)


def check_readable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file in it.")
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save its content as a file first.")
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    check_readable(path)
    try:
        with _open_bytes(path) as raw:
            encoding = _find_encoding(raw.read(_SAMPLE_BYTES), path)
            raw.seek(0)
            with io.TextIOWrapper(raw, encoding, errors="breathbench-western") as stream:
                yield stream
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None


def _open_bytes(path: Path) -> IO[bytes]:
    with path.open("rb") as raw:
        zipped = raw.read(2) == _GZIP_MAGIC
    return cast(IO[bytes], gzip.open(path)) if zipped else path.open("rb")


def _find_encoding(sample: bytes, path: Path) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and sample.count(0) < 0.55 * len(sample):
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample)) > 2 + 0.02 * len(sample):
        raise InputError(f"{path} is not a text file. Export it as CSV or plain text.")
    return _find_code_page(sample)


def _find_code_page(sample: bytes) -> str:
    """Digits and separators are the same in all of these, so a wrong choice only garbles names."""
    as_utf8 = sample.decode("utf-8", "replace")
    invalid = as_utf8.count("\ufffd")
    if 2 * invalid <= sum(not letter.isascii() for letter in as_utf8):
        return "utf-8"
    # Western text has an accent here and there; other scripts fill whole words with high bytes.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"

    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

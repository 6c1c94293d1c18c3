import gzip

import pytest

from harness.errors import InputError
from harness.files import text
from harness.files.text import read_text

SAMPLE = "Zeit (µs);Rückfluß\n1;2\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_usual_encoding_and_line_end_reads_alike(tmp_path, encoding, line_end, pack):
    path = tmp_path / "a.txt"
    path.write_bytes(pack(SAMPLE.replace("\n", line_end).encode(encoding)))
    assert read_text(path) == SAMPLE


def test_a_code_page_of_another_script_is_found(tmp_path):
    content = "Время в секундах;Дыхание грудной клетки\n1;2\n"
    (path := tmp_path / "a.txt").write_bytes(content.encode("cp1251"))
    assert read_text(path) == content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(256)) * 4, "is not a text file"),
        (gzip.compress(b"1\n2\n" * 500)[:-12], "damaged gzip"),
    ],
    ids=["binary", "cut gzip"],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (path := tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path)


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="nothing does not exist"):
        read_text(tmp_path / "nothing")


def test_a_small_gzip_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_TEXT_CHARACTERS", 2_000_000)
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"1\n" * 2_000_000))
    with pytest.raises(InputError, match="more than 2 MB of text"):
        read_text(path)

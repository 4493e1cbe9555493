import contextlib
import gzip
import struct
import subprocess
import sys
import tracemalloc
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables import intake
from slantpath.formats.tables.intake import Upload
from tests.support.aod_files import zipped

TEXT = "site,value\nAlmería,1\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    assert Upload("f", TEXT.replace("\n", line_end).encode(encoding)).text() == TEXT.encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is binary"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", r"old \.xls workbook"),
        (gzip.compress(TEXT.encode(), mtime=0), "unpack it first"),
        (zipped({"a.csv": TEXT}).content, "is an archive"),
        (zipped({"[Content_Types].xml": "<Types/>"}).content, "save the table as CSV"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_not_text_is_refused(content, cause):
    with pytest.raises(InputError, match=f"^f: .*{cause}"):
        Upload("f", content).text()


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        Upload.from_path(tmp_path / name)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(intake.MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="limit of 1024 MiB"):
        Upload.from_path(tmp_path / "huge.csv")


def test_a_stream_with_no_line_end_is_refused_at_its_first_mebibyte():
    with pytest.raises(LimitError, match="line longer than 1 MiB"):
        Upload.from_path("/dev/zero")


def test_an_endless_stream_of_lines_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(intake, "MAX_FILE_BYTES", 2**22)
    with subprocess.Popen(["yes", "1,2"], stdout=subprocess.PIPE) as writer:
        with pytest.raises(LimitError, match="limit of 4 MiB"):
            Upload.from_path(f"/dev/fd/{writer.stdout.fileno()}")
        writer.kill()


def test_too_many_tags_are_refused(monkeypatch):
    monkeypatch.setattr(intake, "MAX_HTML_TAGS", 10)
    with pytest.raises(LimitError, match="10 tags"):
        Upload("f", b"<html>" + b"1<br>" * 10).text()


def test_an_archive_within_an_archive_is_refused():
    with pytest.raises(LimitError, match=r"files.zip/b.zip: is an archive within"):
        list(zipped({"a": TEXT, "b.zip": zipped({"c": TEXT}).content}).members())


def test_members_leave_out_folders_hidden_files_and_the_unwanted():
    archive = zipped({"d/": "", "d/a.csv": "a", "__MACOSX/d/._a.csv": "x", "b.pdf": "b"})
    members = archive.members(wanted=lambda name: not name.endswith(".pdf"))
    assert list(members) == [Upload("files.zip/d/a.csv", b"a")]


def test_an_archive_is_limited_by_its_unpacked_size_and_its_count(monkeypatch):
    with pytest.raises(LimitError, match="more than 1000 files"):
        next(zipped({str(number): "" for number in range(1001)}).members())
    monkeypatch.setattr(intake, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(LimitError, match="unpacked"):
        next(zipped({"a": "0" * 6000, "b": "0" * 6000}).members())


def test_an_archive_that_understates_its_size_is_refused_without_being_unpacked():
    size = 30_000_000
    honest = zipped({"a": b"0" * size}).content
    archive = Upload("f", honest.replace(struct.pack("<I", size), struct.pack("<I", 100)))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="damaged"):
            next(archive.members())
        assert tracemalloc.get_traced_memory()[1] < size / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("archive", "cause"),
    [
        (Upload("f", zipped({"a": TEXT}).content[:-30]), "cut short"),
        (zipped({"a": TEXT}, zipfile.ZIP_BZIP2), "unpack it first"),
    ],
)
def test_an_archive_that_cannot_be_read_is_refused(archive, cause):
    with pytest.raises(InputError, match=cause):
        next(archive.members())


@given(position=st.integers(0, 115), byte=st.integers(0, 255))
def test_a_damaged_archive_never_gives_other_content(position, byte):
    content = bytearray(zipped({"a": TEXT}).content)
    content[position] = byte
    with contextlib.suppress(InputError, LimitError):
        assert {each.content for each in Upload("f", bytes(content)).members()} <= {TEXT.encode()}


def test_sending_a_file_and_starting_the_command_need_neither_numpy_nor_pandas():
    code = (
        "import sys, slantpath.formats.tables.intake, slantpath.cli.main;"
        "print({'numpy', 'pandas', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"

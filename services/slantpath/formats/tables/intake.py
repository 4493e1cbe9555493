"""The one way in for a user's file: size limits, archives, workbooks and encodings.

Clients import this module to send files, so it stays free of numpy and pandas.
"""

import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Self

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables import workbook
from slantpath.formats.tables.decoding import as_utf8
from slantpath.formats.tables.reading import chosen_sheets

# Thirty years of one AERONET site's single measurements take about half of this.
MAX_FILE_BYTES = 2**30
# A file in a folder so named is a passing copy, and results call it by its bare name.
SCRATCH_PREFIX = "slantpath-scratch-"
MAX_ARCHIVE_MEMBERS = 1000
MAX_LINE_BYTES = 2**20
MAX_HTML_TAGS = 6_000_000
# Joins the names of a workbook and of one of its sheets.
SHEET = ", sheet "

_HEAD_BYTES = 4096
NOT_TEXT = re.compile(rb"[\0-\x08\x0e-\x19]")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError)
_OTHER_KINDS: dict[bytes | tuple[bytes, ...], str] = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password; save it as plain .xlsx or CSV",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"): "compressed; unpack it first",
}


class WrongKindError(InputError):
    """The file may be valid, but it is not of the kind that was asked for."""


class NoDataError(InputError):
    """The file is of the right kind, but holds no value: a reply for a period without any."""


@dataclass(frozen=True)
class Upload:
    """A file's bytes, and the name by which messages call it."""

    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.content))

    @classmethod
    def from_path(cls, path: Path | str) -> "Upload":
        """The file, or the one sheet of it that was chosen."""
        upload = cls._read(Path(path))
        return upload.sheets[0] if chosen_sheets() and len(upload.sheets) == 1 else upload

    @classmethod
    def _read(cls, path: Path) -> Self:
        name = path.name if path.parent.name.startswith(SCRATCH_PREFIX) else str(path)
        try:
            _check_size(str(path), path.stat().st_size)
            content = io.BytesIO()
            # In pieces, since a pipe has no size to check beforehand and may never end.
            with path.open("rb") as file:
                while piece := file.read(MAX_LINE_BYTES + 1):
                    if not content.tell():
                        _check_first_line(str(path), piece)
                    _check_size(str(path), content.tell() + len(piece))
                    content.write(piece)
            return cls(name, content.getvalue())
        except OSError as error:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}); check the path"
            ) from error

    @property
    def is_zipped(self) -> bool:
        return self.content.startswith(_ZIP)

    @property
    def is_archive(self) -> bool:
        """Whether this is a zip archive of files, and not a workbook or other zipped document."""
        names = {each.filename for each in self._entries}
        return self.is_zipped and not names & {"[Content_Types].xml", "mimetype"}

    @cached_property
    def sheets(self) -> list["Upload"]:
        """A workbook's chosen or visible sheets as CSV. Any other file is its own one sheet."""
        if not self._is_workbook:
            return [self]
        size_bytes = sum(each.file_size for each in self._entries)
        if size_bytes > workbook.MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{self.name}: unpacks to more than {workbook.MAX_UNPACKED_BYTES >> 20} MiB; "
                "save the table as CSV"
            )
        parts, chosen = map(self._unpack, self._entries), chosen_sheets()
        texts = workbook.sheets_as_csv(self.name, self.content, parts, chosen)
        is_named = len(texts) > 1 or (chosen and texts)
        return [
            Upload(f"{self.name}{SHEET}{title!r}" if is_named else self.name, text)
            for title, text in (texts or {"": b""}).items()
        ]

    def members(self, wanted: Callable[[str], bool] = lambda name: True) -> Iterator["Upload"]:
        """The files of this zip archive whose names are wanted, unpacked one at a time."""
        entries = [
            each
            for each in self._entries
            if wanted(each.filename)
            and not PurePosixPath(each.filename).name.startswith((".", "~$"))
            and not each.filename.endswith("/")
        ]
        size_bytes = sum(each.file_size for each in entries)
        _check_size(f"{self.name}, unpacked", size_bytes)
        for entry in entries:
            member = Upload(f"{self.name}/{entry.filename}", self._unpack(entry))
            if member.is_archive:
                raise LimitError(f"{member.name}: is an archive within an archive; unpack it first")
            size_bytes += sum(each.file_size for each in member._entries)
            _check_size(f"{self.name}, unpacked", size_bytes)
            yield member

    @property
    def _is_workbook(self) -> bool:
        return not self.is_archive and any(e.filename == "xl/workbook.xml" for e in self._entries)

    @cached_property
    def _zip(self) -> zipfile.ZipFile:
        # Counted by signature, since zipfile would load the whole directory first.
        if self.content.count(b"PK\x01\x02") > MAX_ARCHIVE_MEMBERS:
            raise LimitError(
                f"{self.name}: holds more than {MAX_ARCHIVE_MEMBERS} files; split the archive"
            )
        try:
            return zipfile.ZipFile(io.BytesIO(self.content))
        except _ZIP_FAULTS as error:
            raise self._damaged() from error

    @property
    def _entries(self) -> list[zipfile.ZipInfo]:
        return self._zip.infolist() if self.is_zipped else []

    def _unpack(self, entry: zipfile.ZipInfo) -> bytes:
        # zipfile cannot bound the memory that its other methods take.
        methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if entry.flag_bits & 1 or entry.compress_type not in methods:
            raise InputError(f"{self.name}: is encrypted or unusually compressed; unpack it first")
        try:
            with self._zip.open(entry) as member:
                # Asked for all at once, zipfile holds it twice, and inflates past a false header.
                shutil.copyfileobj(member, content := io.BytesIO())
                return content.getvalue()
        except (*_ZIP_FAULTS, OverflowError) as error:
            raise self._damaged() from error

    def _damaged(self) -> InputError:
        return InputError(f"{self.name}: is damaged or cut short; download or save it again")

    def text(self) -> bytes:
        """The content, or the first sheet, as UTF-8 with Unix line ends."""
        if self._is_workbook:
            return self.sheets[0].text()
        if self.is_archive:
            raise WrongKindError(f"{self.name}: is an archive; unpack it, and give the table")
        if self._entries:
            raise WrongKindError(f"{self.name}: is a document but no .xlsx; save the table as CSV")
        for signature, kind in _OTHER_KINDS.items():
            if self.content.startswith(signature):
                raise WrongKindError(f"{self.name}: is {kind}")
        text = as_utf8(self.name, self.content)
        if b"\0" in text or NOT_TEXT.search(text[:_HEAD_BYTES]):
            raise WrongKindError(
                f"{self.name}: is binary or damaged; give a text table such as CSV"
            )
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if re.search(rb"(?i)<(html|body|br)\b", text[:_HEAD_BYTES]):
            if text.count(b"<") > MAX_HTML_TAGS:
                raise LimitError(
                    f"{self.name}: has more than {MAX_HTML_TAGS:,} tags; save it as CSV"
                )
            text = re.sub(rb"<[^<>]*>", b"", re.sub(rb"(?i)<br ?/?>\n?", b"\n", text))
        # DOS programs end a file with Ctrl-Z.
        text = text.removesuffix(b"\x1a")
        if not text or text.isspace():
            raise WrongKindError(f"{self.name}: is empty; save or download it again")
        return text


def _check_first_line(name: str, head: bytes) -> None:
    if len(head) > MAX_LINE_BYTES and not (head.startswith(_ZIP) or b"\n" in head or b"\r" in head):
        raise LimitError(f"{name}: has a line longer than {MAX_LINE_BYTES >> 20} MiB; give a table")


def _check_size(name: str, size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise LimitError(
            f"{name}: is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; split it into parts"
        )

"""Where a table starts in a file or a workbook, and what separates its cells."""

import csv
import io
import re
from collections.abc import Callable
from typing import NamedTuple

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables import levels
from slantpath.formats.tables.intake import MAX_LINE_BYTES, Upload, WrongKindError
from slantpath.formats.tables.reading import chosen_sheets, note

MAX_LINES = 5_000_000
MAX_TITLE_LINES = 200
MAX_SPACED_BYTES = 2**26
HEAD_BYTES = 100_000

_DELIMITERS = "\t;,|"
_WORD = re.compile(rb'"[^"]*"|\S+')
_WORD_OR_TIME = re.compile(rb'"[^"]*"|\S+(?: \d\d?:\d\d\S*(?: [AaPp][Mm]\b)?)?')
# Names may have spaces in them if wider gaps part them. A unit stays with its name.
_NAMES = (re.compile(rb"\S+(?: \S+)*"), re.compile(rb'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?'))

Fits = Callable[[list[str]], bool]


class TableStart(NamedTuple):
    file: str
    text: bytes
    delimiter: str
    titles: list[bytes]
    line: bytes


def find_start(upload: Upload, fits: Fits, expected: str) -> TableStart:
    """The first line whose cells, in lower case, fit. A workbook must have it in one sheet."""
    texts = {sheet.name: sheet.text() for sheet in upload.sheets}
    for search in (_delimited, _spaced):
        starts = [start for file, text in texts.items() if (start := search(file, text, fits))]
        if len(starts) > 1:
            raise InputError(
                f"{starts[0].file} and{starts[1].file.removeprefix(upload.name + ',')}: "
                "either may be the table; choose one with --sheet"
            )
        if starts and len(texts) > 1 and not chosen_sheets():
            note(f"{starts[0].file}: is the one sheet with such a table, and was read")
        if starts:
            return starts[0]
    raise WrongKindError(f"{upload.name}: is not {expected}")


def head_lines(text: bytes) -> list[bytes]:
    """The lines among which a table must begin."""
    return text[:HEAD_BYTES].split(b"\n", MAX_TITLE_LINES + 1)[: MAX_TITLE_LINES + 1]


def cells_of(line: bytes, delimiter: str) -> list[str]:
    """One line's cells, trimmed, without the empty ones that spreadsheets leave at its end."""
    text = line.decode(errors="replace")
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _delimited(file: str, text: bytes, fits: Fits) -> TableStart | None:
    """Find the header of a table whose cells are separated by tabs, semicolons, commas or bars."""
    head = head_lines(text)
    if start := _levelled(file, text, head[: levels.MAX_ROWS], fits):
        return start
    for number, line in enumerate(head):
        present = [each for each in _DELIMITERS if each.encode() in line] or _DELIMITERS[0]
        splits = {each: cells_of(line.lower(), each) for each in present}
        if fitting := [each for each, cells in splits.items() if cells and fits(cells)]:
            delimiter = max(fitting, key=lambda each: len(splits[each]))
            return TableStart(file, text, delimiter, head[:number], line)
    return None


def _levelled(file: str, text: bytes, head: list[bytes], fits: Fits) -> TableStart | None:
    """Find a header of several rows, and make it one. The lines keep their numbers."""
    delimiter = max(_DELIMITERS, key=lambda each: head[0].count(each.encode()))
    rows = [cells_of(line.lower(), delimiter) for line in head]
    if not (header := levels.one_header(file, rows, fits)):
        return None
    csv.writer(written := io.StringIO(), delimiter=delimiter).writerow(header.names)
    line, body = written.getvalue().rstrip("\r\n").encode(), sum(map(len, head[: header.row_count]))
    text = line + b"\n" * header.row_count + text[body + header.row_count :]
    return TableStart(file, text, delimiter, [], line)


def _spaced(file: str, text: bytes, fits: Fits) -> TableStart | None:
    """Find the header of a table whose cells are separated by spaces, and convert it to tabs.

    The next row of numbers must have as many cells as the header.
    """
    head = head_lines(text)
    for number, line in enumerate(head):
        for pattern in _NAMES:
            names = pattern.findall(line.lstrip(b"#"))
            tabbed = (b"#" if line.startswith(b"#") else b"") + b"\t".join(names)
            if len(names) < 2 or b"\t" in line or not fits(cells_of(tabbed.lower(), "\t")):
                continue
            below = (each for each in head[number + 1 :] if not each.startswith(b"#"))
            row = next((each for each in below if re.search(rb"(?:^| )[-+.]?\d", each)), line)
            for cell in (_WORD, _WORD_OR_TIME):
                if len(cell.findall(row)) == len(names):
                    body = text[sum(len(each) + 1 for each in head[: number + 1]) :]
                    lines = [*head[:number], tabbed, _with_tabs(file, body, cell)]
                    return TableStart(file, b"\n".join(lines), "\t", head[:number], tabbed)
    return None


def _with_tabs(file: str, body: bytes, cell: re.Pattern[bytes]) -> bytes:
    if len(body) > MAX_SPACED_BYTES or body.count(b"\n") > MAX_LINES:
        raise LimitError(
            f"{file}: has more than {MAX_SPACED_BYTES >> 20} MiB or {MAX_LINES:,} lines "
            "separated by spaces; save it as CSV"
        )
    tabbed = io.BytesIO()
    for line in io.BytesIO(body):
        # An overlong line is left for the table to refuse.
        is_valid = len(line) <= MAX_LINE_BYTES
        tabbed.write(b"\t".join(cell.findall(line)) + b"\n" if is_valid else line)
    return tabbed.getvalue()

"""An Excel workbook's sheets as CSV, so that they are read like any other table.

Hidden and filtered rows count like any other, and a message's line is the sheet's row. A cell shown
as 6.2% is that percentage, unrounded. The first of a month, shown without its day, stands for the
month. A formula gives the value that was saved with it, and is refused if there is none.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date, datetime, time, timedelta
from typing import Any

from slantpath.errors import InputError, LimitError, SlantpathError

MAX_UNPACKED_BYTES = 2**28
MAX_CELLS = 5_000_000

# A cell opens and closes itself and its value, and may have a formula or a text besides.
_MAX_TAGS_PER_CELL = 6
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')


def sheets_as_csv(
    name: str, content: bytes, parts: Iterable[bytes], chosen: Sequence[str]
) -> dict[str, bytes]:
    """The chosen or else the visible sheets that hold anything, by title.

    `parts` are the workbook's, unpacked.
    """
    tags, has_formulas, is_calculated = 0, False, True
    for part in parts:
        tags += part.count(b"<") if part.lstrip(b"\xef\xbb\xbf").startswith(b"<") else 0
        _check_cells(name, tags // _MAX_TAGS_PER_CELL)
        has_formulas |= _FORMULA.search(part) is not None
        is_calculated &= b'fullCalcOnLoad="1"' not in part
    try:
        # openpyxl warns of each feature that it would not write back.
        with warnings.catch_warnings(action="ignore"):
            return _sheets(name, content, chosen, has_formulas, is_calculated)
    except SlantpathError:
        raise
    except Exception as error:
        # openpyxl fails on damaged files with exceptions of every kind.
        raise InputError(f"{name}: the workbook is damaged; save it again, or as CSV") from error


def _sheets(
    name: str, content: bytes, chosen: Sequence[str], has_formulas: bool, is_calculated: bool
) -> dict[str, bytes]:
    from openpyxl import load_workbook

    def load(data_only: bool) -> Any:
        file = io.BytesIO(content)
        return load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    sheets, cells = {}, 0
    with closing(load(True)) as values, closing(load(not has_formulas)) as formulas:
        for sheet in _wanted(name, values.worksheets, chosen):
            rows, width = [], 1
            for row in _rows(sheet, formulas[sheet.title] if has_formulas else None, is_calculated):
                rows.append(row)
                width = max(width, len(row))
                _check_cells(name, cells + width * len(rows))
            cells += width * len(rows)
            if any(rows):
                sheets[sheet.title] = _csv(rows, width)
    return sheets


def _wanted(name: str, sheets: list[Any], chosen: Sequence[str]) -> list[Any]:
    if not chosen:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    titles = {title.strip().casefold() for title in chosen}
    if wanted := [sheet for sheet in sheets if sheet.title.strip().casefold() in titles]:
        return wanted
    raise InputError(
        f"{name}: has no sheet {' or '.join(map(repr, chosen))}; "
        f"choose from {', '.join(repr(sheet.title) for sheet in sheets)} with --sheet"
    )


def _rows(sheet: Any, formulas: Any, is_calculated: bool) -> Iterator[list[str]]:
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    typed_rows = iter(formulas.rows if formulas is not None else ())
    for row in sheet.rows:
        texts = list(map(_text, row))
        for index, (cell, typed) in enumerate(zip(row, next(typed_rows, ()), strict=False)):
            # Programs that write formulas without calculating them leave nothing, or a zero.
            is_blank = cell.value is None and cell.data_type == "n"
            if typed.data_type == "f" and (is_blank or (cell.value == 0 and not is_calculated)):
                texts[index] = " ".join(str(getattr(typed.value, "text", typed.value)).split())
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return " ".join(str(value).split())
    shown = _LITERALS.sub("", cell.number_format).lower()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime) and value.time() == time() and "h" not in shown:
        is_month = value.day == 1 and "d" not in shown
        return f"{value:%Y-%m}" if is_month else f"{value:%Y-%m-%d}"
    if isinstance(value, date | time):
        return value.isoformat()
    if "%" in shown:
        return f"{100 * value:.15g}%"
    # A quoted or escaped sign is shown, and scales nothing.
    return f"{value!r}%" if re.search(r'\\%|" ?%"', cell.number_format) else repr(value)


def _csv(rows: list[list[str]], width: int) -> bytes:
    if width == 1:
        # A CSV opened with the wrong separator has each whole line in the first column.
        return "".join(f"{''.join(row)}\n" for row in rows).encode(errors="replace")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode(errors="replace")


def _check_cells(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise LimitError(f"{name}: has more than {MAX_CELLS:,} cells; save the table as CSV")

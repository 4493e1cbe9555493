"""One column of a table, read as numbers, times or names."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError
from slantpath.formats.tables import units
from slantpath.formats.tables.dates import (
    UNIX_S,
    DateError,
    TimeArray,
    are_run_together,
    has_clock,
    has_short_year,
    names_zone,
    parse_short_years,
    parse_times,
    split_off_clocks,
    stated_day_first,
    unix_ticks_per_s,
    with_year_first,
)
from slantpath.formats.tables.decoding import UNREADABLE
from slantpath.formats.tables.headings import Unit
from slantpath.formats.tables.reading import note
from slantpath.physics.arrays import FloatArray

MAX_CELL_BYTES = 128

Offsets = NDArray[np.uint32]

_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# Spaces and apostrophes are never decimal marks.
_GAP = re.compile(r"[\s'’]")
_SPACED = re.compile(rf"[+−-]?[1-9]\d{{0,2}}(?:{_GAP.pattern}\d{{3}})+(?:[.,]\d*)?")
_GROUPED = {
    mark: re.compile(rf"[+−-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{decimal}]\d*)?")
    for mark, decimal in (".,", ",.")
}
UNIX = "unix|posix|epoch"
UNIX_WORDS = (
    f"{UNIX}|time|ts|stamp|utc|in|since|1970|01|[mun]?s|(milli|micro|nano)?sec(ond)?s?|millis"
)
_UNIX_UNIT = re.compile(f"(({UNIX_WORDS})_?){{1,8}}")
_TICKS_PER_S = {"(^|_)s(ec|_|$)": 1, "(^|_)ms|milli": 1000}
_JUDGED_ROWS = 1000
_Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Column:
    """Where a column's cells lie in a file's text. Nothing is converted until it is asked for."""

    file: str
    name: str
    delimiter: str
    text: bytes = field(repr=False)
    lines: Offsets
    starts: Offsets
    stops: Offsets
    unit: Unit

    def cell(self, row: int) -> str:
        return _trimmed(self.text[self.starts[row] : self.stops[row]])

    def error(self, row: int, problem: str) -> InputError:
        """The refusal of one cell. `problem` says what is wrong with it, and what to do."""
        if self.cell(row).startswith("="):
            problem = "is a formula without its value; open it in a spreadsheet, and save it again"
        return InputError(
            f"{self.file}, line {self.lines[row]}: {self.name} {self.cell(row)[:40]!r} {problem}"
        )

    def labels(self) -> tuple[list[str], _Indices]:
        """The distinct texts, and for each row which of them it holds."""
        return self._labels(self.cells())

    def times(self, day_first: bool | None = None) -> TimeArray:
        """Each row's time in UTC. One that names no zone is in the heading's, or else in UTC."""
        if ticks_per_s := unix_ticks_per_s(self.cell(0)):
            return self._unix_times(ticks_per_s)
        cells = self.cells()
        seconds = split_off_clocks(cells)
        texts, codes = self._labels(cells)
        try:
            days = self._parsed(texts, day_first)
        except DateError as error:
            raise self.error(int(np.argmax(codes == error.index)), str(error)) from error
        times = (days.view(np.int64)[codes] + 10**6 * seconds).view(days.dtype)
        return times - self.utc_offset() if has_clock(texts[0]) else times

    def _unix_times(self, ticks_per_s: int) -> TimeArray:
        stated = units.words(" ".join(self.unit.stated))
        heading = f"{units.words(self.name)}_{stated}"
        named = {ticks for unit, ticks in _TICKS_PER_S.items() if re.search(unit, heading)}
        if named - {ticks_per_s} or (stated and not _UNIX_UNIT.fullmatch(stated)):
            raise self.error(0, "is no Unix time in its heading's unit; correct the heading")
        is_said = re.search(UNIX, heading)
        rows = range(0, len(self.lines), 1 + len(self.lines) // _JUDGED_ROWS)
        if not is_said and are_run_together([self.cell(row) for row in rows]):
            raise self.error(
                0, "may be a date or a Unix time; write 2024-03-31 14:30, or head it unix_time"
            )
        low, high = (ticks_per_s * each for each in UNIX_S)
        ticks = replace(self, unit=Unit()).numbers(low, high, required=True, ungrouped=True)
        times = np.rint(ticks * (1e6 / ticks_per_s)).astype(np.int64).view("datetime64[us]")
        first = f"{times[0].item():%Y-%m-%d %H:%M:%S}"
        note(f"{self.file}: {self.cell(0)} is read as a Unix time, which is {first} UTC")
        return times

    def clock_us(self) -> NDArray[np.int64]:
        """Each row's time of day, written like 13:05, in microseconds after midnight."""
        texts, codes = self.labels()
        try:
            return parse_times([f"1970-01-01 {each}" for each in texts]).view(np.int64)[codes]
        except DateError as error:
            row = int(np.argmax(codes == error.index))
            raise self.error(row, "is no time of day like 13:05") from error

    def utc_offset(self) -> np.timedelta64:
        """How far the times are ahead of UTC by their heading, as in `time (UTC+2)`.

        It is zero for times that name their own zone. A zone that is no offset is refused.
        """
        stated = [units.split_offset(each) for each in self.unit.stated]
        self._factor(tuple(unit for unit, _ in stated))
        minutes = 0 if names_zone(self.cell(0)) else next((m for _, m in stated if m), 0)
        return np.timedelta64(minutes, "m")

    def _parsed(self, texts: list[str], day_first: bool | None) -> TimeArray:
        self.utc_offset()
        pattern = " ".join(self.unit.stated)
        day_first = stated_day_first(pattern) if day_first is None else day_first
        if day_first is not None or not has_short_year(texts[0]):
            return parse_times(texts, day_first)
        if re.search(r"(?i)yy\Wmm\Wdd", pattern):
            return parse_times(with_year_first(texts))
        days = parse_short_years(texts)
        written, day = texts[0].split()[0], days[0].astype("datetime64[D]").item()
        note(f"{self.file}: its years have two digits, and {written} is read as {day:%d %B %Y}")
        return days

    def numbers(
        self,
        low: float,
        high: float,
        fills: Collection[float] = (),
        required: bool = False,
        ungrouped: bool = False,
        grouping: str = "",
    ) -> FloatArray:
        """Each row's value, with NaN for a fill value or an empty cell unless `required`.

        `ungrouped` says that 1,234 cannot mean 1234 here, given the file's origin or the range.
        `grouping` is the mark that groups thousands, if another column has shown it.
        """
        cells, rows = _runs(self.cells())
        stated = self.unit.stated
        values = self._plain_numbers(cells)
        if values is None:
            texts = [_trimmed(cell) for cell in cells.tolist()]
            given = [text for text in texts if text.lower() not in _MISSING]
            if self.unit.heading.unit and given and all(text.endswith("%") for text in given):
                stated, texts = ("%",), [text.removesuffix("%").rstrip() for text in texts]
            texts = [_GAP.sub("", text) if _SPACED.fullmatch(text) else text for text in texts]
            if mark := "" if ungrouped else grouping or self.grouping_mark():
                texts = self._without_grouping(texts, mark)
            values = self._spelled_numbers(texts, rows, ungrouped)
        values = self.converted(values, fills, stated)
        if (outside := (values < low) | (values > high)).any():
            raise self.error(
                rows[outside.argmax()], f"is outside {low:g} to {high:g}; check the value and unit"
            )
        if required and (missing := np.isnan(values)).any():
            raise self.error(
                rows[missing.argmax()], "is not a number; fill it in or delete the row"
            )
        return np.repeat(values, np.diff(rows))

    def grouping_mark(self) -> str:
        """The mark that groups thousands, where the column's numbers show that one does.

        They do in 1.234,5. Among whole numbers in the hundreds they do in 1.250 too: a program that
        wrote three decimals would have written 120.000, and any other 1.25.
        """
        if self._plain_numbers(cells := _runs(self.cells())[0]) is not None:
            return ""
        texts = [_trimmed(cell).replace("−", "-") for cell in cells.tolist()]
        for mark, other in (".,", ",."):
            marked = [text for text in texts if mark in text]
            if not (marked and all(map(_GROUPED[mark].fullmatch, marked))):
                continue
            if any(other in text or text.count(mark) > 1 for text in marked):
                return mark
            digits = [len(re.sub(r"^[+-]|\D.*", "", text)) for text in texts if mark not in text]
            if max(digits, default=0) != 3 or self._has_decimals(mark):
                continue
            if any(text.endswith("0") for text in marked):
                return mark
            has_mark = np.strings.find(self.cells(), mark.encode()) >= 0
            raise self._mark_in_doubt(mark, int(has_mark.argmax()))
        return ""

    def converted(
        self, values: FloatArray, fills: Collection[float], stated: tuple[str, ...] | None = None
    ) -> FloatArray:
        """Numbers of this column in the unit that is wanted, with NaN for a fill value."""
        for fill in fills:
            # A fill value that has passed through single precision is no longer exact.
            values = np.where(np.abs(values - fill) <= 1e-6 * abs(fill), np.nan, values)
        if (factor := self._factor(self.unit.stated if stated is None else stated)) == 1:
            return values
        with np.errstate(over="ignore"):
            # Rounded, so that 0.4 µm is not a hair beside 400 nm.
            return np.round(values * factor, 10)

    def _factor(self, stated: tuple[str, ...]) -> float:
        """The factor from the unit that the file states to the one that is wanted."""
        _, wanted, assumed = self.unit.heading
        if not wanted:
            return 1
        factors = {units.factor(each, wanted) for each in stated or (assumed,)}
        if len(factors) == 1 and (factor := factors.pop()):
            return factor
        problem = f"is in {' and in '.join(map(repr, stated))}" if stated else "states no unit"
        raise InputError(
            f"{self.file}: the column for {self.name} {problem}; "
            f"give it in {wanted}, and say so in its heading"
        )

    def _labels(self, cells: NDArray[np.bytes_]) -> tuple[list[str], _Indices]:
        cells, rows = _runs(cells)
        indices: dict[str, int] = {}
        codes = [indices.setdefault(_trimmed(cell), len(indices)) for cell in cells.tolist()]
        if UNREADABLE in "".join(indices):
            first = next(code for text, code in indices.items() if UNREADABLE in text)
            raise self.error(
                rows[codes.index(first)], "is in an unknown encoding; save the file as UTF-8"
            )
        return list(indices), np.repeat(codes, np.diff(rows))

    def cells(self) -> NDArray[np.bytes_]:
        """Each row's bytes, as the file has them."""
        lengths = self.stops - self.starts
        width = max(int(lengths.max()), 1)
        if width > MAX_CELL_BYTES:
            raise self.error(int(lengths.argmax()), f"is over {MAX_CELL_BYTES} bytes; shorten it")
        # A view of the text as overlapping strings, one starting at each byte.
        count = len(self.text) - width + 1
        windows: NDArray[np.bytes_] = np.ndarray(count, f"S{width}", self.text, strides=(1,))
        cells = windows[np.minimum(self.starts, count - 1, dtype=np.intp)]
        if lengths.min() < width:
            grid = cells.view(np.uint8).reshape(-1, width)
            grid *= np.arange(width, dtype=np.uint32) < lengths[:, np.newaxis]
        for row in np.flatnonzero(self.starts >= count):
            cells[row] = self.text[self.starts[row] : self.stops[row]]
        return cells

    def _plain_numbers(self, cells: NDArray[np.bytes_]) -> FloatArray | None:
        """Convert the cells quickly. None unless the decimal mark can only be a point."""
        if self.delimiter != "," or b"_" in (content := cells.tobytes()):
            return None
        if b'"' in content:
            cells = np.strings.strip(cells, b'"')
        if (is_empty := cells == b"").any():
            cells = np.where(is_empty, b"nan", cells)
        try:
            return np.fromiter(map(float, cells.tolist()), dtype=np.float64, count=len(cells))
        except ValueError:
            return None

    def _has_decimals(self, mark: str) -> bool:
        """Whether any number of the table has this mark where it cannot group thousands."""
        sign = re.escape(mark).encode()
        decimal = rb"(?<![\d.,/:])(?:0%s\d+|\d{4,}%s\d+|\d+%s(?:\d\d?|\d{4,}))(?![\d.,/:])"
        body = self.text.rfind(b"\n", 0, self.starts[0])
        return re.compile(decimal % (sign, sign, sign)).search(self.text, body) is not None

    def _without_grouping(self, texts: list[str], mark: str) -> list[str]:
        grouped = [text for text in texts if _GROUPED[mark].fullmatch(text)]
        meant = {text: text.replace(mark, "") for text in grouped}
        for text in grouped[:1]:
            note(f"{self.file}: {mark!r} groups thousands in {self.name}: {text} is {meant[text]}")
        return [meant.get(text, text) for text in texts]

    def _spelled_numbers(self, cells: list[str], rows: _Indices, ungrouped: bool) -> FloatArray:
        """Convert cells with either decimal mark, refusing any that is ambiguous."""
        texts = [cell.lower().replace("−", "-") for cell in cells]
        for index, text in enumerate(texts):
            if text not in _MISSING and not _NUMBER.fullmatch(text):
                raise self.error(
                    rows[index], "is not a number; write it like 1234.5, with no unit or grouping"
                )
        points, commas = ([i for i, text in enumerate(texts) if mark in text] for mark in ".,")
        if points and commas:
            raise self.error(
                rows[min(points, commas, key=len)[0]],
                "has another decimal mark than the rest of its column; use one throughout",
            )
        marked = points or commas
        if (
            marked
            and not ungrouped
            and all(_MAYBE_THOUSANDS.fullmatch(texts[index]) for index in marked)
        ):
            self._check_decimal_mark("." if points else ",", rows[marked[0]])
        return np.array(
            [np.nan if text in _MISSING else float(text.replace(",", ".")) for text in texts]
        )

    def _check_decimal_mark(self, mark: str, row: int) -> None:
        """Refuse 1,234 or 1.234 where the rest of the file leaves open that it means 1234."""
        if mark == ",":
            in_doubt = self.delimiter != ";"
        else:
            body = self.text.rfind(b"\n", 0, self.starts[0])
            decimal_comma = re.compile(rb"\d,\d").search(self.text, body)
            in_doubt = self.delimiter != "," and decimal_comma is not None
        if in_doubt:
            raise self._mark_in_doubt(mark, row)

    def _mark_in_doubt(self, mark: str, row: int) -> InputError:
        return self.error(
            row, f"may have {mark!r} for decimals or for thousands; write it like 1234 or 1.2340"
        )


def _runs(cells: NDArray[np.bytes_]) -> tuple[NDArray[np.bytes_], _Indices]:
    """Each run of equal cells once, and the rows that bound the runs.

    Dates, sites and fill values repeat for thousands of rows, and are converted only once.
    """
    if cells[1:].tobytes() == cells[:-1].tobytes():
        return cells[:1], np.array([0, len(cells)])
    rows = np.flatnonzero(np.concatenate([[True], cells[1:] != cells[:-1], [True]]))
    return cells[rows[:-1]], rows


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.lower().replace("−", "-")) is not None


def _trimmed(cell: bytes) -> str:
    text = unicodedata.normalize("NFC", cell.decode(errors="replace")).strip()
    return text[1:-1].replace('""', '"').strip() if text.startswith('"') else text

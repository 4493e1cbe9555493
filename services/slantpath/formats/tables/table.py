"""Delimited text as people save it: finds the header, and cuts out the columns that are wanted.

Cells are located with array operations on the bytes, and only the wanted ones are converted. That
is what makes a wide file fast, and it keeps every row's line number for messages.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

import numpy as np
from numpy.typing import NDArray

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.column import Column, is_number
from slantpath.formats.tables.headings import Headings, Unit, as_unit_row, assign
from slantpath.formats.tables.intake import MAX_LINE_BYTES, Upload
from slantpath.formats.tables.table_start import HEAD_BYTES, MAX_LINES, Fits, cells_of, find_start

MAX_CELLS = 50_000_000

_NEWLINE, _QUOTE = b'\n"'
# A spreadsheet's error, such as #REF!, is a cell and no comment.
COMMENT = re.compile(rb'"*#(?!N/A|[A-Z/0]+[!?])')
# What a logger adds to the name of a quantity.
PROCESSING = re.compile(r"_(avg|smp|mean)$")
_Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Table:
    """A file whose header has been found. `names` are its columns, trimmed and in lower case."""

    file: str
    titles: list[list[str]]
    names: list[str]
    delimiter: str
    text: bytes = field(repr=False)
    body_offset: int
    units: Mapping[str, Unit] = field(default_factory=dict)

    @classmethod
    def find(cls, upload: Upload, is_header: Fits, expected: str) -> Self:
        """The table under the first line whose names pass `is_header`.

        `expected` completes the message "is not …" for a file that has no such line.
        """

        def as_header(cells: list[str]) -> list[str] | None:
            names = [cells[0].lstrip("# ").strip('"'), *cells[1:]]
            if is_header(names):
                return names
            bare = [PROCESSING.sub("", name) for name in names]
            return bare if bare != names and is_header(bare) else None

        file, text, delimiter, above, line = find_start(
            upload, lambda cells: bool(as_header(cells)), expected
        )
        titles = [cells_of(title, delimiter) for title in above]
        names = as_header(cells_of(line.lower(), delimiter)) or []
        return cls(
            file, titles, names, delimiter, text, sum(map(len, above), len(above) + len(line) + 1)
        )

    @classmethod
    def without_header(
        cls, upload: Upload, names: Sequence[str], expected: str, is_row: Fits | None = None
    ) -> Self:
        """The table from the first line that `is_row`, or else begins with a number a name."""

        def has_numbers(cells: list[str]) -> bool:
            return len(cells) >= len(names) and all(map(is_number, cells[: len(names)]))

        file, text, delimiter, above, _ = find_start(upload, is_row or has_numbers, expected)
        titles = [cells_of(title, delimiter) for title in above]
        return cls(file, titles, list(names), delimiter, text, sum(map(len, above), len(above)))

    @property
    def is_toa5(self) -> bool:
        return any("TOA5" in cells for cells in self.titles)

    def below_units(self) -> tuple[Self, list[str], list[str]]:
        """The table from its first record on, its row of units, and TOA5's row of processing.

        Files that were joined end to end repeat all that, and the repeats become empty lines.
        """
        head = self.text[self.body_offset : self.body_offset + HEAD_BYTES]
        lines = list(islice(re.finditer(rb"(?m)^.*[^\s,;|].*\n?", head), 2))
        rows = [cells_of(line[0].rstrip(b"\n"), self.delimiter) for line in lines] + [[], []]
        if self.is_toa5 or rows[0][:1] == ["TS"] or {"TS", "RN"} <= set(rows[0]):
            count, unit_row, processing = 2, rows[0], rows[1]
        else:
            unit_row, processing = as_unit_row(rows[0]), []
            count = 1 if unit_row else 0
        offset = self.body_offset + max((line.end() for line in lines[:count]), default=0)
        text, header = self.text, self.text[:offset]
        if header.strip() and text.find(header, offset) >= 0:
            repeat = rb"(?m)^(?:\xef\xbb\xbf)?" + re.escape(header)
            text = header + re.sub(repeat, b"\n" * header.count(b"\n"), text[offset:])
        return replace(self, text=text, body_offset=offset), unit_row, processing

    def named(self, headings: Headings) -> Self:
        """The table below any row of units, with these headings' columns under their keys."""
        table, unit_row, _ = self.below_units()
        assigned = assign(
            f"{self.file}, line {len(self.titles) + 1}", headings, self.names, unit_row
        )
        # A column that lost its key to one in a better unit must not keep it as its name.
        others = ["" if name in headings else name for name in self.names]
        return replace(
            table,
            names=[assigned[n][0] if n in assigned else name for n, name in enumerate(others)],
            units=dict(assigned.values()),
        )

    def above(self, footer: bytes) -> Self:
        """The table without the first line that holds `footer`, and all that follows."""
        if (found := self.text.find(footer, self.body_offset)) < 0:
            return self
        return replace(self, text=self.text[: self.text.rfind(b"\n", 0, found) + 1])

    @property
    def title_lines(self) -> list[str]:
        """The lines above the header that are not empty, as if commas had separated their cells."""
        return [",".join(cells) for cells in self.titles if cells]

    def columns(self, names: Sequence[str], open_ended: bool = False) -> dict[str, Column]:
        """These columns, without empty rows and comments.

        Every row must be as wide as the header, or wider if the header is `open_ended`: its last
        name stands for several cells.
        """
        positions = np.array([self._position(name) for name in names], dtype=np.intp)
        # Filled in place, since to join the blocks would take twice the memory.
        most = min(MAX_LINES, MAX_CELLS // len(positions), self.text.count(b"\n") + 1)
        found, count = np.empty((1 + 2 * len(names), most), np.uint32), 0
        for block in self._locate(positions, open_ended):
            found[:, count : count + block.shape[1]] = block
            count += block.shape[1]
        if not count:
            raise InputError(f"{self.file}: has a header but no rows; check what was exported")
        (lines,), starts, stops = np.split(found[:, :count], [1, 1 + len(names)])
        return {
            name: Column(
                self.file,
                name,
                self.delimiter,
                self.text,
                lines,
                start,
                stop,
                self.units.get(name, Unit()),
            )
            for name, start, stop in zip(names, starts, stops, strict=True)
        }

    def _position(self, name: str) -> int:
        if (count := self.names.count(name)) != 1:
            problem = f"{count} columns named {name}; keep one" if count else f"no column {name}"
            raise InputError(f"{self.file}, line {len(self.titles) + 1}: has {problem}")
        return self.names.index(name)

    def _locate(self, positions: _Indices, open_ended: bool) -> Iterator[_Indices]:
        """For each block: its rows' line numbers, and where each wanted cell starts and stops."""
        line = self.text.count(b"\n", 0, self.body_offset) + 1
        max_lines = min(MAX_LINES, MAX_CELLS // len(positions))
        for offset, block in self._blocks():
            marks, line_ends = self._marks(block, line)
            if line + len(line_ends) - 1 > max_lines:
                raise LimitError(f"{self.file}: has more than {max_lines:,} lines; split it")
            bounds = np.searchsorted(marks, np.append(-1, line_ends))
            widths = np.diff(bounds)
            if open_ended:
                widths = widths.clip(max=len(self.names))
            rows = self._rows(block, marks[bounds] + 1, widths, line)
            before = bounds[rows] + positions[:, np.newaxis]
            yield np.vstack([line + rows, marks[before] + (offset + 1), marks[before + 1] + offset])
            line += len(line_ends)

    def _blocks(self) -> Iterator[tuple[int, bytes]]:
        """The body in pieces of whole lines, so that working memory does not grow with the file."""
        offset = self.body_offset
        while block := self.text[offset : offset + MAX_LINE_BYTES]:
            if len(block) < MAX_LINE_BYTES:
                block += b"" if block.endswith(b"\n") else b"\n"
            elif not (block := block[: block.rfind(b"\n") + 1]):
                raise LimitError(f"{self.file}: has a line longer than {MAX_LINE_BYTES >> 20} MiB")
            yield offset, block
            offset += len(block)

    def _marks(self, block: bytes, line: int) -> tuple[_Indices, _Indices]:
        """Where cells end, starting with −1 for the block's edge, and where lines end."""
        codes = np.frombuffer(b"\n" + block, dtype=np.uint8)
        ends_line = codes == _NEWLINE
        line_ends = np.flatnonzero(ends_line[1:])
        marks = np.flatnonzero(ends_line | (codes == ord(self.delimiter)))
        marks -= 1
        if _QUOTE in block:
            quotes = np.flatnonzero(codes[1:] == _QUOTE)
            if (unclosed := np.searchsorted(quotes, line_ends) % 2).any():
                raise InputError(
                    f"{self.file}, line {line + unclosed.argmax()}: a quotation mark is not closed;"
                    " close it on the same line"
                )
            marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
        return marks, line_ends

    def _rows(self, block: bytes, line_starts: _Indices, widths: _Indices, line: int) -> _Indices:
        """Which of a block's lines hold data. Refuses one whose cells do not match the header."""
        width = len(self.names)
        filler = b' \t"' + self.delimiter.encode()
        first_bytes = np.frombuffer(block, dtype=np.uint8)[line_starts[:-1]]
        is_row = np.diff(line_starts) > widths
        doubtful = (widths != width) | np.isin(first_bytes, list(filler + b"#"))
        for index in np.flatnonzero(is_row & doubtful).tolist():
            text = block[line_starts[index] : line_starts[index + 1] - 1]
            content = text.rstrip(filler)
            empty_cells = text.count(self.delimiter.encode(), len(content))
            if not content or COMMENT.match(content):
                is_row[index] = False
            elif not width <= widths[index] <= width + empty_cells:
                fix = (
                    "if the file was cut short, get it again; otherwise correct or delete the line"
                    if widths[index] < width
                    else f"quote any cell that holds {self.delimiter!r}"
                )
                raise InputError(
                    f"{self.file}, line {line + index}: {text[:30].decode(errors='replace')!r} "
                    f"starts a row of {widths[index]} cells, but the header has {width}; {fix}"
                )
        return np.flatnonzero(is_row)

"""What is asked of AERONET's web service, and what its replies mean."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from sys import getsizeof
from typing import Self

from slantpath.api.times import MICROSECOND
from slantpath.config.aeronet import FIRST_DAY, checked_level, checked_site
from slantpath.errors import InputError, UnavailableError
from slantpath.formats.aerosol.aeronet import is_empty_reply
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.aerosol.aod_series import AodSeries
from slantpath.formats.tables.intake import NoDataError, Upload
from slantpath.runtime.web_service import TransientError, quoted, without_markup

DAY = timedelta(days=1)
# Five years of daily averages are under 1 MB.
PIECE = 1827 * DAY

# These bound the memory. A real reply has some thousand lines, and a whole record some MB.
MAX_MARKS = 200_000
MAX_RECORD_BYTES = 32 * 2**20

_DAILY_AVERAGES = 20
# The last byte of whatever ends a line, and the first of a tag or an entity.
_MARKS = b"\n\r\v\f\x1c\x1d\x1e\x85\xa8\xa9<&"
_DATE = re.compile(r"(?:^|,)(\d\d):(\d\d):(\d{4}),")


@dataclass(frozen=True)
class Query:
    """A site's daily averages, from the first day to the last, both included."""

    site: str
    level: float
    first: date
    last: date

    @classmethod
    def checked(
        cls, site: str, level: float, start: datetime | None, end: datetime | None, now: datetime
    ) -> Self:
        """A valid query from `start`'s UTC day to the last that begins before `end` and `now`."""
        first = max(start.date(), FIRST_DAY) if start else FIRST_DAY
        if first > now.date():
            raise InputError(f"the start, {first}, is in the future; choose an earlier one")
        if end and (end.date() < first or (end - MICROSECOND).date() < first):
            raise InputError(f"the period holds no day from {first} on; choose a later end")
        last = min((end - MICROSECOND).date(), now.date()) if end else now.date()
        try:
            return cls(checked_site(site), checked_level(level), first, last)
        except ValueError as error:
            raise InputError(str(error)) from error

    def pieces(self) -> list[Self]:
        count = (self.last - self.first) // PIECE + 1
        starts = (self.first + index * PIECE for index in range(count))
        return [replace(self, first=day, last=min(day + PIECE - DAY, self.last)) for day in starts]

    def parameters(self) -> dict[str, str | int]:
        # Real replies stop at the midnight that begins `day2`, or run on through that day.
        end = self.last + DAY
        return {
            "site": self.site,
            **{"year": self.first.year, "month": self.first.month, "day": self.first.day},
            **{"year2": end.year, "month2": end.month, "day2": end.day},
            f"AOD{self.level * 10:.0f}": 1,
            "AVG": _DAILY_AVERAGES,
            "if_no_html": 1,
        }


@dataclass(frozen=True)
class Reply:
    """AERONET's own lines: its titles down to the header, and the rows of the days asked for."""

    head: Sequence[str] = ()
    rows: Sequence[str] = ()

    @classmethod
    def to(cls, query: Query, content: bytes) -> Self:
        """Parse the reply to a query. Raises `TransientError` if it is empty or cut short."""
        # Even a period with no data has a title. Taking this for one would hide a gap.
        if not content.strip():
            raise TransientError("sent an empty reply")
        if sum(map(content.count, _MARKS)) > MAX_MARKS:
            raise UnavailableError(f"sent more than {MAX_MARKS:,} lines or tags; check the url")
        text = without_markup(content)
        lines = [line for line in text.splitlines() if line.strip()]
        header = next((n for n, line in enumerate(lines) if "Date(dd:mm:yyyy)" in line), None)
        if header is None:
            if is_empty_reply(text.encode()):
                return cls()
            if text.startswith("AERONET") and not text.endswith("\n"):
                raise TransientError("sent a reply that is cut short")
            raise UnavailableError(f"answered with no table, but {quoted(content)}")
        head, rows = lines[: header + 1], lines[header + 1 :]
        if not text.rstrip(" \t").endswith("\n"):
            raise TransientError("sent a reply that is cut short")
        # Some replies double the prefix: AERONET_AERONET_Site.
        if head[-1].partition(",")[0].endswith("AERONET_Site"):
            _require_site(query.site, rows)
        # A day beside the period may be the mean of only some of its hours.
        return cls(head, [row for row in rows if query.first <= _day_of(row) <= query.last])

    def followed_by(self, later: Self) -> Self:
        if not (self.rows and later.rows):
            return self if self.rows else later
        if self.head[-1] != later.head[-1]:
            raise UnavailableError("changed its columns within the period; ask for a shorter one")
        if sum(map(getsizeof, (*self.rows, *later.rows))) > MAX_RECORD_BYTES:
            raise UnavailableError(
                f"AERONET sent more than {MAX_RECORD_BYTES >> 20} MiB, too much for daily averages;"
                " check the url, or ask for a shorter period"
            )
        return replace(self, rows=[*self.rows, *later.rows])

    @property
    def text(self) -> str:
        return "\n".join([*self.head, *self.rows, ""])

    def series(self) -> list[AodSeries]:
        """The reply's AOD series, or none if no day has a valid value."""
        try:
            return read_aod([Upload("AERONET's reply", self.text.encode())]) if self.rows else []
        except NoDataError:
            return []
        except InputError as error:
            raise UnavailableError(str(error)) from error


def no_data(site: str, level: float) -> str:
    return (
        f"AERONET has no data for that period at {site}, level {level:.1f}; "
        "check the name and its capitals, or try other dates or a lower level"
    )


def _require_site(site: str, rows: Sequence[str]) -> None:
    """Refuse rows of other sites: asked for one that it does not know, AERONET sends them all."""
    sites = {row.partition(",")[0].casefold() for row in rows if _DATE.search(row)}
    if sites - {site.casefold()}:
        raise InputError(
            f"AERONET answered with other sites than {site}; check the name and its capitals"
        )


def _day_of(row: str) -> date:
    if match := _DATE.search(row):
        with suppress(ValueError):
            return date(int(match[3]), int(match[2]), int(match[1]))
    raise UnavailableError(f"broke off its table with {quoted(row.encode())}")

"""Which of a record's hours make the assessed year, and how much of a year they cover."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slantpath.formats.weather.time_steps import MONTH_H
from slantpath.physics.atmosphere.daylight import MAX_ZENITH_DEG
from slantpath.physics.statistics.typical_year import MIN_YEARS, typical_months
from slantpath.studies.site.air import Location

FULL_COVERAGE_PCT, MIN_COVERAGE_PCT = 90, 25
_MONTHS = range(1, 13)


@dataclass(frozen=True, eq=False)
class AssessedYear:
    hours: pd.DataFrame
    years: dict[int, int]
    """The year that each month with data is from."""
    possible_hours: dict[int, int]
    """Each month's daylight hours, with or without data."""
    years_of_data: int
    """The median number of years that a month was chosen from. Zero if none had a choice."""

    @property
    def coverage_pct(self) -> float:
        return 100 * len(self.hours) / sum(self.possible_hours.values())

    @property
    def missing_months(self) -> list[int]:
        """The months that have daylight but no data. A month of polar night is not missing."""
        return [m for m, hours in self.possible_hours.items() if hours and m not in self.years]

    @property
    def basis(self) -> str:
        if self.missing_months or self.coverage_pct < MIN_COVERAGE_PCT:
            return "partial year"
        return "typical year" if self.years_of_data else "year"

    def warnings(self, time_step_h: int) -> list[str]:
        found = []
        covered = (
            f"the data cover {len(self.hours):,} of a year's {sum(self.possible_hours.values()):,} "
            f"daylight hours ({self.coverage_pct:.2g} %)"
        )
        if self.missing_months:
            few = len(self.years) < len(self.missing_months)
            months = self.years if few else self.missing_months
            names = ", ".join(calendar.month_name[month] for month in months)
            covered += f", {'all' if few else 'none'} of them in {names}"
        if self.basis == "partial year":
            found.append(f"{covered}, so the figures are of those hours and are not annual")
        elif self.coverage_pct < FULL_COVERAGE_PCT:
            found.append(f"{covered}; the figures leave out the rest")
        if dark := [
            calendar.month_name[m] for m, hours in self.possible_hours.items() if not hours
        ]:
            found.append(f"the polar night leaves no daylight hour in {', '.join(dark)}")
        # Twelve monthly means are a climatology, and months of several years a typical year.
        stands_for_many = not self.years_of_data and (
            time_step_h == MONTH_H or len(set(self.years.values())) > 2
        )
        if self.basis != "partial year" and self.years_of_data < MIN_YEARS and not stands_for_many:
            years = f"{self.years_of_data} years" if self.years_of_data > 1 else "one year"
            found.append(
                f"most months have only {years} of data, and a typical year needs {MIN_YEARS} "
                "or more"
            )
        return found


def with_dates(hours: pd.DataFrame, location: Location) -> pd.DataFrame:
    """Adds the `date`, `year` and `month` of local solar time."""
    local = pd.DatetimeIndex(hours.index).tz_localize(None) + location.ahead_of_utc
    return hours.assign(date=local.normalize(), year=local.year, month=local.month)


def assessed_year(record: pd.DataFrame, location: Location) -> AssessedYear:
    """Each month from its most typical year, or else from the year that has most of it.

    `record` has `extinction_pct`, and the columns of `with_dates`.
    """
    daily_pct = record.groupby("date")["extinction_pct"].mean()
    typical = typical_months(daily_pct.index.to_numpy(), daily_pct.to_numpy())
    fullest = record.groupby("month")["year"].agg(lambda years: years.mode().iloc[0])
    years = dict(zip(fullest.index.tolist(), fullest.tolist(), strict=True))
    years |= {each.month: each.year for each in typical}
    candidates = sorted(each.candidates for each in typical)
    has_choice = bool(candidates) and candidates[-1] > 1

    kept = record["year"] == record["month"].map(years)
    if not has_choice:
        # A year of UTC days begins or ends with a few hours of another local year.
        hour_of_year = pd.DatetimeIndex(record.index).strftime("%m-%d %H")
        kept |= ~hour_of_year.duplicated(keep=False)
    hours = record[kept].sort_values("month", kind="stable")
    counts = hours["month"].value_counts()
    minute = int(np.median(pd.DatetimeIndex(hours.index).minute))
    possible = {
        month: max(
            int(counts.get(month, 0)),
            _daylight_hours(years.get(month, min(years.values())), month, minute, location),
        )
        for month in _MONTHS
    }
    years_of_data = candidates[(len(candidates) - 1) // 2] if has_choice else 0
    return AssessedYear(hours, years, possible, years_of_data)


def _daylight_hours(year: int, month: int, minute: int, location: Location) -> int:
    start = (pd.Timestamp(year, month, 1) - location.ahead_of_utc).floor("h")
    count = 24 * calendar.monthrange(year, month)[1]
    times = pd.date_range(start.replace(minute=minute), periods=count, freq="h")
    return int((location.zenith_deg(times) < MAX_ZENITH_DEG).sum())

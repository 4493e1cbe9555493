"""What a period comes to: its figure, how the instruments compare, and what needs attention."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slantpath.api.estimates import DOUBTFUL, MODELLED_LEVELS
from slantpath.config.registry import instruments, plural
from slantpath.physics.atmosphere.beam import BROADBAND_NM
from slantpath.physics.extinction import COVERAGE_FACTOR, pct_over
from slantpath.reports.analysis import Analysis
from slantpath.reports.measured_series import Series
from slantpath.reports.tables import counted, energy_lost, energy_unknown

# Less than this share of a series is not worth an operator's time.
NOTABLE_SHARE = 0.05
_ADVICE_OF_FLAG = {
    "instruments_disagree": "the instruments disagreed; check their windows and calibrations",
    DOUBTFUL: "a source was in doubt; `slantpath status` says whether it still is",
}


class Comparison(NamedTuple):
    """Another series less the leading one, in the hours that both have and over the same path."""

    series: Series
    hour_count: int
    difference_pct: float
    uncertainty_pct: float

    @property
    def agrees(self) -> bool:
        return abs(self.difference_pct) <= COVERAGE_FACTOR * self.uncertainty_pct


class Verdict:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.series = sorted(analysis.series, key=_standing, reverse=True)
        self.lead = self.series[0]
        self.overall, self.hours = self.lead.overall, self.lead.hours.means()
        self.comparisons = list(self._compared())

    @property
    def answer(self) -> str:
        low, high = self.overall.interval_pct
        return (
            f"The air took {self.overall.extinction_pct.mean:z.1f} % over "
            f"{self.lead.origin.path_m:.0f} m, and with 90 % confidence {low:z.1f} to {high:.1f} %."
        )

    @property
    def energy(self) -> str:
        """The energy lost, and what it is a share of."""
        origin, weighted_pct = self.lead.origin, self.hours.dni_weighted_pct
        if weighted_pct is None:
            return energy_unknown(origin.band_nm)
        return energy_lost(weighted_pct, "each hour with a value", origin.band_nm)

    @property
    def basis(self) -> str:
        """Whose figures these are."""
        origin, days = self.lead.origin, counted(len(self.lead.days), "day")
        kinds = [(each.origin.source, each.origin.simulated) for each in self.series]
        is_part = kinds.count((origin.source, origin.simulated)) > 1
        rest = " The values of another path or band are not in them." if is_part else ""
        if self.lead.quality:
            served = f"in the daylight of {days}, each for as long as it was served"
            return f"The figures are the best estimates {served}.{rest}"
        whole = "every daylight hour" if origin.band_nm == BROADBAND_NM else "all wavelengths"
        name = plural(origin.source).removesuffix("s") if _is_sensor(self.lead) else origin.name
        return f"The figures are from the {name}, on {days}; `--source best` covers {whole}.{rest}"

    @property
    def attention(self) -> list[str]:
        found = [*self.analysis.warnings, *self._gaps(), *self._disagreements()]
        for series in self.analysis.series:
            found += [*_faults(series), *_weak_estimates(series)]
        if self.overall.extinction_pct.mean < 0:
            found.append("the mean is below zero; check the near window, and the calibration")
        if _has_ceiling(self.lead) and self.lead.rejections.total() > self.lead.faults.total():
            found.append(
                f"the {plural(self.lead.origin.source)} cannot read clear air, so this mean is too "
                "high; `--source best` allows for the clear hours"
            )
        return found

    def _compared(self) -> Iterator[Comparison]:
        lead = self.lead.origin
        for series in self.analysis.series:
            if series.origin.source == lead.source or series.origin.simulated != lead.simulated:
                continue
            hours, path_m = series.hours.means(), series.origin.path_m
            _, own, leads = np.intersect1d(hours.unix_s, self.hours.unix_s, return_indices=True)
            if len(own):
                own_pct = pct_over(hours.extinction_pct[own], path_m, lead.path_m)
                difference = own_pct.mean() - self.hours.extinction_pct[leads].mean()
                uncertainty = np.hypot(
                    hours.uncertainty_pct[own].mean() * lead.path_m / path_m,
                    self.hours.uncertainty_pct[leads].mean(),
                )
                yield Comparison(series, len(own), float(difference), float(uncertainty))

    def _gaps(self) -> Iterator[str]:
        days = {day for each in self.analysis.series for day in each.days}
        span = int(np.ptp(np.array(list(days), "datetime64[D]")).astype(int)) + 1
        source = self.lead.origin.source
        own = {
            d for each in self.analysis.series if each.origin.source == source for d in each.days
        }
        # A sensor has no value on a cloudy day, and nobody can mend that.
        if span - len(own) > NOTABLE_SHARE * span and not _is_sensor(self.lead):
            yield (
                f"{span - len(own):,} of the {span:,} days have no value from the "
                f"{self.lead.origin.name}; `slantpath alerts history` tells what was down"
            )

    def _disagreements(self) -> Iterator[str]:
        for each in self.comparisons:
            if not each.agrees:
                yield (
                    f"the {plural(each.series.origin.source)} read {abs(each.difference_pct):.1f} "
                    f"points {'more' if each.difference_pct > 0 else 'less'} than the "
                    f"{plural(self.lead.origin.source)}, which is beyond their uncertainties; "
                    "check that both are clean, and their calibrations"
                )


def _standing(series: Series) -> tuple[bool, bool, bool, int]:
    """Real data leads, then a path that is measured, and then the series with the most hours."""
    hour_count = len(series.hours.means().unix_s)
    return not series.origin.simulated, not _is_sensor(series), not _has_ceiling(series), hour_count


def _is_sensor(series: Series) -> bool:
    return bool((known := instruments().get(series.origin.source)) and known.is_sensor)


def _has_ceiling(series: Series) -> bool:
    return bool((known := instruments().get(series.origin.source)) and known.has_ceiling)


def _faults(series: Series) -> Iterator[str]:
    share = series.faults.total() / (series.overall.reading_count + series.rejections.total())
    if share > NOTABLE_SHARE:
        ((reason, _),) = series.faults.most_common(1)
        yield (
            f"{100 * share:.0f} % of the readings of the {plural(series.origin.source)} were "
            f"rejected, most often as {reason}; `slantpath history --rejected` gives the details"
        )


def _weak_estimates(series: Series) -> Iterator[str]:
    if not (quality := series.quality):
        return
    modelled = "the estimate was only modelled; `slantpath analyse` shows what was rejected"
    lasted_s = {advice: quality.flag_s[flag] for flag, advice in _ADVICE_OF_FLAG.items()}
    lasted_s[modelled] = sum(quality.level_s[level] for level in MODELLED_LEVELS)
    for advice, seconds in lasted_s.items():
        if (share := seconds / sum(quality.level_s.values())) > NOTABLE_SHARE:
            yield f"for {100 * share:.0f} % of the time {advice}"

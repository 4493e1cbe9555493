"""One AOD source against the measurements: agreement, seasons, years and adaptation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.api.v1.validation_pb2 import (
    AgreementIntervals,
    ConfidenceInterval,
    PairedDays,
    SeasonAgreement,
    SiteAdaptation,
    SourceLead,
    SourceValidation,
)
from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.models import Model
from slantpath.physics.statistics import adaptation, agreement, ranking
from slantpath.physics.statistics.agreement import DayNumbers, Figure
from slantpath.studies.aerosol.inputs import AodSource, Measured
from slantpath.studies.aerosol.typical_years import measured_year, modelled_year
from slantpath.studies.models.extrapolation import EXTRAPOLATED, extrapolation_warnings

# By their months, since one hemisphere's summer is the other's winter.
SEASONS = {
    "Dec-Feb": (12, 1, 2),
    "Mar-May": (3, 4, 5),
    "Jun-Aug": (6, 7, 8),
    "Sep-Nov": (9, 10, 11),
}


class SourceStudy:
    """One source, on the days that it shares with the measurements."""

    def __init__(
        self, measured: Measured, source: AodSource, model: Model, times: pd.DatetimeIndex
    ) -> None:
        source = replace(source, aod550=source.aod550[times])
        measured = replace(measured, extinction_pct=measured.extinction_pct[times])
        range_m = measured.path_m
        aod550 = np.asarray(source.aod550, np.float64)
        estimate = model.estimate(range_m, aod550=aod550)
        self._of_extrapolation = extrapolation_warnings(
            model.name, {"range_m": range_m, "aod550": aod550}, estimate.extinction_pct, "days"
        )

        self._times = times
        self._days = times.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
        self._modelled_pct = estimate.extinction_pct
        self._measured_pct = np.asarray(measured.extinction_pct, np.float64)
        self.residuals = ranking.Residuals(self._days, self._modelled_pct - self._measured_pct)
        self.result = SourceValidation(
            name=source.name,
            site=source.site,
            simulated=source.simulated,
            extrapolated_days=int(estimate.extrapolated.sum()),
            **_agreement(self._days, self._modelled_pct, self._measured_pct),
            seasons=self._seasons(),
            modelled_year=year_or_none(lambda: modelled_year(source, model, range_m)),
            measured_year=year_or_none(lambda: measured_year(measured)),
            pairs=PairedDays(
                epoch_day=self._days.tolist(),
                measured_pct=self._measured_pct.tolist(),
                modelled_pct=self._modelled_pct.tolist(),
            ),
        )
        if periods := adaptation.periods_to_hold_out(self._days):
            self._adapt(periods, range_m)

    def warnings(self) -> Iterator[str]:
        result = self.result
        yield from self._of_extrapolation
        if result.days < agreement.MIN_DAYS_FOR_R:
            yield f"R is undefined with fewer than {agreement.MIN_DAYS_FOR_R} days in common"
        elif not result.HasField("r"):
            constant = "measured" if agreement.is_constant(self._measured_pct) else "modelled"
            yield f"R is undefined, as the {constant} extinction is the same on every day"
        if not result.intervals.HasField("bias_pct"):
            yield "the days in common are too few for intervals, which need about a month"
        if not result.HasField("adaptation"):
            yield (
                "the days in common are too few to test an adaptation, which needs "
                f"{adaptation.MIN_PERIODS} calendar months, and {adaptation.MIN_FITTED_DAYS} days "
                "outside the fullest of them"
            )
        if result.HasField("modelled_year"):
            yield from (each for each in result.modelled_year.warnings if EXTRAPOLATED not in each)
        else:
            yield "the days in common are too few for a typical year"

    def _seasons(self) -> Iterator[SeasonAgreement]:
        for name, months in SEASONS.items():
            if (chosen := self._times.month.isin(months)).any():
                columns = self._days[chosen], self._modelled_pct[chosen], self._measured_pct[chosen]
                yield SeasonAgreement(months=name, **_agreement(*columns))

    def _adapt(self, periods: adaptation.Periods, range_m: float) -> None:
        """Fit the adaptation to the site, and test it on periods held out of the fit."""
        record = self._modelled_pct, self._measured_pct, range_m
        adapted_pct = adaptation.held_out_pct(*record, periods)
        left_pct = adapted_pct - self._measured_pct
        gain = agreement.rmse_lead(self._days, left_pct, self.residuals.pct)
        self.result.pairs.adapted_pct.extend(adapted_pct.tolist())
        self.result.adaptation.CopyFrom(
            SiteAdaptation(
                **adaptation.fit(*record)._asdict(),
                held_out=periods.unit,
                held_out_count=len(set(periods.of_each_day)),
                rmse_before_pct=self.result.rmse_pct,
                rmse_after_pct=agreement.root_mean_square(left_pct),
                bias_after_pct=left_pct.mean(),
                gain_interval_pct=_interval(gain),
                improves=gain.is_surely_positive,
            )
        )


def _agreement(
    days: DayNumbers, modelled_pct: FloatArray, measured_pct: FloatArray
) -> dict[str, Any]:
    """The fields that a source and a season have in common."""
    residual_pct = modelled_pct - measured_pct
    figures = {
        "bias_pct": agreement.bias(days, residual_pct),
        "rmse_pct": agreement.rmse(days, residual_pct),
        "r": agreement.correlation(days, modelled_pct, measured_pct),
    }
    known = {name: figure for name, figure in figures.items() if figure}
    return {
        "days": len(days),
        **{name: figure.value for name, figure in known.items()},
        "intervals": AgreementIntervals(**{name: _interval(each) for name, each in known.items()}),
    }


def lead_over(study: SourceStudy, rival: SourceStudy) -> SourceLead:
    """By how many points a source's RMSE is below its rival's, on the days that both have."""
    own, other = ranking.on_shared_days(study.residuals, rival.residuals)
    if len(own.days) < ranking.MIN_SHARED_DAYS:
        return SourceLead(over=rival.result.name, shared_days=len(own.days))
    lead = agreement.rmse_lead(own.days, own.pct, other.pct)
    return SourceLead(
        over=rival.result.name,
        shared_days=len(own.days),
        rmse_lead_pct=lead.value,
        interval_pct=_interval(lead),
        distinct=lead.is_surely_positive,
    )


def _interval(figure: Figure) -> ConfidenceInterval | None:
    return ConfidenceInterval(**figure.interval._asdict()) if figure.interval else None


def year_or_none(make: Callable[[], TypicalYear]) -> TypicalYear | None:
    try:
        return make()
    except InputError:
        return None

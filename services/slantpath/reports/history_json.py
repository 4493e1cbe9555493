"""An analysis as plain values, the same for the commands and the library."""

from typing import Any

from slantpath.api.times import iso
from slantpath.physics.atmosphere.weather_model import Score, WeatherModel
from slantpath.physics.statistics.batched import Spread
from slantpath.reports.history_verdict import Verdict
from slantpath.reports.measured_series import Fit, Origin, Quality, Series, Summary


def analysis_json(verdict: Verdict) -> dict[str, Any]:
    analysis = verdict.analysis
    return {
        **_origin_json(verdict.lead.origin),
        "extinction_pct": verdict.overall.extinction_pct.mean,
        **_figure_json(verdict.lead),
        "attention": verdict.attention,
        "comparisons": [
            {
                **_origin_json(each.series.origin),
                "hour_count": each.hour_count,
                "difference_pct": each.difference_pct,
                "uncertainty_pct": each.uncertainty_pct,
                "agrees": each.agrees,
            }
            for each in verdict.comparisons
        ],
        "series": [_series_json(each) for each in analysis.series],
        "warnings": analysis.warnings + analysis.notes,
        "simulated": analysis.simulated,
    }


def _series_json(series: Series) -> dict[str, Any]:
    overall = series.overall
    return {
        **_origin_json(series.origin),
        "first_time": iso(overall.first_time),
        "last_time": iso(overall.last_time),
        **_summary_json(overall),
        "daily_means": _spread_json(series.daily_means_pct, "pct"),
        "calibration_versions": [] if series.quality else sorted(series.calibration_versions),
        "rejections": dict(series.rejections.most_common()),
        "days": [{"date": day, **_summary_json(each)} for day, each in series.days.items()],
        "months": [{"month": m, **_summary_json(each)} for m, each in series.months.items()],
        "histogram": [
            {"from_pct": low, "below_pct": high, "count": count}
            for low, high, count in series.histogram.bins()
        ],
        "regression": {quantity: _fit_json(fit) for quantity, fit in series.fits.items()},
        "weather_simulated": series.weather_simulated,
        **_figure_json(series),
        "quality": _quality_json(series.quality) if series.quality else None,
    }


def _origin_json(origin: Origin) -> dict[str, Any]:
    return origin._asdict() | {"band_nm": list(origin.band_nm)}


def _figure_json(series: Series) -> dict[str, float | None]:
    low_pct, high_pct = series.overall.interval_pct
    weighted_pct = series.hours.means().dni_weighted_pct
    return {"low_pct": low_pct, "high_pct": high_pct, "dni_weighted_pct": weighted_pct}


def _quality_json(quality: Quality) -> dict[str, Any]:
    return {
        "levels": dict(quality.levels.most_common()),
        "flags": dict(quality.flags.most_common()),
        "superseded_count": quality.superseded_count,
        "night_count": quality.night_count,
    }


def _summary_json(summary: Summary) -> dict[str, Any]:
    return {
        "count": summary.reading_count,
        **_spread_json(summary.extinction_pct, "pct"),
        **_spread_json(summary.coefficient_per_km, "per_km"),
        "mean_uncertainty_pct": summary.mean_uncertainty_pct,
    }


def _spread_json(spread: Spread, unit: str) -> dict[str, float | None]:
    names = ("mean", "deviation", "min", "max")
    return {f"{name}_{unit}": value for name, value in zip(names, spread, strict=True)}


def _fit_json(fit: Fit) -> dict[str, Any]:
    regression = fit.regression
    return {
        "count": regression.point_count,
        "site": _model_json(regression.model, regression.score),
        "published": _model_json(fit.published, regression.published_score),
        "reason": regression.reason,
    }


def _model_json(model: WeatherModel | None, score: Score | None) -> dict[str, Any] | None:
    return {**model._asdict(), **score._asdict()} if model and score else None

"""An analysis in words and rounded numbers, the same for the terminal and the report."""

from collections.abc import Mapping

import numpy as np

from slantpath.physics.atmosphere.weather_model import PUBLISHED_PATH_M, Score, WeatherModel
from slantpath.physics.statistics.batched import Moments, Spread
from slantpath.reports.measured_series import Series, Summary
from slantpath.reports.tables import QUANTITIES, Table, counted, number

CAUSES = {"rayleigh_pct": "Rayleigh", "aerosol_pct": "Aerosol", "water_vapour_pct": "Water vapour"}
SPREAD_HEADERS = ["Mean", "Deviation", "Minimum", "Maximum"]
# A period with more days than this is shown by month.
MAX_LISTED_DAYS = 62


def coverage(series: Series) -> str:
    overall, versions = series.overall, sorted(series.calibration_versions)
    return (
        f"{counted(overall.reading_count, 'reading')} accepted and "
        f"{series.rejections.total():,} rejected. The values cover "
        f"{counted(len(series.days), 'day')}, from {overall.first_time:%Y-%m-%d %H:%M} to "
        f"{overall.last_time:%Y-%m-%d %H:%M} UTC, under calibration "
        f"version{'s' if len(versions) > 1 else ''} {', '.join(map(str, versions))}."
    )


def period_table(series: Series) -> Table:
    overall = series.overall
    rows = [
        [QUANTITIES["extinction_pct"], *_spread(overall.extinction_pct)],
        ["Its daily means (%)", *_spread(series.daily_means_pct)],
        [QUANTITIES["coefficient_per_km"], *_spread(overall.coefficient_per_km, decimals=4)],
    ]
    return Table(["Quantity", *SPREAD_HEADERS], rows)


def calendar_table(unit: str, summaries: Mapping[str, Summary]) -> Table:
    headers = [f"{unit} (UTC)", "Readings", *(f"{name} (%)" for name in SPREAD_HEADERS)]
    rows = [
        [label, f"{each.reading_count:,}", *_spread(each.extinction_pct)]
        for label, each in summaries.items()
    ]
    return Table(headers, rows)


def causes_table(series: Series) -> Table:
    days = [day.causes._asdict() for day in series.spectra.days.values() if day.causes]
    labels = {name: f"{label} (%)" for name, label in CAUSES.items()}
    labels["aerosol_550_per_km"] = "Aerosol at 550 nm (1/km)"
    labels["angstrom_alpha"] = "Ångström exponent"
    rows = []
    for name, label in labels.items():
        if known := [[day[name]] for day in days if day[name] is not None]:
            decimals = 4 if name.endswith("per_km") else 2
            rows.append([label, *_spread(Moments.of(np.array(known)).spread(0), decimals)])
    return Table(["Daily means of", *SPREAD_HEADERS], rows)


def rejection_table(series: Series) -> Table:
    total = series.overall.reading_count + series.rejections.total()
    rows = [
        [reason, f"{count:,}", number(100 * count / total)]
        for reason, count in series.rejections.most_common()
    ]
    return Table(["Rejected as", "Readings", "Share of all (%)"], rows)


def model_table(series: Series, quantity: str) -> Table:
    """The weather models' coefficients and scores, with a row for each that could be scored."""
    _, regression, published = series.fits[quantity]
    rows = [
        [name, *_model(model, score)]
        for name, model, score in (
            ("This site", regression.model, regression.score),
            ("Published", published, regression.published_score),
        )
        if model and score
    ]
    return Table([QUANTITIES[quantity], "C1", "C2", "NMBD (%)", "NRMSD (%)", "R"], rows)


def model_notes(series: Series) -> list[str]:
    regression = series.fits["extinction_pct"].regression
    if regression.model is None:
        notes = [f"No model was fitted: {regression.reason}."]
    else:
        notes = [f"Fitted to, and scored on, {counted(regression.point_count, 'reading')}."]
        if min(regression.model) < 0:
            notes.append(
                "A negative coefficient has no physical meaning: do not use this fit elsewhere."
            )
        if regression.published_score is None:
            notes.append(
                f"The published extinction is for {PUBLISHED_PATH_M:g} m, so only the published "
                "coefficient is scored."
            )
    if series.weather_simulated:
        notes.append("The weather is simulated.")
    return notes


def _spread(spread: Spread, decimals: int = 2) -> list[str]:
    return [number(value, decimals) for value in spread]


def _model(model: WeatherModel, score: Score) -> list[str]:
    scores = [number(score.nmbd_pct, 1), number(score.nrmsd_pct, 1), number(score.r, 3)]
    return [*(f"{coefficient:.4g}" for coefficient in model), *scores]

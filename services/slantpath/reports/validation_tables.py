"""A validation in words and rounded numbers, the same for the terminal and the report."""

from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.api.v1.validation_pb2 import (
    ConfidenceInterval,
    SeasonAgreement,
    SourceValidation,
    Validation,
)
from slantpath.reports.tables import Table, counted, number

LEGEND = (
    "Bias is model minus measured. Bias and RMSE are in percentage points, and brackets hold "
    "95 % intervals."
)
_AGREEMENT_HEADERS = ["Days", "Bias", "RMSE", "R"]


def subject(result: Validation) -> str:
    return f"{result.model} against {result.measured_name}, over {result.range_m:g} m"


def label(source: SourceValidation) -> str:
    unmarked = source.simulated and "simulated" not in source.name
    return f"{source.name} (simulated)" if unmarked else source.name


def agreement_table(result: Validation) -> Table:
    rows = [[label(s), *_agreement(s), f"{s.extrapolated_days:,}"] for s in result.sources]
    return Table(["Source", *_AGREEMENT_HEADERS, "Extrapolated"], rows)


def ranking_notes(result: Validation) -> list[str]:
    notes = [_lead_note(source) for source in result.sources if source.HasField("lead")]
    if not notes:
        return []
    return ["Sources are ranked by RMSE, each pair on the days that both have.", *notes]


def typical_year_table(result: Validation) -> Table:
    """Table 1 of Simal et al. It has no rows if the days make no typical year."""
    rows = []
    for source in result.sources:
        if source.HasField("modelled_year") and source.HasField("measured_year"):
            rows.append([label(source), *_year(source.modelled_year)])
            rows.append(["\u2003measured, days in common", *_year(source.measured_year)])
    if rows and result.HasField("measured_year"):
        name = "Measured, all days" + (" (simulated)" if result.measured_simulated else "")
        rows.append([name, *_year(result.measured_year)])
    headers = ["Mean (%)", "Maximum", "Minimum", "Days", "Coefficient (1/km)", "Visual range (km)"]
    return Table(["Source", *headers], rows)


def season_table(result: Validation) -> Table:
    rows = [
        [label(source), season.months, *_agreement(season)]
        for source in result.sources
        for season in source.seasons
    ]
    return Table(["Source", "Months", *_AGREEMENT_HEADERS], rows)


def adaptation_table(result: Validation) -> Table:
    rows = [
        [
            label(source),
            number(fit.scale, 3),
            number(fit.offset_per_km, 4),
            counted(fit.held_out_count, fit.held_out),
            number(fit.rmse_before_pct),
            number(fit.rmse_after_pct),
            _figure(fit.rmse_before_pct - fit.rmse_after_pct, fit.gain_interval_pct),
        ]
        for source in result.sources
        if (fit := source.adaptation).held_out
    ]
    headers = ["Scale", "Offset (1/km)", "Held out", "RMSE before", "RMSE after", "Gain"]
    return Table(["Source", *headers], rows)


def gain_notes(result: Validation) -> list[str]:
    fitted = [source for source in result.sources if source.HasField("adaptation")]
    notes = ["The adapted coefficient is offset + scale × the model's, and at least 0."]
    if gaining := [source.name for source in fitted if source.adaptation.improves]:
        notes.append(f"It lowers the error on held-out days for {', '.join(gaining)}.")
    if others := [source.name for source in fitted if not source.adaptation.improves]:
        notes.append(f"No gain is shown for {', '.join(others)}: keep the model as published.")
    if any(source.adaptation.held_out == "month" for source in fitted):
        notes.append("Held-out months say nothing of how the fit carries over to other years.")
    return notes


def _lead_note(source: SourceValidation) -> str:
    lead = source.lead
    days = counted(lead.shared_days, "day")
    if not lead.HasField("rmse_lead_pct"):
        return (
            f"{source.name} and {lead.over} cannot be told apart: they share {days}, "
            "so their order rests on different days."
        )
    by = f"{_figure(lead.rmse_lead_pct, lead.interval_pct)} on {days}"
    if lead.distinct:
        return f"{source.name} is better than {lead.over}, by {by}."
    return f"{source.name} and {lead.over} cannot be told apart: the lead is {by}."


def _agreement(of: SourceValidation | SeasonAgreement) -> list[str]:
    return [
        f"{of.days:,}",
        _figure(of.bias_pct, of.intervals.bias_pct),
        _figure(of.rmse_pct, of.intervals.rmse_pct),
        _figure(of.r if of.HasField("r") else None, of.intervals.r),
    ]


def _figure(value: float | None, interval: ConfidenceInterval) -> str:
    """A value with its interval in brackets, which is left out if unset or without width."""
    if interval.low == interval.high:
        return number(value)
    return f"{number(value)} [{number(interval.low)},\u00a0{number(interval.high)}]"


def _year(year: TypicalYear) -> list[str]:
    return [
        f"{number(year.mean_pct)} ±\u00a0{number(year.deviation_pct)}",
        number(year.max_pct),
        number(year.min_pct),
        f"{year.days}",
        number(year.coefficient_per_km, 4),
        number(year.visual_range_km if year.HasField("visual_range_km") else None, 0),
    ]

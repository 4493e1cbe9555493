"""The report on a model's validation."""

from collections.abc import Sequence
from datetime import datetime
from statistics import fmean

from slantpath.api.v1.validation_pb2 import Validation
from slantpath.reports import validation_plots, validation_tables
from slantpath.reports.page import Opening, Tile, render_page
from slantpath.reports.tables import counted, number


def validation_report(result: Validation, made: datetime, notes: Sequence[str] = ()) -> str:
    return render_page(
        "validation.html",
        title="Model validation",
        subtitle=validation_tables.subject(result),
        simulated=result.simulated,
        made=made,
        opening=_opening(result, notes),
        result=result,
        plots=validation_plots,
        tables=validation_tables,
    )


def _opening(result: Validation, notes: Sequence[str]) -> Opening:
    best = result.sources[0]
    measured_pct, modelled_pct = fmean(best.pairs.measured_pct), fmean(best.pairs.modelled_pct)
    bounds, too = best.intervals.bias_pct, "high" if best.bias_pct > 0 else "low"
    answer = (
        f"From {validation_tables.label(best)}, {result.model} is {abs(best.bias_pct):.1f} points "
        f"too {too}"
    )
    if bounds.low < bounds.high:
        answer += (
            f", and with 95 % confidence its bias is {bounds.low:+z.1f} to {bounds.high:+z.1f}."
        )
    else:
        answer += ", on too few days for an interval."
    tiles = [
        Tile("Bias", f"{best.bias_pct:+z.1f}", "points"),
        Tile("Daily error (RMSE)", number(best.rmse_pct, 1), "points"),
        Tile("Measured loss", number(measured_pct, 1)),
        Tile("Modelled loss", number(modelled_pct, 1)),
    ]
    meaning = (
        f"On {counted(best.days, 'day')} in common, the air took {measured_pct:.1f} % of the light "
        f"that was sent over {result.range_m:g} m. A plan made with the model would expect "
        f"{abs(100 * best.bias_pct / (100 - measured_pct)):.1f} % "
        f"{'less' if best.bias_pct > 0 else 'more'} to arrive than did. Each day counts alike, "
        "however sunny it was."
    )
    warnings = list(result.warnings)
    if bounds.low > 0 or bounds.high < 0:
        step = "use the adaptation below" if best.adaptation.improves else "allow for the bias"
        warnings.insert(0, f"the model is too {too} at this site, beyond chance; {step}")
    return Opening(answer, tiles, meaning, warnings, notes)

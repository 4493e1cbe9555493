"""A field's attenuation as the inputs of SAM, with the figures and the words that go with them."""

from typing import Any, NamedTuple

from slantpath.formats.design import sam_inputs
from slantpath.formats.weather.sam_weather import SamWeather
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.cubic import FieldRanges
from slantpath.studies.design.attenuation import Design
from slantpath.studies.design.loss_records import LossRecord

POOR_FIT_PCT = 0.25


class Ranges(NamedTuple):
    range_m: FloatArray
    of_layout: bool
    """Whether each is a heliostat's, and not a step of an even span."""


class SamStudy(NamedTuple):
    fields: dict[str, Any]
    inputs: sam_inputs.Inputs
    summary: list[str]
    """Sentences for people, which also head the scripts."""
    steps: dict[str, list[Any]]
    """Each step of the weather file, for the losses. Empty for the cubic."""


def cubic(record: LossRecord, ranges: Ranges, weather: SamWeather | None) -> SamStudy:
    """SAM's attenuation cubic, fitted to the record's mean loss over the field's ranges."""
    design, fields = _design(record, ranges, weather)
    fit, (range_m, share) = design.cubic(), design.field
    inputs = sam_inputs.cubic_inputs(fit.coefficients)
    fields |= inputs["HeliostatField"] | {
        "cubic_residual_pct": fit.residual_pct,
        "mean_extinction_pct": design.mean_pct(design.field_pct),
        "cubic_mean_extinction_pct": float(share @ fit.extinction_pct(range_m)),
        "dni_weighted": bool(weather),
    }
    if fit.residual_pct > POOR_FIT_PCT:
        fields["warnings"].append(
            f"no cubic follows this air closely: it is up to {fit.residual_pct:.2f} points off"
        )
    weighted = ", weighted by DNI" if weather else ""
    summary = [
        *_subject(fields),
        f"The field loses {fields['mean_extinction_pct']:.3f} %{weighted}; "
        f"by the cubic, {fields['cubic_mean_extinction_pct']:.3f} %.",
        f"The largest residual is {fit.residual_pct:.4f} points. "
        "The cubic gives a fraction, of the range in km.",
    ]
    return SamStudy(fields, inputs, summary, {})


def losses(record: LossRecord, ranges: Ranges, weather: SamWeather) -> SamStudy:
    """SAM's loss in % for each step of the weather file: the field's mean attenuation then."""
    design, fields = _design(record, ranges, weather)
    year, loss_pct = weather.steps, design.field_pct.clip(min=0).round(4)
    if negative := int((design.field_pct < 0).sum()):
        fields["warnings"].append(f"noise takes {negative:,} steps below zero; they lose nothing")
    fields |= design.steps(weather)._asdict() | {
        "steps": len(loss_pct),
        "step_minutes": 60 // year.per_hour,
        "utc_offset_h": year.utc_offset_h,
        "dni_weighted_pct": design.mean_pct(loss_pct),
        "min_pct": float(loss_pct.min()),
        "max_pct": float(loss_pct.max()),
    }
    summary = [
        *_subject(fields),
        f"{len(loss_pct):,} steps of {fields['step_minutes']} min in UTC{year.utc_offset_h:+g}, "
        f"for {weather.file}.",
        f"The field loses {fields['dni_weighted_pct']:.2f} %, weighted by DNI, "
        f"and from {fields['min_pct']:.2f} to {fields['max_pct']:.2f} %.",
    ]
    inputs = sam_inputs.loss_inputs(loss_pct.tolist())
    clock = zip(("month", "day", "hour", "minute"), year.calendar(), strict=True)
    steps = {name: values.tolist() for name, values in clock}
    steps |= {"loss_pct": loss_pct.tolist(), "mean_of": design.periods()}
    fields |= inputs["HeliostatField"] | inputs["AdjustmentFactors"]
    return SamStudy(fields, inputs, summary, steps)


def _design(
    record: LossRecord, ranges: Ranges, weather: SamWeather | None
) -> tuple[Design, dict[str, Any]]:
    """The design, and the figures that the cubic and the losses share."""
    range_m = ranges.range_m
    design = Design(record, FieldRanges.of(range_m), weather)
    return design, {
        "origin": record.origin,
        "simulated": record.simulated,
        "band_nm": list(record.band_nm) or None,
        "heliostats": len(range_m) if ranges.of_layout else None,
        "min_range_m": float(range_m.min()),
        "max_range_m": float(range_m.max()),
        "warnings": design.warnings(),
        "estimates": record.estimates._asdict() if record.estimates else None,
    }


def _subject(fields: dict[str, Any]) -> list[str]:
    origin = f"{fields['origin']} (simulated data)" if fields["simulated"] else fields["origin"]
    field = f"{fields['heliostats']:,} heliostats" if fields["heliostats"] else "ranges"
    span = f"from {fields['min_range_m']:.0f} to {fields['max_range_m']:.0f} m"
    found = [f"From {origin}, for {field} {span}."]
    for key, words in (("levels", "Estimates by level"), ("left_out", "Left out")):
        if counts := fields["estimates"] and fields["estimates"][key]:
            found.append(f"{words}: {', '.join(f'{n:,} {name}' for name, n in counts.items())}.")
    return found

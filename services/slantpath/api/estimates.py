"""An estimate as JSON, as a measurement and in words, alike for the commands and the gateway."""

from typing import Any

from slantpath.api.times import iso
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Band, Measurement

BEST = "best"
BAND = Band(min_nm=300, max_nm=2500)
NIGHT, DOUBTFUL = "night", "doubtful"
# At the other levels an instrument or a sensor has seen the air.
MODELLED_LEVELS = ("weather", "aod", "typical_year")
AGE_UNITS = (("d", 86_400), ("h", 3600), ("min", 60))


def estimate_json(estimate: Estimate) -> dict[str, Any]:
    value, curve = estimate.extinction, estimate.curve
    return {
        "time": iso(estimate.time),
        "plant": estimate.plant,
        "source": BEST,
        **{field.name: getattr(value, field.name) for field in value.DESCRIPTOR.fields},
        "path_m": estimate.path_m,
        "level": estimate.level,
        "sources": [
            {
                "name": source.name,
                "time": iso(source.time),
                "extinction_pct": source.extinction_pct,
                "uncertainty_pct": source.uncertainty_pct,
                "weight": source.weight,
                "calibration_version": source.calibration_version or None,
                "site": source.site or None,
            }
            for source in estimate.sources
        ],
        "age_s": estimate.age_s,
        "expire_time": iso(estimate.expire_time),
        "curve": {
            field.name: list(getattr(curve, field.name)) for field in curve.DESCRIPTOR.fields
        },
        "dni_w_per_m2": estimate.dni_w_per_m2 if estimate.HasField("dni_w_per_m2") else None,
        "aerosol_height_m": estimate.aerosol_height_m or None,
        "flags": list(estimate.flags),
        "doubts": list(estimate.doubts),
        "superseded": estimate.superseded,
        "simulated": estimate.simulated,
        "sequence": estimate.sequence,
    }


def as_measurement(estimate: Estimate) -> Measurement:
    """What an estimate has in common with a measurement. Its weather is the DNI alone."""
    found = Measurement(
        sequence=estimate.sequence,
        time=estimate.time,
        plant=estimate.plant,
        source=BEST,
        band=BAND,
        path_m=estimate.path_m,
        simulated=estimate.simulated,
        extinction=estimate.extinction,
        flags=estimate.flags,
    )
    if estimate.HasField("dni_w_per_m2"):
        found.raw.weather.dni_w_per_m2 = estimate.dni_w_per_m2
    return found


def age_in_words(age_s: float) -> str:
    unit, unit_s = next((each for each in AGE_UNITS if age_s >= 2 * each[1]), ("s", 1))
    return f"{age_s / unit_s:.0f} {unit}"

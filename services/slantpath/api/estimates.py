"""An estimate as JSON and in words, alike for the commands and the gateway."""

from typing import Any

from slantpath.api.times import iso
from slantpath.api.v1.estimate_pb2 import Estimate

BEST = "best"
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


def age_in_words(age_s: float) -> str:
    unit, unit_s = next((each for each in AGE_UNITS if age_s >= 2 * each[1]), ("s", 1))
    return f"{age_s / unit_s:.0f} {unit}"

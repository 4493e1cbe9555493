"""An estimate as JSON, and as a row for people, in the columns of a measurement."""

from typing import Any

from slantpath.api.times import iso
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.cli.live.measurement_view import value_cells

BEST = "best"
AGE_UNITS = (("d", 86_400), ("h", 3600), ("min", 60))


def as_json(estimate: Estimate) -> dict[str, Any]:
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


def as_row(estimate: Estimate) -> list[str]:
    names = " + ".join(f"{s.name} at {s.site}" if s.site else s.name for s in estimate.sources)
    origin = names if estimate.level in ("instruments", names) else f"{estimate.level} ({names})"
    notes = ["simulated"] if estimate.simulated else []
    notes += [f"from {origin}, {_age(estimate.age_s)} old", *estimate.flags, *estimate.doubts]
    if estimate.superseded:
        notes.append("superseded")
    time = iso(estimate.time)[:19] + "Z"
    return [time, BEST, *value_cells(estimate.extinction), f"{estimate.path_m:g}", "; ".join(notes)]


def _age(age_s: float) -> str:
    unit, unit_s = next((each for each in AGE_UNITS if age_s >= 2 * each[1]), ("s", 1))
    return f"{age_s / unit_s:.0f} {unit}"

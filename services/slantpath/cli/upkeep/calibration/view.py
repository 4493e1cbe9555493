"""A calibration as JSON, and for people."""

from collections.abc import Iterator
from typing import Any

from slantpath.api.calibration_values import kind_of
from slantpath.api.plain import plain
from slantpath.api.v1.calibration_pb2 import Calibration, CalibrationEffect
from slantpath.cli.shared.output import print_json, print_table


def as_json(calibration: Calibration) -> dict[str, Any]:
    return {"kind": kind_of(calibration), **plain(calibration)}


def flattened(fields: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{above}{name}.")
        else:
            yield above + name, value


def as_text(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.6g}"
        case list():
            return f"{len(value)} values"
    return "–" if value in (None, "") else str(value)


def summary(calibration: Calibration) -> str:
    values = getattr(calibration, kind_of(calibration))
    if calibration.HasField("gain_ratio"):
        return f"K = {values.ratio:.4f} ± {values.ratio_uncertainty:.4f}"
    if calibration.HasField("distance"):
        return f"{values.source}: {values.path_m:g} m"
    if hasattr(values, "passed"):
        return "passed" if values.passed else "FAILED"
    return ""


def print_calibration(
    calibration: Calibration, as_json_object: bool, effect: CalibrationEffect | None = None
) -> None:
    fields = as_json(calibration)
    if as_json_object:
        print_json(fields | ({"effect": plain(effect)} if effect else {}))
    else:
        print_table(["Field", "Value"], ([n, as_text(value)] for n, value in flattened(fields)))

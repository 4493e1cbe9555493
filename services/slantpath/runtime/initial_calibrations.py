"""The calibrations in `plant.yaml`, and which calibrations were invented for simulated devices."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from slantpath.api.calibration_values import kind_of
from slantpath.api.times import to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.config.loading import DEMO_PLANT, load_plant
from slantpath.config.plant import Plant
from slantpath.config.registry import source_of

AUTHOR = "plant.yaml"


def initial_drafts(plant: Plant) -> Iterator[Calibration]:
    signed: dict[str, Any] = {"author": AUTHOR, "reason": "initial calibration"}
    for kind, given in plant.initial_calibrations.model_dump(exclude_none=True).items():
        for device, values in ({"": given} if kind.endswith("ratio") else given).items():
            yield Calibration(
                device=device, valid_from_time=to_timestamp(0), **signed, **{kind: values}
            )


def setting_of(draft: Calibration) -> str:
    return ".".join(filter(None, ("initial_calibrations", kind_of(draft), draft.device)))


def is_invented(calibration: Calibration) -> bool:
    """Whether it was made with simulated devices, or copied from the demo's file."""
    if calibration.simulated:
        return True
    return calibration.author == AUTHOR and _identifying_values(calibration) in _demo_values()


def devices_simulated(plant: Plant, calibration: Calibration) -> list[bool]:
    """For each of the plant's devices that the calibration is of, whether it is simulated."""
    if kind_of(calibration) in ("", "distance"):
        return []
    names = [calibration.device] if calibration.device else plant.sensors(source_of(calibration))
    return [plant.devices[name].backend.simulated for name in names if name in plant.devices]


def can_stand(plant: Plant, calibration: Calibration) -> bool:
    """Whether a calibration may be used: an invented one serves only simulated devices."""
    return all(devices_simulated(plant, calibration)) or not is_invented(calibration)


def refused_drafts(plant: Plant) -> str | None:
    """Names what is left of the demo's calibrations for devices that are real."""
    refused = [setting_of(each) for each in initial_drafts(plant) if not can_stand(plant, each)]
    if not refused:
        return None
    return (
        f"{', '.join(refused)}: the demo's invented values are not used for real devices; "
        "delete them from plant.yaml, and calibrate with `slantpath calibration`"
    )


@cache
def _demo_values() -> list[object]:
    return [_identifying_values(each) for each in initial_drafts(load_plant(DEMO_PLANT))]


def _identifying_values(calibration: Calibration) -> object:
    """The values by which a copy of a demo calibration is recognised.

    For a gain ratio that is K alone: whoever fits the demo's file to real devices changes the
    exposures, and may keep K.
    """
    if calibration.HasField("gain_ratio"):
        return calibration.gain_ratio.ratio
    if calibration.HasField("spectral_ratio"):
        return list(calibration.spectral_ratio.ratio)
    return getattr(calibration, kind_of(calibration)).SerializeToString()

"""The text of a new plant's `plant.yaml`, which holds only what its owner has told."""

import json
import re
from ipaddress import IPv4Address

import yaml

from slantpath.config.loading import check_settings
from slantpath.errors import InputError

TEMPLATE = """\
name: {name}
site: {{latitude_deg: {lat}, longitude_deg: {lon}, elevation_m: {elevation}}}
state_dir: {state_dir}

# The exposures are a first guess. `slantpath aim CAMERA` recommends one.
devices:
  near-camera:
    kind: camera
    exposure_ms: 10
    backend: {{type: genicam, {near}}}
  far-camera:
    kind: camera
    exposure_ms: 10
    backend: {{type: genicam, {far}}}

instruments:
  cameras:
    near: {{device: near-camera, distance_m: {near_distance}}}
    far: {{device: far-camera, distance_m: {far_distance}}}
"""
TRIAL = """\
    # From here on for the trial alone: quick cycles, and simulated clean air in which it is day.
    interval_s: 5
  min_sun_elevation_deg: -90
estimate: {zenith_deg: 35}
simulation: {sun: always-up, aerosol_per_km: 0}
"""


def first_plant(
    *,
    name: str,
    lat: float,
    lon: float,
    elevation: float,
    near: str,
    near_distance: float,
    far: str,
    far_distance: float,
    emulated: bool,
) -> str:
    """`near` and `far` are addresses or serial numbers. Raises `InputError` for a wrong value."""
    if far_distance <= near_distance:
        raise InputError("the far camera must be further from the target than the near one")
    if not emulated and near.strip() == far.strip():
        raise InputError(f"{near!r} is given for both cameras")
    if emulated:
        near = f"emulated: {{distance_m: {near_distance}}}"
        far = f"emulated: {{distance_m: {far_distance}, gain: 0.6}}"
    else:
        near, far = _camera(near.strip()), _camera(far.strip())
    text = TEMPLATE.format(
        name=_quoted(name),
        state_dir=_quoted("-".join([*re.findall(r"\w+", name.lower()), "state"])),
        lat=lat,
        lon=lon,
        elevation=elevation,
        near=near,
        near_distance=near_distance,
        far=far,
        far_distance=far_distance,
    )
    text += TRIAL if emulated else ""
    check_settings(yaml.safe_load(text), "as it was given")
    return text


def _camera(told: str) -> str:
    """A serial number has a digit, and no dot or colon."""
    if re.fullmatch(r"[\d.]*\.[\d.]*", told):
        try:
            IPv4Address(told)
        except ValueError as error:
            raise InputError(f"{told} is not an IP address: {error}") from error
    is_serial = not told or (re.search(r"\d", told) and not re.search("[.:]", told))
    return f"{'serial_number' if is_serial else 'address'}: {_quoted(told)}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

"""Makes a camera a linear light meter, whatever its maker or its last user left in it."""

import re
from contextlib import suppress

from slantpath.config.camera_backends import GenICamCamera
from slantpath.drivers.camera.genicam.link import Link
from slantpath.drivers.camera.genicam.pixels import FORMATS

# Aravis's fake camera, which offers colour formats though it has no sensor.
FAKE_VENDOR = "Aravis"
GAMMA_SWITCHES = ("GammaEnable", "GammaEnabled")
# The standard's names, and those that makers used before it had one.
SWITCHED_OFF = (
    "ExposureAuto",
    "GainAuto",
    "BlackLevelAuto",
    *GAMMA_SWITCHES,
    "LUTEnable",
    "SharpeningEnable",
    "SharpnessEnable",
    "SharpnessEnabled",
    "TestPattern",
    "TestImageSelector",
    "ChunkModeActive",
)
WHOLE_SENSOR = {"OffsetX": min, "OffsetY": min, "Width": max, "Height": max}


def configure(link: Link, settings: GenICamCamera) -> None:
    # A driver that was killed leaves the camera running, with most of its features locked.
    with suppress(OSError):
        link.ask("execute_command", "AcquisitionStop")
    _require_grey_sensor(link)
    _make_linear(link, left_alone=set(settings.features))
    offered = link.choices("PixelFormat")
    if deepest := next((name for name in FORMATS if name in offered), None):
        _ensure(link, "PixelFormat", deepest)
    _use_whole_sensor(link)
    _ensure(link, "AcquisitionMode", "Continuous")
    _set_trigger(link, settings.trigger)
    # A camera takes no offset until its width and height leave room for one.
    for name in sorted(settings.features, key=lambda name: name in ("OffsetX", "OffsetY")):
        link.set(name, settings.features[name])
    if (chosen := link.get("PixelFormat")) not in FORMATS:
        raise OSError(
            f"the pixel format {chosen} is in colour, or is not known; use a monochrome camera, "
            f"with one of {', '.join(FORMATS)} (this one has {', '.join(offered)})"
        )


def saturation_level(link: Link, given: int | None) -> int:
    bits, _ = FORMATS[link.get("PixelFormat")]
    full_scale: int = 2**bits - 1
    if given:
        return min(given, full_scale)
    levels = [full_scale]
    # A format that is deeper than the converter has its lowest bits empty, or its highest.
    for name in filter(link.has, ("AdcBitDepth", "SensorBitDepth")):
        if (depth := re.search(r"\d+", link.get(name))) and 8 <= int(depth[0]) < bits:
            levels.append(2**bits - 2 ** (bits - int(depth[0])))
    if link.has("PixelDynamicRangeMax"):
        levels.append(int(link.get("PixelDynamicRangeMax")) or full_scale)
    return min(levels)


def is_fake(link: Link) -> bool:
    return link.get("DeviceVendorName") == FAKE_VENDOR


def _require_grey_sensor(link: Link) -> None:
    """A colour camera offers Mono formats too, which hold its mosaic or a blend of it."""
    signs = [] if is_fake(link) else link.choices("PixelFormat")
    if link.has("PixelColorFilter"):
        signs.append(link.get("PixelColorFilter"))
    if mosaic := next((sign for sign in signs if sign.startswith("Bayer")), None):
        raise OSError(f"the camera has a colour sensor ({mosaic}); use a monochrome camera")


def _make_linear(link: Link, left_alone: set[str]) -> None:
    for name in SWITCHED_OFF:
        if name not in left_alone and link.has(name):
            _ensure(link, name, "false" if link.get(name) in ("true", "false") else "Off")
    # A switch that is off locks Gamma, at a value that no longer matters.
    if "Gamma" not in left_alone and not any(map(link.has, GAMMA_SWITCHES)):
        _ensure(link, "Gamma", "1")
    _ensure(link, "ExposureMode", "Timed")
    # GainAuto leaves its last gain behind, which would be another after each power cut.
    if not {"Gain", "GainRaw", "GainAbs"} & left_alone and link.ask("is_gain_available"):
        link.ask("set_gain", max(0, link.bounds("gain")[0]))


def _use_whole_sensor(link: Link) -> None:
    for name in filter(link.has, WHOLE_SENSOR):
        least, most = link.bounds("integer", name)
        most -= (most - least) % max(1, link.ask("get_integer_increment", name))
        _ensure(link, name, str(WHOLE_SENSOR[name](least, most)))


def _set_trigger(link: Link, source: str | None) -> None:
    if source is None:
        if link.has("TriggerMode"):
            link.ask("clear_triggers")
        return
    try:
        link.ask("set_trigger", source)
    except OSError as error:
        sources = ", ".join(link.choices("TriggerSource")) or "none"
        raise OSError(f"cannot trigger on {source} ({error}); the camera has {sources}") from error


def _ensure(link: Link, feature: str, value: str) -> None:
    """Set a feature, if the camera has it. One that is already right may be read-only."""
    if link.has(feature) and link.get(feature) != value:
        link.set(feature, value)

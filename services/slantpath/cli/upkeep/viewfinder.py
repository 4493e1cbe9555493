"""Takes the looks of `slantpath aim`, through a measuring camera or a telescope's."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from slantpath.api.camera import CameraClient
from slantpath.api.mount import MountClient
from slantpath.api.times import iso
from slantpath.api.v1.camera_pb2 import Burst
from slantpath.config.camera_backends import Camera, ReplayCamera
from slantpath.config.cameras import CameraLimits
from slantpath.config.plant import Plant
from slantpath.config.spectrometers import Unit
from slantpath.errors import UnavailableError
from slantpath.formats.images.frames import write_picture
from slantpath.physics.imaging.sketch import sketch
from slantpath.processor.instruments.cameras.bursts import picture_of
from slantpath.studies.frames.aiming import View, best_exposure, view_of_target, white_figure
from slantpath.studies.spectra.aiming import view_of_screen

FRAME_COUNT = 4
# A camera that sees nothing by then is capped, and longer trials would stall the display.
LONGEST_TRIAL_MS = 500


class Viewfinder:
    def __init__(
        self,
        stack: ExitStack,
        plant: Plant,
        camera: str,
        exposure_ms: float | None,
        screen: str,
        picture: Path | None,
    ) -> None:
        self._plant = plant
        self._settings = plant.device(camera, Camera)
        # Zero leaves it to the driver, whose exposure may be older than the file's.
        self._exposure_ms = exposure_ms or 0
        self._screen = screen
        self._picture = picture
        self._hint_ms: float | None = None
        self._burst = Burst()
        self._driver = stack.enter_context(CameraClient(plant.address_of(camera), camera))
        self._unit = unit = _telescope_of(plant, camera)
        self._mount = unit and stack.enter_context(
            MountClient(plant.address_of(unit.mount), unit.mount)
        )

    def look(self) -> dict[str, Any]:
        """One look, as the command's JSON. Other exposures are tried if this one will not do."""
        first = self._view(self._exposure_ms)
        best = best_exposure(first, self._view, self._hint_ms)
        self._hint_ms = best.exposure_ms if best.is_well_exposed and best is not first else None
        # Where the light is wrong, the rest is judged at the exposure that was found.
        shown = best if best.figures else first
        figures = list(shown.figures)
        if first.white_pct is not None:
            figures.append(white_figure(first.white_pct))
        if self._picture:
            caption = f"{self._driver.name} at {shown.exposure_ms:g} ms"
            caption += " (simulated)" if self._burst.simulated else ""
            write_picture(self._picture, sketch(shown.picture, shown.areas, caption))
        advice = [*filter(None, [shown.remark]), *self._exposure_advice(first, best)]
        if shown is not first:
            advice.insert(0, f"All but white, and the picture, are at {shown.exposure_ms:g} ms.")
        is_settable = not isinstance(self._settings.backend, ReplayCamera)
        if is_settable and not (self._exposure_ms or self._settings.exposes_for(first.exposure_ms)):
            advice.append(f"The file says {self._settings.exposure_ms:g} ms, so restart the plant.")
        if direction := self._direction(shown):
            entry = ", ".join(f"{key}: {value:.4f}" for key, value in direction.items())
            advice.append(f"For plant.yaml, once it is centred: {self._screen}: {{{entry}}}")
        return {
            "camera": self._driver.name,
            "time": iso(self._burst.start_time),
            "simulated": self._burst.simulated,
            "exposure_ms": first.exposure_ms,
            "recommended_exposure_ms": best.exposure_ms if best.is_well_exposed else None,
            "ready": not shown.problem and all(each.is_right for each in figures),
            "problem": shown.problem,
            "figures": {each.key: {**each._asdict(), "ok": each.is_right} for each in figures},
            "direction": direction,
            "advice": advice,
        }

    def _view(self, exposure_ms: float) -> View:
        exposure_ms = min(
            exposure_ms, max(LONGEST_TRIAL_MS, self._exposure_ms, self._settings.exposure_ms)
        )
        self._burst = burst = self._driver.capture(
            frame_count=FRAME_COUNT,
            timeout_s=self._settings.longest_call_s(FRAME_COUNT, exposure_ms),
            exposure_ms=exposure_ms,
        )
        picture, instruments = picture_of(burst), self._plant.instruments
        if self._unit and (telescopes := instruments.spectrometers):
            white = self._screen == "white"
            return view_of_screen(picture, burst.exposure_ms, telescopes, self._unit, white=white)
        name, cameras = self._driver.name, instruments.cameras
        limits, by_hand = (
            (cameras.limits, cameras.areas_of(name)) if cameras else (CameraLimits(), None)
        )
        return view_of_target(picture, burst.exposure_ms, name, limits, by_hand)

    def _exposure_advice(self, first: View, best: View) -> list[str]:
        if best.white_pct is None:
            is_found = best is not first and best.figures
            return [f"It is seen only at {best.exposure_ms:g} ms."] if is_found else []
        if best.is_well_exposed:
            found = f"At {best.exposure_ms:g} ms white is at {best.white_pct:.0f} %"
            if not self._settings.exposes_for(best.exposure_ms):
                change = f"set exposure_ms: {best.exposure_ms:g} in the plant's file, and restart"
                anew = "" if self._unit else " A gain ratio holds only for its own exposures."
                return [f"{found}: {change}.{anew}"]
            return [f"{found}: keep that exposure."]
        if best.exposure_ms == first.exposure_ms:
            return ["The camera takes no other exposure from here; change its iris or its filter."]
        return [f"Not even {best.exposure_ms:g} ms will do; check the lens's cap and its iris."]

    def _direction(self, view: View) -> dict[str, float] | None:
        """The screen's direction in the mount's frame, if it is seen and the mount answers."""
        if self._mount and view.offset:
            with suppress(UnavailableError):
                now = self._mount.pointing()
                across_deg, up_deg = view.offset.in_mount_deg(now.altitude_deg)
                azimuth_deg = (now.azimuth_deg + across_deg) % 360
                return {"azimuth_deg": azimuth_deg, "altitude_deg": now.altitude_deg + up_deg}
        return None


def _telescope_of(plant: Plant, camera: str) -> Unit | None:
    telescopes = plant.instruments.spectrometers
    units = (telescopes.near, telescopes.far) if telescopes else ()
    return next((u for u in units if u.alignment and u.alignment.camera == camera), None)

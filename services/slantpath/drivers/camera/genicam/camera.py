"""Bursts of whole, consecutive frames, dated by the camera's own clock."""

import time
from collections.abc import Iterator
from datetime import datetime, timedelta

from slantpath.config import camera_backends
from slantpath.config.camera_backends import READOUT_S
from slantpath.drivers.camera.device import Frame
from slantpath.drivers.camera.genicam.aravis import Pointer
from slantpath.drivers.camera.genicam.features import configure, is_fake, saturation_level
from slantpath.drivers.camera.genicam.link import Buffer, Link
from slantpath.drivers.camera.genicam.pixels import levels_of
from slantpath.drivers.camera.genicam.stamps import Anchor, arrival_anchor, latched_anchor
from slantpath.drivers.keeper import MissedError
from slantpath.runtime.clock import Clock

# GigE Vision numbers frames from 1 to this, and then from 1 again.
LAST_FRAME_NUMBER = 65_535
# The rest of `timeout_s` is for saying what went wrong, before the keeper calls it a hang.
WAITING_SHARE = 0.8
# Frames that a camera's own memory may still hold from the burst before.
MAX_STALE_FRAMES = 8
CLOCK_ADVICE = "if that goes on, set `latch_clock: false`"


class GenICamCamera:
    def __init__(
        self,
        device: Pointer,
        settings: camera_backends.GenICamCamera,
        timeout_s: float,
        clock: Clock,
    ) -> None:
        self._settings = settings
        self._patience_s = WAITING_SHARE * timeout_s
        self._clock = clock
        self._link = link = Link(device)
        try:
            self.serial_number = self._identify()
            link.require_control()
            configure(link, settings)
            self.simulated = settings.simulated or is_fake(link)
            self.saturation_level = saturation_level(link, settings.saturation_level)
            self._pixel_format = link.get("PixelFormat")
            # The first stream is slow to make, since it tries out the size of its packets.
            self.arm()
        except Exception:
            self.close()
            raise
        self.frame_times: list[datetime] = []

    def check(self) -> None:
        self._link.stop()
        self._link.ask("get_exposure_time")
        self._link.require_control()

    def close(self) -> None:
        self._link.close()

    def set_exposure(self, exposure_ms: float) -> None:
        self._link.stop()
        least_us, most_us = self._link.bounds("exposure_time")
        self._link.ask("set_exposure_time", min(max(1000 * exposure_ms, least_us), most_us))

    def arm(self) -> None:
        self._link.open_stream(self._settings.buffer_frames)
        self.exposure_ms: float = self._link.ask("get_exposure_time") / 1000

    def frames(self, count: int) -> Iterator[Frame]:
        begun = self._clock.now()
        anchor = latched_anchor(self._link, self._clock) if self._settings.latch_clock else None
        self.frame_times = []
        for buffer in self._buffers(count, anchor):
            if buffer.stamp_ns:
                anchor = anchor or arrival_anchor(buffer, self.exposure_ms, begun, self._clock)
                self.frame_times.append(anchor.time_of(buffer))
            yield levels_of(buffer, self._pixel_format)
        self._link.stop()

    def _identify(self) -> str:
        told: str = self._link.ask("get_device_serial_number").strip()
        wanted = self._settings.serial_number
        if self._settings.address and wanted not in (None, told):
            raise OSError(
                f"the camera at {self._settings.address} has the serial number {told}, "
                f"not {wanted}; check which camera has which address"
            )
        return told

    def _buffers(self, count: int, latched: Anchor | None) -> Iterator[Buffer]:
        """Nothing is taken again, since it would not be simultaneous with the other camera's."""
        link, ahead = self._link, min(count, self._settings.buffer_frames)
        deadline = (
            time.monotonic() + count * (self.exposure_ms / 1000 + READOUT_S) + self._patience_s
        )
        # Spare buffers, so that stale frames cost none of the burst's.
        for _ in range(ahead + (MAX_STALE_FRAMES if latched else 0)):
            link.offer_buffer()
        link.start()
        last, arrived, stale = None, 0, 0
        while arrived < count:
            buffer = link.next_buffer(max(0, deadline - time.monotonic()))
            if buffer is None:
                raise self._timed_out(arrived, count)
            if latched and not arrived and 0 < buffer.stamp_ns < latched.stamp_ns:
                if (stale := stale + 1) > MAX_STALE_FRAMES:
                    raise MissedError(f"frames are stamped before their burst; {CLOCK_ADVICE}")
                continue
            if latched and latched.time_of(buffer) > self._latest_start():
                raise MissedError(f"a frame is stamped after its arrival; {CLOCK_ADVICE}")
            if last:
                _require_next(last, buffer)
            if arrived + ahead < count:
                link.offer_buffer()
            last, arrived = buffer, arrived + 1
            yield buffer

    def _latest_start(self) -> datetime:
        """Now, with more room than a latch's error and a quartz's drift need."""
        return self._clock.now() + timedelta(seconds=READOUT_S)

    def _timed_out(self, arrived: int, count: int) -> Exception:
        if line := self._settings.trigger:
            return MissedError(
                f"{arrived} of {count} trigger pulses came on {line} in time; check the wiring and "
                "that the pulses run all the time, or raise timeout_s if they are slow"
            )
        if arrived:
            return MissedError(
                f"only {arrived} of {count} frames arrived in time; "
                "raise timeout_s if the camera is slow"
            )
        return TimeoutError(
            "no frame arrived; check the cable, and that no firewall or address translation "
            "stands between a GigE camera and this driver"
        )


def _require_next(last: Buffer, buffer: Buffer) -> None:
    if buffer.number == last.number or 0 < buffer.stamp_ns <= last.stamp_ns:
        raise MissedError("the camera sent a frame twice, or its clock went back")
    if buffer.number != last.number + 1 and (last.number, buffer.number) != (LAST_FRAME_NUMBER, 1):
        raise MissedError(
            f"frame {buffer.number} followed frame {last.number}; "
            "if that goes on, raise buffer_frames or lower the camera's frame rate"
        )

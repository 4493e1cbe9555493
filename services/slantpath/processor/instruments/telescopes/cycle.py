"""Runs the spectral cycle, and makes one reading of it."""

from datetime import datetime

from slantpath.api.spectrometer import SpectrometerClient
from slantpath.api.v1.measurement_pb2 import RawReading, Rejection
from slantpath.api.v1.spectrum_pb2 import SpectralCycle
from slantpath.config.base import digest_of
from slantpath.config.spectrometers import Spectrometers
from slantpath.errors import SlantpathError
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.instruments.method import Observation
from slantpath.processor.instruments.telescopes.channel import Channel
from slantpath.processor.instruments.telescopes.exposure import fault
from slantpath.processor.instruments.telescopes.screen_sequence import ScreenSequence
from slantpath.processor.instruments.telescopes.telescope import Telescope
from slantpath.processor.records import RejectedError
from slantpath.runtime.host import Host
from slantpath.studies.results import Reason


class TwoTelescopes:
    def __init__(
        self, host: Host, settings: Spectrometers, calibrations: KnownCalibrations
    ) -> None:
        self._plant = host.plant
        self._clock = host.clock
        self._settings = settings
        self._calibrations = calibrations
        devices = (host.plant.devices[name] for _, name, _ in settings.device_uses())
        self._setup_digest = digest_of(settings, *devices)
        near, far = settings.near, settings.far
        self._telescopes = [
            Telescope(host, "near", near, settings),
            Telescope(host, "far", far, settings),
        ]

        def channel(name: str) -> Channel:
            timeout_s = host.plant.devices[name].timeout_s
            return Channel(host.connect(SpectrometerClient, name), settings, timeout_s)

        self._pairs = {band: (channel(a), channel(b)) for band, (a, b) in settings.pairs().items()}
        self._warm_infrared: str | None = None
        if "nir" in self._pairs:
            host.health.add("near_infrared", lambda: self._warm_infrared, vital=False)

    def resume_from(self, last: SpectralCycle) -> None:
        """Take up the pointing corrections of before a restart."""
        for telescope, unit in zip(self._telescopes, (last.near, last.far), strict=True):
            white = telescope.unit.white
            # A technician who has entered new directions has taken the drift into them.
            if (unit.white_azimuth_deg, unit.white_altitude_deg) == (
                white.azimuth_deg,
                white.altitude_deg,
            ):
                telescope.aim.correction_deg = (
                    unit.azimuth_correction_deg,
                    unit.altitude_correction_deg,
                )

    def is_ready(self) -> bool:
        peers = [peer for telescope in self._telescopes for peer in telescope.peers]
        peers += [channel.client for pair in self._pairs.values() for channel in pair]
        calibrated = any(c.HasField("spectral_ratio") for c in self._calibrations.versions)
        return calibrated and all(peer.is_serving() for peer in peers)

    def observe(self, instant: datetime) -> Observation:
        settings = self._settings
        cycle = ScreenSequence(self._telescopes, self._pairs, settings.limits, self._clock)
        rejection = self._run(cycle)
        record = cycle.record
        # A cycle that ended before the spectrometers were asked says nothing new of them.
        if cycle.warm_infrared or record.near.HasField("nir"):
            self._warm_infrared = cycle.warm_infrared
        record.path_uncertainty_m = settings.path_uncertainty_m
        record.elevation_m = self._plant.site.elevation_m
        for telescope, unit in zip(self._telescopes, (record.near, record.far), strict=True):
            unit.azimuth_correction_deg, unit.altitude_correction_deg = telescope.aim.correction_deg
            unit.white_azimuth_deg = telescope.unit.white.azimuth_deg
            unit.white_altitude_deg = telescope.unit.white.altitude_deg
        simulated = any(
            self._plant.devices[n].backend.simulated for _, n, _ in settings.device_uses()
        )
        simulated |= any(c.description.simulated for pair in self._pairs.values() for c in pair)
        raw = RawReading(spectrometers=record, setup_digest=self._setup_digest)
        return Observation(raw, simulated, rejection)

    def _run(self, cycle: ScreenSequence) -> Rejection | None:
        try:
            cycle.run()
        except RejectedError as error:
            return error.rejection
        except SlantpathError as error:
            return Reason.DEVICE_UNAVAILABLE.because(str(error))
        return fault(cycle.record, self._settings.limits)

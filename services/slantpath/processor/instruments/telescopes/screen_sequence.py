"""One cycle: point, choose exposures, and read white, black and white again."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from slantpath.api.times import to_datetime
from slantpath.api.v1.spectrometer_pb2 import Scans
from slantpath.api.v1.spectrum_pb2 import ChannelReading, SpectralCycle, UnitReading
from slantpath.config.spectrometers import SpectralLimits
from slantpath.errors import SlantpathError
from slantpath.processor.instruments.telescopes.channel import (
    Channel,
    CommonStart,
    DetectorTemperatureError,
    Pairs,
    together,
)
from slantpath.processor.instruments.telescopes.counts import (
    counts_of,
    pack,
    wavelength_coefficients,
)
from slantpath.processor.instruments.telescopes.exposure import WORTH_A_LONG_EXPOSURE
from slantpath.processor.instruments.telescopes.telescope import Telescope
from slantpath.processor.records import RejectedError
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log
from slantpath.studies.results import Reason

Outcome = TypeVar("Outcome")

BASE, LONG = 0, 1
SIDES = ("near", "far")


class ScreenSequence:
    """Runs one cycle. It fills `record` as it goes, so a rejected cycle keeps what was read."""

    def __init__(
        self, telescopes: Sequence[Telescope], pairs: Pairs, limits: SpectralLimits, clock: Clock
    ) -> None:
        self.record = SpectralCycle()
        self.warm_infrared: str | None = None
        """The problem, if the near infrared was left out for its detector's temperature."""
        self._telescopes = telescopes
        self._pairs = dict(pairs)
        self._channels = [
            (band, *each) for band in pairs for each in zip(SIDES, pairs[band], strict=True)
        ]
        self._limits = limits
        self._clock = clock

    def run(self) -> None:
        """Check both units, then centre and read white, black and white again.

        Raises `RejectedError`, or the error of a device without which there is no result.
        """
        for _, _, channel in self._channels:
            channel.detector_temperature_c = None
        try:
            self._run()
        finally:
            for band, side, channel in self._channels:
                if (actual_c := channel.detector_temperature_c) is not None:
                    setattr(self._unit(side), f"{band}_detector_temperature_c", actual_c)

    def _run(self) -> None:
        self._on_both(lambda telescope: telescope.check_temperature(self._unit(telescope.side)))
        self._on_both(lambda telescope: telescope.aim.at_white(self._unit(telescope.side)))
        self._on_each_channel(Channel.choose_exposure, list(self._pairs))
        for band in self._pairs:
            self._plan(band)
        self._read("white_counts", BASE)
        self._read("white_counts", LONG)
        self._require_unmoved()
        self._on_both(lambda telescope: telescope.aim.at_black(self._unit(telescope.side)))
        self._read("black_counts", BASE)
        self._read("black_counts", LONG)
        self._require_unmoved()
        self._on_both(lambda telescope: telescope.aim.at_white(self._unit(telescope.side)))
        self._read("white_after_counts", BASE)
        self._require_unmoved()

    def _require_unmoved(self) -> None:
        self._on_both(lambda telescope: telescope.aim.require_unmoved())

    def _unit(self, side: str) -> UnitReading:
        return self.record.near if side == "near" else self.record.far

    def _records(self, band: str) -> tuple[ChannelReading, ChannelReading]:
        return getattr(self.record.near, band), getattr(self.record.far, band)

    def _plan(self, band: str) -> None:
        """Add the band's exposure sets to the record: the base one, and a long one if it helps."""
        pair = self._pairs[band]
        gain = max(channel.long_integration_ms / channel.integration_ms for channel in pair)
        for channel, record in zip(pair, self._records(band), strict=True):
            record.device = channel.client.name
            record.serial_number = channel.description.serial_number
            record.saturation_counts = channel.description.saturation_counts
            record.wavelength_coefficients[:] = wavelength_coefficients(
                channel.description.wavelength_nm
            )
            record.exposure_sets.add(integration_ms=channel.integration_ms)
            if gain >= WORTH_A_LONG_EXPOSURE:
                record.exposure_sets.add(integration_ms=channel.long_integration_ms)

    def _read(self, screen: str, index: int) -> None:
        """Read all spectrometers at one instant, into this field of this exposure set."""
        bands = [b for b in self._pairs if index < len(self._records(b)[0].exposure_sets)]
        sets = {
            channel: record.exposure_sets[index]
            for band in bands
            for channel, record in zip(self._pairs[band], self._records(band), strict=True)
        }
        start = CommonStart(self._clock.now(), {c: each.integration_ms for c, each in sets.items()})
        read = self._on_each_channel(lambda c: c.read(sets[c].integration_ms, start), bands)
        for band, both in read.items():
            self._require_simultaneous(both)
            for channel, scans in zip(self._pairs[band], both, strict=True):
                setattr(sets[channel], screen, pack(counts_of(scans)))
                sets[channel].integration_ms = scans.integration_ms
                sets[channel].scan_count = scans.scan_count

    def _require_simultaneous(self, both: Sequence[Scans]) -> None:
        near, far = (to_datetime(scans.start_time) for scans in both)
        if (skew_s := abs((near - far).total_seconds())) > self._limits.max_skew_s:
            raise RejectedError(Reason.NOT_SIMULTANEOUS, f"the units began {skew_s:.2f} s apart")

    def _on_both(self, action: Callable[[Telescope], None]) -> None:
        together(action, self._telescopes)

    def _on_each_channel(
        self, action: Callable[[Channel], Outcome], bands: Sequence[str]
    ) -> dict[str, list[Outcome]]:
        """Run the action on these bands' spectrometers at once, and return the outcomes by band.

        A near-infrared failure only drops that band from this cycle.
        """

        def on_band(band: str) -> list[Outcome]:
            try:
                return together(action, self._pairs[band])
            except SlantpathError as error:
                warm = isinstance(error, DetectorTemperatureError)
                if band == "vis" and warm:
                    raise RejectedError(Reason.TEMPERATURE, str(error)) from error
                if band == "vis":
                    raise
                self.record.nir_problem = str(error)
                self.warm_infrared = str(error) if warm else None
                log.info("measuring without the near infrared", problem=str(error))
                return []

        outcomes = dict(zip(bands, together(on_band, bands), strict=True))
        for band in (band for band in bands if not outcomes[band]):
            del self._pairs[band], outcomes[band]
            self.record.near.ClearField("nir")
            self.record.far.ClearField("nir")
        return outcomes

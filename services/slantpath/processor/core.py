"""Puts the processor's parts together."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from slantpath.api.calibration import CalibrationClient
from slantpath.api.times import DAY_US
from slantpath.api.v1.calibration_pb2 import Assumption, Calibration, GainRatio
from slantpath.api.v1.measurement_pb2 import Rejection
from slantpath.api.v1.processor_pb2 import Reprocessing, TryCalibrationResponse
from slantpath.api.v1.status_pb2 import GetStatusResponse, UnconfirmedChange
from slantpath.api.weather import WeatherClient
from slantpath.errors import InputError, LimitError, UnavailableError
from slantpath.processor.answers import CurrentMeasurements
from slantpath.processor.calibrations import KnownCalibrations
from slantpath.processor.cleanings.windows import WindowSoiling
from slantpath.processor.clock_jumps import ClockJumps
from slantpath.processor.daily import DailyMeans
from slantpath.processor.distances import DistanceCorrector
from slantpath.processor.doubts.confirmations import Confirmations
from slantpath.processor.doubts.detector import StepDetector
from slantpath.processor.doubts.pending import UnconfirmedChanges
from slantpath.processor.doubts.trial import try_calibration
from slantpath.processor.estimate.store import Estimates
from slantpath.processor.estimate.updater import EstimateUpdater
from slantpath.processor.field.store import Fields
from slantpath.processor.instrument_states import InstrumentStates
from slantpath.processor.instruments.cameras.reference import derive_gain_ratio
from slantpath.processor.instruments.method import ProcessorParts, evaluators
from slantpath.processor.journal import MIGRATIONS, Journal, Period
from slantpath.processor.pauses import Pauses
from slantpath.processor.records import Reading
from slantpath.processor.reprocessing import Reprocessor
from slantpath.processor.requests import chosen_sources, require_author
from slantpath.processor.schedule import Recorder, RunningInstrument, Schedule
from slantpath.processor.series import FEEDS
from slantpath.processor.store_losses import StoreLosses
from slantpath.processor.weather.intake import WeatherIntake
from slantpath.processor.weather.recorder import WeatherRecorder
from slantpath.processor.weather.station import WeatherStation
from slantpath.runtime.host import Host
from slantpath.runtime.initial_calibrations import can_stand
from slantpath.runtime.watchers import Watchers
from slantpath.storage.state import attach_state
from slantpath.studies.results import Reason, Result

MAX_REFERENCE_US = 31 * DAY_US
MAX_REFERENCE_READINGS = 50_000


class Processor:
    def __init__(self, host: Host) -> None:
        plant, self._clock = host.plant, host.clock
        self._database = attach_state(host, MIGRATIONS, FEEDS)
        self.journal = Journal(self._database, plant.name)
        self.daily_means = DailyMeans(self._database)
        self.watchers = Watchers(host.stopping)
        self.estimates = Estimates(self._database, self.watchers, host.clock)
        host.on_stop(self.journal.wake)
        host.on_stop(self.estimates.wake)
        self.fields = Fields(self._database, host.clock, plant.field)
        host.health.add("field", lambda: self.fields.problem, vital=False)

        losses = StoreLosses(self._database, host.clock)
        host.health.add("calibration_store", losses.problem, vital=False)
        self.calibrations = KnownCalibrations(
            self._database, partial(can_stand, plant), losses.record
        )
        self._store = host.connect(CalibrationClient, "calibration")
        host.repeat("calibration", lambda: self.calibrations.refresh(self._store), vital=False)

        self._detector = StepDetector(
            self.journal, Confirmations(self._database), evaluators(plant)
        )
        self.reprocessor = Reprocessor(
            self._database,
            self.journal,
            self.calibrations,
            self._detector.evaluators,
            lambda: self._updater.followed,
        )
        host.repeat("reprocessing", self.reprocessor.step, vital=False)

        parts = ProcessorParts(host, self._database, self.journal, self.calibrations, self._store)
        fitted = plant.instruments.path_instruments
        self.instruments = [RunningInstrument(*each, parts) for each in fitted.items()]
        self._intervals = {each.source: each.interval for each in self.instruments}
        intervals = plant.instruments.intervals
        self._paths_m = {source: settings.path_m for source, settings in fitted.items()}
        self.windows = WindowSoiling(
            self.reprocessor, list(intervals), plant.instruments.soiling_pct_per_day, host.clock
        )
        host.repeat("cleanings", self.windows.step, vital=False)
        self._unconfirmed = UnconfirmedChanges(
            self._detector, self.calibrations, self.reprocessor, self._paths_m, host.clock
        )
        self.pauses = Pauses(self._database, list(intervals), host.clock)
        host.status.add(self.pauses.status)
        host.status.add(self._status)
        station = _weather_station(host)
        self.recorder = Recorder(
            plant, self.journal, self._evaluate, station, self.pauses, host.metrics
        )
        for instrument in self.instruments:
            schedule = Schedule(instrument, self.recorder.measure, host.clock)
            host.repeat(instrument.source, schedule.step, vital=True, stuck_s=1800)

        self.latest = CurrentMeasurements(plant, self.journal, intervals, self.pauses, host.clock)
        states = InstrumentStates(plant, self.journal, self.latest, self.pauses, host.clock)
        host.status.add(states.status)
        self._updater = EstimateUpdater(
            host, self._database, self.journal, self.estimates, station, intervals
        )
        self.windows.on_cleaned = self._updater.dirty_windows.forget
        self.stations = {name: self._record(host, name) for name in plant.instruments.stations}
        self._jumps = ClockJumps(
            plant,
            self._database,
            self.journal,
            self.estimates,
            self.pauses,
            self.windows,
            host.clock,
        )
        host.repeat("clock", self._jumps.step, vital=False)

    def _record(self, host: Host, station: str) -> WeatherRecorder:
        recorder = WeatherRecorder(
            host.plant,
            host.connect(WeatherClient, station),
            WeatherIntake(host.plant, station, self._database, self.journal),
            self.recorder,
            self.pauses,
            host.clock,
            self._updater.history_added,
        )
        host.repeat(f"records_of_{station}", recorder.step, vital=False)
        return recorder

    def derive_gain_ratio(self, period: Period, assumed: Assumption | None) -> GainRatio:
        if period.end_us - period.start_us > MAX_REFERENCE_US:
            raise InputError("a clear period needs a start and an end, at most 31 days apart")
        if (count := self.journal.count_valid(period)) > MAX_REFERENCE_READINGS:
            raise LimitError(
                f"the clear period has {count:,} readings; "
                f"choose one with up to {MAX_REFERENCE_READINGS:,}"
            )
        readings = [entry.reading for entry in self.journal.valid_entries(period)]
        return derive_gain_ratio(readings, self.calibrations.snapshot, assumed)

    def reprocess(
        self,
        period: Period,
        calibration_version: int,
        keep_distances: bool = False,
        restore_set_aside: bool = False,
    ) -> Reprocessing:
        """Start reprocessing, after storing mended distances and confirming what it applies."""
        # The caller has most likely stored the calibration a moment ago.
        self.calibrations.refresh(self._store)
        self.calibrations.snapshot.pinning(calibration_version)
        if restore_set_aside:
            self._jumps.restore(period)
        notes: list[str] = []
        if not keep_distances:
            distances = DistanceCorrector(self.journal, self._store, self.calibrations.snapshot)
            for own in (each for each in period.by_source() if each.source in self._paths_m):
                notes += distances.mend(own, self._paths_m[own.source])
            self.calibrations.refresh(self._store)
        notes += self._unconfirmed.confirm_by_reprocessing(period, calibration_version)
        return self.reprocessor.start(period, calibration_version, notes)

    def confirm(self, source: str, author: str) -> list[UnconfirmedChange]:
        """Confirm the doubted changes of one instrument, or of all, and return them."""
        sources = chosen_sources(source, list(self._intervals))
        require_author(author)
        with suppress(UnavailableError):
            self.calibrations.refresh(self._store)
        checks = self._updater.clean_air, self._updater.dirty_windows
        found = [
            [self._unconfirmed.confirm(s, author), *(each.confirm(s) for each in checks)]
            for s in sources
        ]
        self._updater.update_soon()
        return [change for each in found if (change := next(filter(None, each), None))]

    def try_calibration(self, draft: Calibration) -> TryCalibrationResponse:
        with suppress(UnavailableError):
            self.calibrations.refresh(self._store)
        known, now = self.calibrations.snapshot, self._clock.now()
        return try_calibration(draft, self._detector, known, self._intervals, now)

    def _status(self) -> GetStatusResponse:
        changes = (
            self._unconfirmed.change(s)
            or self._updater.clean_air.change(s)
            or self._updater.dirty_windows.change(s)
            for s in self._intervals
        )
        return GetStatusResponse(
            unconfirmed_changes=filter(None, changes),
            windows=self.windows.status(),
            newest_calibration_version=self.calibrations.newest_version,
        )

    def _evaluate(self, reading: Reading) -> Result:
        """A new reading's result. A rejection says so if only simulated calibrations exist."""
        known = self.calibrations.snapshot
        result = self._detector.result(reading, known)
        lacking = (
            isinstance(result.outcome, Rejection) and result.outcome.reason == Reason.NO_CALIBRATION
        )
        if lacking and len(known.versions) < len(self.calibrations.versions):
            detail = "the calibration on record was invented for simulated devices; calibrate these"
            return replace(result, outcome=Reason.NO_CALIBRATION.because(detail))
        return result


def _weather_station(host: Host) -> WeatherStation | None:
    if host.plant.instruments.weather is None:
        return None
    station = WeatherStation(host.connect(WeatherClient, host.plant.instruments.weather))
    host.health.add("weather", station.problem, vital=False)
    return station

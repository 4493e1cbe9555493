"""Which calibrations hold for a reading, and the processor's copy of the store that has them."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from slantpath.api.calibration import CalibrationClient
from slantpath.api.calibration_values import is_valid_at, kind_of, split_picture
from slantpath.api.times import to_microseconds
from slantpath.api.v1.calibration_pb2 import Calibration, Distance, RestoreCalibrationsResponse
from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.config.registry import source_of
from slantpath.errors import NotFoundError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.extinction import Uncertain, depth_of_pct
from slantpath.physics.soiling.model import Soiling
from slantpath.processor.records import Entry, Reading
from slantpath.storage.database import Database
from slantpath.studies.results import Result

REFRESH_EVERY_S = 1.0
REFRESHES_TO_A_COMPARISON = 60


@dataclass(frozen=True)
class Calibrations:
    """A snapshot of the calibrations, in rising version, and of each instrument's soiling."""

    versions: Sequence[Calibration] = ()
    pinned: Sequence[Calibration] = ()
    """Calibrations that are in force whatever their own periods. The last one wins."""
    soiling: Mapping[str, Soiling] = field(default_factory=dict)
    first_reading: Callable[[str, int], RawReading | None] = lambda source, time_us: None
    """The first reading with no fault of a source, from a time in µs on."""

    def origin(self, ratio: Calibration) -> RawReading | None:
        """A reading that shows how the instrument stood when a ratio was made, if there is one.

        For a ratio that was given as a number, that is when it was stored or came into force.
        """
        if ratio.gain_ratio.HasField("reference"):
            time_us = to_microseconds(ratio.gain_ratio.reference.first_time)
        elif ratio.HasField("create_time"):
            start_us, end_us, time_us = map(
                to_microseconds, (ratio.valid_from_time, ratio.valid_until_time, ratio.create_time)
            )
            time_us = start_us if 0 < end_us <= time_us else max(start_us, time_us)
        else:
            return None
        return self.first_reading(source_of(ratio), time_us)

    def in_force(self, kind: str, time: datetime, device: str = "") -> Calibration | None:
        return next((c for c in self._all_in_force(kind, time) if c.device == device), None)

    def distance(self, source: str, time: datetime, recorded_path_m: float) -> Calibration | None:
        """The calibration that corrects a reading's recorded path, if there is one."""
        for each in self._all_in_force("distance", time):
            named_m = each.distance.recorded_path_m or recorded_path_m
            if each.distance.source == source and abs(named_m - recorded_path_m) < 0.005:
                return each
        return None

    def corrected_path_m(self, source: str, time: datetime, recorded_m: float) -> float | None:
        found = self.distance(source, time, recorded_m)
        return found.distance.path_m if found and found.distance.path_m != recorded_m else None

    def path_m(self, reading: Reading) -> float:
        return self.corrected_path_m(reading.source, reading.time, reading.path_m) or reading.path_m

    def dirt(self, ratio: Calibration, unix_s: FloatArray) -> Uncertain[FloatArray] | None:
        """The optical depth that dirty windows add at each time, under the gain ratio `ratio`.

        None if no cleaning is on record.
        """
        if (soiling := self.soiling.get(source_of(ratio))) is None:
            return None
        depth = soiling.depth(unix_s)
        if ratio.gain_ratio.HasField("reference"):
            # K has taken in whatever dirt of its own period it was not corrected for.
            period = ratio.gain_ratio.reference
            then = soiling.depth(
                np.array([(period.first_time.seconds + period.last_time.seconds) / 2])
            )
            unknown = then.value - depth_of_pct(period.soiling_pct)
            depth = Uncertain(depth.value - unknown, np.hypot(depth.deviation, then.deviation))
        return depth

    def dirt_at(self, ratio: Calibration, time: datetime) -> Uncertain[float] | None:
        dirt = self.dirt(ratio, np.array([to_microseconds(time) / 1e6]))
        return dirt and Uncertain(float(dirt.value[0]), float(dirt.deviation[0]))

    def change_times_us(self, *kinds: str) -> list[int]:
        """The times at which a calibration of these kinds begins or ends, in µs since 1970."""
        times = ("valid_from_time", "valid_until_time")
        of_kind = [each for each in self.versions if kind_of(each) in kinds]
        return [to_microseconds(getattr(c, name)) for c in of_kind for name in times]

    def pinning(self, version: int) -> "Calibrations":
        """A copy in which this version is in force at all times. Zero pins none.

        Raises `NotFoundError` if there is no such version.
        """
        pinned = [each for each in self.versions if each.version == version]
        if version and not pinned:
            raise NotFoundError(f"there is no calibration with version {version} for these devices")
        return replace(self, pinned=pinned)

    def only(self, versions: Collection[int], *drafts: Calibration) -> "Calibrations":
        """A copy that holds only these versions and drafts, each in force at all times."""
        pinned = [each for each in self.versions if each.version in versions]
        return replace(self, versions=(), pinned=[*pinned, *drafts])

    def as_of(self, time: datetime, *drafts: Calibration) -> "Calibrations":
        """A copy that applies the drafts, and the calibrations valid at `time`, to any reading."""
        return self.only({c.version for c in self.versions if is_valid_at(c, time)}, *drafts)

    def used_for(self, entry: Entry) -> "Calibrations":
        """A copy that holds only the calibrations and the path that gave this entry's result."""
        return self.only(entry.result.versions, path_of(entry))

    def _all_in_force(self, kind: str, time: datetime) -> Iterator[Calibration]:
        yield from (each for each in reversed(self.pinned) if kind_of(each) == kind)
        yield from (
            c for c in reversed(self.versions) if kind_of(c) == kind and is_valid_at(c, time)
        )


def path_of(entry: Entry) -> Calibration:
    """A draft distance calibration that keeps the path with which this entry was evaluated."""
    return Calibration(distance=Distance(source=entry.reading.source, path_m=entry.path_m))


Evaluator = Callable[[Reading, Calibrations], Result]


class KnownCalibrations:
    """The processor's copy of the calibration store, on its own disk.

    It serves while the store is down, and gives back the versions that the store has lost.
    """

    def __init__(
        self,
        database: Database,
        can_stand: Callable[[Calibration], bool] = lambda _: True,
        on_loss: Callable[[RestoreCalibrationsResponse], None] = lambda _: None,
    ) -> None:
        self._database = database
        self._can_stand = can_stand
        self._on_loss = on_loss
        self._refreshing = threading.Lock()
        self._refreshes = 0
        self._pixels = lru_cache(maxsize=4)(self._load_pixels)
        self._first_readings: dict[tuple[str, int], RawReading] = {}
        self._usable: tuple[object, list[Calibration]] = None, []
        rows = database.query("SELECT message FROM known_calibrations ORDER BY version")
        self.versions = [Calibration.FromString(row["message"]) for row in rows]
        self.soiling: Mapping[str, Soiling] = {}

    @property
    def newest_version(self) -> int:
        return self.versions[-1].version if self.versions else 0

    @property
    def snapshot(self) -> Calibrations:
        """The calibrations known now, less those that `can_stand` refuses for these devices."""
        versions, (judged, usable) = self.versions, self._usable
        if judged is not versions:
            usable = list(filter(self._can_stand, versions))
            self._usable = versions, usable
        return Calibrations(usable, soiling=self.soiling, first_reading=self._first_reading)

    def in_force(self, kind: str, time: datetime, device: str = "") -> Calibration | None:
        return self.snapshot.in_force(kind, time, device)

    def picture(self, calibration: Calibration) -> NDArray[np.float32]:
        shape = calibration.picture.height_px, calibration.picture.width_px
        return self._pixels(calibration.version).reshape(shape)

    def refresh(self, store: CalibrationClient) -> float:
        """Restore what the store has lost, and copy its new versions. Returns the pause in s."""
        with self._refreshing:
            # A store that has the newest version has the older ones too, unless it was salvaged.
            count, self._refreshes = self._refreshes, 0
            own = self.versions[-1:] if count else self.versions
            offered = list(store.versions(after_version=own[0].version - 1 if count and own else 0))
            by_version = {each.version: each for each in offered}
            if any(by_version.get(each.version) != each for each in own):
                outcome = store.restore([self._whole(each) for each in self.versions])
                if outcome.restored_count:
                    self._on_loss(outcome)
                offered = list(store.versions())
            self._refreshes = (count + 1) % REFRESHES_TO_A_COMPARISON
            known = {each.version for each in self.versions}
            for listed in (each for each in offered if each.version not in known):
                whole = store.get(listed.version) if listed.HasField("picture") else listed
                with self._database.transaction() as connection:
                    connection.execute(
                        "INSERT INTO known_calibrations (version, message, picture_values)"
                        " VALUES (?, ?, ?)",
                        [listed.version, *split_picture(whole)],
                    )
                self.versions = sorted([*self.versions, listed], key=lambda each: each.version)
        return REFRESH_EVERY_S

    def _first_reading(self, source: str, time_us: int) -> RawReading | None:
        if (source, time_us) not in self._first_readings:
            sql = "SELECT raw FROM readings WHERE source = ? AND time_us >= ? AND fault IS NULL"
            raw = self._database.value(f"{sql} ORDER BY time_us LIMIT 1", [source, time_us])
            if raw is None:
                return None
            self._first_readings[source, time_us] = RawReading.FromString(raw)
        return self._first_readings[source, time_us]

    def _whole(self, listed: Calibration) -> Calibration:
        """The calibration with its picture's values, which the store's list leaves out."""
        whole = Calibration()
        whole.CopyFrom(listed)
        if whole.HasField("picture"):
            whole.picture.values = self._load_pixels(listed.version).tobytes()
        return whole

    def _load_pixels(self, version: int) -> NDArray[np.float32]:
        sql = "SELECT picture_values FROM known_calibrations WHERE version = ?"
        return np.frombuffer(self._database.value(sql, [version]), "<f4")

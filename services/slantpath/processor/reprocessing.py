"""Makes new results from old raw readings, in steps that survive a restart."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from sqlite3 import Row

from slantpath.api.v1.measurement_pb2 import Extinction, Rejection
from slantpath.api.v1.processor_pb2 import Reprocessing
from slantpath.config.registry import instrument
from slantpath.errors import NotFoundError
from slantpath.physics.extinction import pct_of_depth
from slantpath.processor.calibrations import Calibrations, Evaluator, KnownCalibrations
from slantpath.processor.doubts.confirmations import Confirmations
from slantpath.processor.doubts.steps import carry_doubt
from slantpath.processor.instruments.method import Batch, is_expired, method_of
from slantpath.processor.journal import LATEST_US, Journal, Period
from slantpath.processor.records import Entry
from slantpath.processor.rows import insert_result, insert_results
from slantpath.storage.database import Database, insert
from slantpath.studies.results import Reason, Result

# So many readings fit into the writer's cache.
STEP_READINGS = 5000
STEP_RENEWALS = 2000
IDLE_PAUSE_S = 0.25
# The processor makes no new result of its own accord for less than this many points.
WORTH_A_RESULT_PCT = 0.05


@dataclass(frozen=True)
class Reprocessor:
    database: Database
    journal: Journal
    calibrations: KnownCalibrations
    evaluators: Mapping[str, Evaluator]
    followed: Callable[[], int] = lambda: LATEST_US
    """Gives the sequence up to which corrections have reached the samples and the estimates."""

    def start(
        self, period: Period, calibration_version: int = 0, notes: Sequence[str] = ()
    ) -> Reprocessing:
        """Queue a job, unless the same one is under way.

        With version zero, each reading gets the calibrations that are valid at its time.
        """
        self.calibrations.snapshot.pinning(calibration_version)
        job = {
            **vars(period),
            "calibration_version": calibration_version,
            "newest_version": self.calibrations.newest_version,
            "automatic": False,
        }
        same = " AND ".join(f"{name} = :{name}" for name in job)
        if rows := self.database.query(
            f"SELECT * FROM reprocessings WHERE NOT finished AND {same}", job
        ):
            return self._progress(rows[0])
        job |= {"total_count": self.journal.count_valid(period), "notes": json.dumps(notes)}
        return self.progress(self._queue(job | {"next_us": period.start_us}))

    def renew(self, period: Period) -> None:
        """Queue a job that updates only soiling and doubts. Each reading keeps its calibrations."""
        unused = dict.fromkeys(("calibration_version", "newest_version", "total_count"), 0)
        self._queue({**vars(period), **unused, "automatic": True, "next_us": period.start_us})

    def progress(self, job_id: int) -> Reprocessing:
        """A job's progress. The id zero stands for the latest job that an operator asked for."""
        sql = "SELECT * FROM reprocessings WHERE ? IN (0, id) AND NOT automatic ORDER BY id DESC"
        if rows := self.database.query(f"{sql} LIMIT 1", [job_id]):
            return self._progress(rows[0])
        raise NotFoundError(f"there is no reprocessing {job_id or 'yet'}")

    def last_finished_id(self) -> int:
        """The id of the operators' last finished job that changed a result, or zero."""
        sql = "SELECT max(id) FROM reprocessings WHERE finished AND NOT automatic AND changed_count"
        return self.database.value(sql) or 0

    def step(self) -> float:
        """Do the next part of the oldest unfinished job, and return how long to pause."""
        jobs = self.database.query("SELECT * FROM reprocessings WHERE NOT finished ORDER BY id")
        if not jobs:
            return IDLE_PAUSE_S
        job = jobs[0]
        calibrations = self.calibrations.snapshot.pinning(job["calibration_version"])
        rest = Period(job["next_us"], job["end_us"], job["source"])
        part = self._next_part(
            rest, calibrations, STEP_RENEWALS if job["automatic"] else STEP_READINGS
        )
        batches = [
            Batch(self.journal.valid_entries(own))
            if job["automatic"]
            else method_of(own.source).reprocess(self.journal, own, calibrations)
            for own in part.by_source()
        ]
        looked_at = sum(len(batch.others) for batch in batches)
        entries = [e for batch in batches for e in batch.others if not is_expired(e.reading)]
        redo = self._renewed if job["automatic"] else self._evaluated_again
        results = [redo(entry, calibrations) for entry in entries]
        fitting = [(e, new) for e, new in zip(entries, results, strict=True) if _fits(e, new)]
        changes = [(entry, new) for entry, new in fitting if new != entry.result]

        with self.journal.writing() as connection:
            for batch in batches:
                if batch.changed_count:
                    insert_results(connection, batch.changes)
            for entry, new in changes:
                insert_result(connection, entry.reading_id, new, replaces=entry.sequence)
            connection.execute(
                "UPDATE reprocessings SET next_us = ?, done_count = done_count + ?,"
                " changed_count = changed_count + ?, unfit_count = unfit_count + ?,"
                " expired_count = expired_count + ?, finished = ?,"
                " last_sequence = (SELECT coalesce(max(sequence), 0) FROM results) WHERE id = ?",
                [
                    part.end_us,
                    sum(batch.done_count for batch in batches) + looked_at,
                    sum(batch.changed_count for batch in batches) + len(changes),
                    len(entries) - len(fitting),
                    looked_at - len(entries),
                    part.end_us == job["end_us"],
                    job["id"],
                ],
            )
        return 0

    def _queue(self, job: Mapping[str, object]) -> int:
        with self.database.transaction() as connection:
            return insert(connection, "reprocessings", job)

    def _evaluated_again(self, entry: Entry, calibrations: Calibrations) -> Result:
        new = self.evaluators[entry.reading.source](entry.reading, calibrations)
        return carry_doubt(entry, new) if Confirmations(self.database).open_doubt(entry) else new

    def _renewed(self, entry: Entry, calibrations: Calibrations) -> Result:
        """The entry's result, made anew only if its soiling has moved or its doubt is confirmed."""
        old = entry.result
        # A rejected result has no spectrum, and so does not name all of a spectrum's calibrations.
        if isinstance(old.outcome, Rejection) and (
            old.outcome.reason != Reason.IMPLAUSIBLE or instrument(entry.reading.source).has_spectra
        ):
            return old
        used, ratio = calibrations.used_for(entry), calibrations.only({old.calibration_version})
        dirt = used.dirt_at(ratio.pinned[0], entry.reading.time) if ratio.pinned else None
        moved_pct = abs(pct_of_depth(dirt.value if dirt else 0.0) - (old.soiling_pct or 0))
        confirmed = old.doubt and not Confirmations(self.database).open_doubt(entry)
        return (
            self._evaluated_again(entry, used)
            if confirmed or moved_pct > WORTH_A_RESULT_PCT
            else old
        )

    def _progress(self, row: Row) -> Reprocessing:
        return Reprocessing(
            id=row["id"],
            # Readings that arrive meanwhile are looked at too.
            total_count=max(row["total_count"], row["done_count"]),
            done_count=row["done_count"],
            changed_count=row["changed_count"],
            unfit_count=row["unfit_count"],
            expired_count=row["expired_count"],
            finished=row["finished"] and self.followed() >= row["last_sequence"],
            notes=json.loads(row["notes"]),
        )

    def _next_part(self, rest: Period, calibrations: Calibrations, most: int) -> Period:
        """The next part of the period: as much as one transaction and every instrument can take."""
        start_us = max(rest.start_us, self.journal.end_after_us(rest, 1) - 1)
        part = Period(start_us, self.journal.end_after_us(rest, most), rest.source)
        ends_us = (
            method_of(own.source).step_end_us(self.journal, own, calibrations)
            for own in part.by_source()
        )
        return replace(part, end_us=min(ends_us))


def _fits(entry: Entry, new: Result) -> bool:
    """Whether the new result may replace the old one.

    An old value stays if the new result only says that no calibration fits the reading.
    """
    own = instrument(entry.reading.source).unfit_reasons
    reasons = (Reason.NO_CALIBRATION, Reason.EVALUATION_FAILED, *own)
    unfit = isinstance(new.outcome, Rejection) and new.outcome.reason in reasons
    return not (unfit and isinstance(entry.result.outcome, Extinction))

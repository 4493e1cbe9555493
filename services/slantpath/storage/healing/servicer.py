"""Runs a service's outbox, and offers the comparing and refilling of its copy over gRPC."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress

from grpc import ServicerContext
from prometheus_client import Gauge

from slantpath.api.times import to_microseconds, to_timestamp
from slantpath.api.v1 import copy_pb2 as messages
from slantpath.api.v1 import copy_pb2_grpc as rpc
from slantpath.api.v1.status_pb2 import GetStatusResponse, OutboxStatus
from slantpath.config.plant import InfluxDb
from slantpath.errors import InputError, StateError
from slantpath.runtime.host import Host
from slantpath.storage.database import DamagedError, Database
from slantpath.storage.healing.comparison import EARLIEST_US, LATEST_US, Comparison, Difference
from slantpath.storage.influx import InfluxClient, UnreadableError
from slantpath.storage.outbox import READ_ROWS, Outbox
from slantpath.storage.points import Feed

CATCH_UP_S = 5.0


class Servicer(rpc.CopyServiceServicer):
    def __init__(self, outbox: Outbox, settings: InfluxDb) -> None:
        self._outbox = outbox
        self._settings = settings

    def CompareCopy(
        self, request: messages.CompareCopyRequest, context: ServicerContext
    ) -> Iterator[messages.CompareCopyResponse]:
        start_us, end_us = EARLIEST_US, LATEST_US
        if request.HasField("start_time"):
            start_us = max(start_us, to_microseconds(request.start_time))
        if request.HasField("end_time"):
            end_us = min(end_us, to_microseconds(request.end_time))
        if start_us >= end_us:
            raise InputError("the period's start must be before its end")
        found = messages.CompareCopyResponse()
        with closing(InfluxClient(self._settings)) as client:
            comparison = self._outbox.comparison(client)
            rows, done = comparison.row_count(start_us, end_us), 0
            while end_us > start_us:
                difference = self._settled(comparison, start_us, end_us)
                _add(found, difference)
                done += comparison.row_count(difference.start_us, end_us)
                end_us = difference.start_us
                found.done_fraction = min(done / rows, 1) if rows else 1
                yield found

    def RefillCopy(
        self, request: messages.RefillCopyRequest, context: ServicerContext
    ) -> messages.RefillCopyResponse:
        self._outbox.refill()
        return messages.RefillCopyResponse()

    def _settled(self, comparison: Comparison, start_us: int, end_us: int) -> Difference:
        """A point that is on its way, as the plant runs, is no difference."""
        try:
            first = comparison.latest(start_us, end_us)
            if not first.mending or self._outbox.unsent() > READ_ROWS:
                return first
            deadline = time.monotonic() + CATCH_UP_S
            while self._outbox.unsent() and time.monotonic() < deadline:
                time.sleep(0.05)
            return comparison.latest(first.start_us, end_us).confirming(first)
        except UnreadableError as error:
            advice = "to be compared, it must let the plant read the database"
            raise StateError(f"{error}; {advice}") from error


def _add(found: messages.CompareCopyResponse, difference: Difference) -> None:
    found.point_count += difference.point_count
    found.missing_count += len(difference.missing)
    found.different_count += len(difference.different)
    found.extra_count += len(difference.withdrawals)
    if times_us := [point.time_us for point in difference.mending]:
        found.first_time.CopyFrom(to_timestamp(min(times_us)))
        if not found.HasField("last_time"):
            found.last_time.CopyFrom(to_timestamp(max(times_us)))


def attach_outbox(
    host: Host, settings: InfluxDb, database: Database, feeds: Sequence[Feed]
) -> None:
    plant = host.plant.name
    outbox = Outbox(database, feeds, plant, settings)

    def status() -> GetStatusResponse:
        counts = OutboxStatus(unreadable=outbox.healer.unreadable or "")
        # The status must still get out, since it names the damage.
        with suppress(DamagedError):
            counts.refilling = outbox.healer.is_refilling
            counts.refused_point_count = outbox.refused()
            counts.backlog_row_count = outbox.backlog()
        return GetStatusResponse(outbox=counts)

    def twin() -> str | None:
        said = f"another plant writes to InfluxDB at {settings.url} under the name {plant}"
        return said if outbox.healer.has_twin else None

    def version() -> str | None:
        said = f"InfluxDB {outbox.writer.version} is not supported; use version 2"
        return said if outbox.writer.version.startswith("3.") else None

    host.resources.callback(outbox.writer.close)
    host.repeat("influxdb", outbox.forward, vital=False, stuck_s=100 * settings.timeout_s)
    host.health.add("plant_name", twin, vital=False)
    host.health.add("influxdb_version", version, vital=False)
    host.status.add(status)
    host.offer(
        messages.DESCRIPTOR, rpc.add_CopyServiceServicer_to_server, Servicer(outbox, settings)
    )
    Gauge(
        "slantpath_outbox_backlog_rows", "Rows that InfluxDB still lacks", registry=host.metrics
    ).set_function(lambda: status().outbox.backlog_row_count)
    Gauge(
        "slantpath_outbox_refused_points", "Points that InfluxDB refused", registry=host.metrics
    ).set_function(lambda: status().outbox.refused_point_count)

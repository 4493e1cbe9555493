"""The processor's measurements and estimates as one stream, from where the engine left off."""

import heapq
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import grpc

from slantpath.api.processor import ProcessorClient
from slantpath.api.streams import WATCH_DEADLINE_S
from slantpath.api.times import to_datetime, to_microseconds, to_timestamp
from slantpath.api.v1.estimate_pb2 import Estimate, WatchEstimatesRequest
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.api.v1.processor_pb2 import WatchMeasurementsRequest
from slantpath.runtime.logs import log

Evidence = Measurement | Estimate

KINDS = ("measurement", "estimate")
BATCH = 500
ANSWER_S = 5.0
IDLE_S = 0.25


class Position(NamedTuple):
    """The last entry that was judged. Its time tells its journal from any other."""

    sequence: int
    time_us: int


def kind_of(evidence: Evidence) -> str:
    return "estimate" if isinstance(evidence, Estimate) else "measurement"


def position_of(evidence: Evidence) -> Position:
    return Position(evidence.sequence, to_microseconds(evidence.time))


def in_order(*streams: Iterable[Evidence]) -> Iterator[Evidence]:
    return heapq.merge(*streams, key=lambda each: (each.time.seconds, each.time.nanos))


@dataclass(frozen=True)
class _Journal:
    kind: str
    watch: Callable[[int | None, float], Any]
    since: Callable[[datetime], Iterable[Evidence]]

    def end(self) -> int:
        """The sequence of the journal's last entry."""
        call = self.watch(None, ANSWER_S)
        try:
            return int(next(call).resume_after_sequence)
        finally:
            call.cancel()

    def missed(self, last: Position, end: int, calls: ExitStack) -> Iterator[Evidence]:
        """The entries after `last` up to the sequence `end`; by time if the journal is another."""
        if 0 < last.sequence <= end:
            call = self.watch(last.sequence - 1, WATCH_DEADLINE_S)
            calls.callback(call.cancel)
            entries = self.entries(call, through=end)
            if (first := next(entries, None)) and position_of(first) == last:
                yield from entries
                return
        if last.sequence:
            log.warning("the processor has another journal; going on by time", of=self.kind)
        later = self.since(to_datetime(to_timestamp(last.time_us + 1)))
        yield from (entry for entry in later if entry.sequence <= end)

    def entries(self, call: Any, through: float) -> Iterator[Evidence]:
        for answer in call:
            if answer.HasField(self.kind) and answer.resume_after_sequence <= through:
                yield getattr(answer, self.kind)
            if answer.resume_after_sequence >= through:
                return


class EvidenceClient(ProcessorClient):
    def batches(
        self, positions: Mapping[str, Position], caught_up: Callable[[], None]
    ) -> Generator[list[Evidence]]:
        """Yield batches of what was missed, in the order of time, and then of what is new.

        A quiet moment gives an empty batch. The generator ends when its streams are due for
        renewal.
        """
        journals = self._journals()
        with self.calling(), ExitStack() as calls:
            ends = {journal: journal.end() for journal in journals}
            missed = in_order(*(j.missed(positions[j.kind], end, calls) for j, end in ends.items()))
            while batch := list(islice(missed, BATCH)):
                yield batch
            calls.close()
            caught_up()

            arrivals: queue.Queue[Evidence | Exception] = queue.Queue()
            for journal, end in ends.items():
                call = journal.watch(end, WATCH_DEADLINE_S)
                calls.callback(call.cancel)
                entries = journal.entries(call, through=float("inf"))
                threading.Thread(target=_pump, args=[entries, arrivals], daemon=True).start()
            yield from _drained(arrivals)

    def _journals(self) -> list[_Journal]:
        def measurements(after: int | None, timeout_s: float) -> Any:
            request = WatchMeasurementsRequest(
                after_sequence=after, include_rejected=True, include_raw=True
            )
            return self._stub.WatchMeasurements(request, timeout=timeout_s)

        def estimates(after: int | None, timeout_s: float) -> Any:
            request = WatchEstimatesRequest(after_sequence=after)
            return self._estimates.WatchEstimates(request, timeout=timeout_s)

        history = partial(self.history, include_rejected=True, include_raw=True)
        return [
            _Journal("measurement", measurements, history),
            _Journal("estimate", estimates, self.estimates),
        ]


def _pump(entries: Iterable[Evidence], arrivals: queue.Queue[Evidence | Exception]) -> None:
    try:
        for entry in entries:
            arrivals.put(entry)
    except Exception as error:
        arrivals.put(error)


def _drained(arrivals: queue.Queue[Evidence | Exception]) -> Iterator[list[Evidence]]:
    while True:
        try:
            batch = [arrivals.get(timeout=IDLE_S)]
        except queue.Empty:
            batch = []
        batch += [arrivals.get() for _ in range(min(arrivals.qsize(), BATCH))]
        yield [each for each in batch if not isinstance(each, Exception)]
        for error in (each for each in batch if isinstance(each, Exception)):
            if isinstance(error, grpc.Call) and error.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
                return
            raise error

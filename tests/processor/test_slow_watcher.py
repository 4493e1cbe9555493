from itertools import islice

from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.api.v1.processor_pb2 import WatchMeasurementsRequest
from slantpath.api.v1.processor_pb2_grpc import ProcessorServiceStub
from slantpath.processor.records import Reading
from slantpath.studies.results import Reason, Result
from tests.support.plants import MINUTE, NOON

# Together far more than gRPC and the sockets can hold for a reader that has stopped.
COUNT, DETAIL_BYTES = 300, 100_000


def test_a_watcher_that_stops_reading_delays_no_one_and_misses_nothing(local_plant):
    plant = local_plant().start()
    request = WatchMeasurementsRequest(after_sequence=0, include_rejected=True)
    slow = ProcessorServiceStub(plant.client().channel).WatchMeasurements(request, timeout=200)
    next(slow)
    bulky = Result(Reason.SATURATED.because("x" * DETAIL_BYTES))
    plant.processor.journal.extend(
        (Reading(NOON - n * MINUTE, "cameras", True, 700, (400, 1000), RawReading()), bulky)
        for n in range(COUNT, 0, -1)
    )
    every = list(range(1, COUNT + 2))

    prompt = plant.client().watch(0, include_rejected=True)
    heard = [each.sequence for each in islice(prompt, COUNT)]
    plant.measure(NOON)

    assert [*heard, next(prompt).sequence] == every
    assert plant.client().latest().sequence == COUNT + 1
    late = (each.measurement.sequence for each in slow if each.HasField("measurement"))
    assert list(islice(late, COUNT + 1)) == every

"""`latest`, `history` and `watch`, through the client and the commands."""

import json
from datetime import timedelta
from itertools import islice

import pytest

from slantpath.api.times import to_datetime
from slantpath.api.v1 import processor_pb2 as messages
from slantpath.api.v1.measurement_pb2 import Extinction, RawReading
from slantpath.api.v1.processor_pb2_grpc import ProcessorServiceStub
from slantpath.errors import InputError, LimitError, NotFoundError, OutOfRangeError
from slantpath.processor.records import Reading
from slantpath.runtime import watchers
from slantpath.studies.results import Reason, Result
from tests.support.commands import refusal, run, run_json
from tests.support.plants import MINUTE, NOON, REAL_SUN
from tests.support.waiting import eventually


@pytest.fixture
def plant(local_plant):
    return local_plant({**REAL_SUN, "instruments.cameras.interval_s": 60}).start("processor")


@pytest.fixture
def address(plant):
    return f"--address={plant.plant.address_of('processor')}"


def record(plant, *minutes, rejected=False):
    """Journal a reading at each minute past noon, whose extinction is that number."""
    for minute in minutes:
        time = NOON + minute * MINUTE
        reading = Reading(time, "cameras", True, 741.63, (400, 1000), RawReading())
        value = Extinction(extinction_pct=minute, uncertainty_pct=0.5, coefficient_per_km=0.1)
        outcome = Reason.SATURATED.because("a glint") if rejected else value
        plant.processor.journal.append(reading, Result(outcome, calibration_version=1))
        plant.clock.time = time


def minutes(measurements):
    return [(to_datetime(each.time) - NOON) / MINUTE for each in measurements]


def test_latest_has_the_keys_of_the_contract(plant, address):
    record(plant, 1, 2)
    record(plant, 3, rejected=True)

    expected = {
        "time": "2025-06-21T12:02:00Z",
        "source": "cameras",
        "extinction_pct": 2,
        "uncertainty_pct": 0.5,
        "coefficient_per_km": 0.1,
        "simulated": True,
    }
    assert run_json("latest", address).items() >= expected.items()
    assert "2.00 ± 0.50" in run("latest", address).stdout


def test_an_old_value_is_not_current_and_the_answer_says_why(plant, address):
    assert "have measured nothing" in refusal("latest", address)
    record(plant, 1)
    record(plant, 5, rejected=True)

    assert "rejected (a glint), and their last value is from 2025-06-21T12:01" in refusal(
        "latest", address
    )
    plant.clock.time = NOON + timedelta(hours=11)
    assert "rest at night" in refusal("latest", address, "--json")


def test_a_value_from_the_future_is_not_current(plant):
    record(plant, 60)
    plant.clock.time = NOON

    with pytest.raises(NotFoundError):
        plant.client().latest()


def test_an_old_value_is_not_current_when_the_clock_returns_to_it(plant):
    record(plant, 1, 2, 60)
    plant.clock.time = NOON + 2 * MINUTE

    with pytest.raises(NotFoundError, match="clock was set back"):
        plant.client().latest()
    record(plant, 3)
    assert minutes([plant.client().latest()]) == [3]


def test_no_processor_is_one_message(port):
    assert "is it running?" in refusal("latest", "--address", f"127.0.0.1:{port}")
    assert "HOST:PORT" in refusal("history", "--address", "nonsense")


def test_history_holds_accepted_readings_unless_narrowed_or_widened(plant, address):
    record(plant, 3, 1, 4)
    record(plant, 2, rejected=True)

    def listed(*options):
        return [m["extinction_pct"] for m in run_json("history", address, *options)["measurements"]]

    assert listed() == [1, 3, 4]
    assert listed("--rejected") == [1, None, 3, 4]
    assert listed("--start", "2025-06-21T14:03+02:00", "--end", "2025-06-21T12:04") == [3]
    assert "ends before" in refusal("history", address, "--start=2026-01-01", "--end=2025-01-01")
    assert "no source 'lidar'" in refusal("history", address, "--source=lidar")
    assert run("history", address, "--start=yesterday").exit_code == 2


def test_pages_neither_skip_nor_repeat_while_the_journal_grows(plant):
    record(plant, *range(1, 8))
    client = plant.client()
    method = ProcessorServiceStub(client.channel).ListMeasurements
    pages = []

    for page in client.pages(method, messages.ListMeasurementsRequest(page_size=3)):
        pages.append(minutes(page.measurements))
        if len(pages) == 1:
            record(plant, 0, 8)

    assert pages == [[1, 2, 3], [4, 5, 6], [7, 8]]


@pytest.mark.parametrize("bad", [{"page_token": "x"}, {"page_token": "WzFd"}, {"page_size": -1}])
def test_bad_paging_is_refused(plant, bad):
    client = plant.client()
    with pytest.raises(InputError, match="page_"), client.calling():
        ProcessorServiceStub(client.channel).ListMeasurements(
            messages.ListMeasurementsRequest(**bad)
        )


def test_a_watch_crosses_a_restart_with_no_gap_or_repeat(plant):
    record(plant, 1, 2, 3)
    outages = []
    stream = plant.client().watch(after_sequence=1, on_outage=outages.append)
    seen = list(islice(stream, 2))

    plant.stop("processor")
    plant.start("processor")
    record(plant, 4)
    record(plant, 5, rejected=True)
    record(plant, 6)
    seen += islice(stream, 2)

    assert minutes(seen) == [2, 3, 4, 6]
    assert len(outages) == 1


def test_a_new_stream_tells_its_position_at_once(plant):
    record(plant, 1, 2)
    stub = ProcessorServiceStub(plant.client().channel)
    stream = stub.WatchMeasurements(messages.WatchMeasurementsRequest())

    assert next(stream) == messages.WatchMeasurementsResponse(resume_after_sequence=2)
    record(plant, 3)
    assert minutes([next(stream).measurement]) == [3]


def test_a_position_that_the_journal_lacks_is_refused(plant):
    with pytest.raises(OutOfRangeError, match="from 0 to 0"):
        next(plant.client().watch(after_sequence=5))


def test_watchers_are_limited_and_leave_room_for_other_calls(plant):
    record(plant, 1)
    client = plant.client()
    watch = ProcessorServiceStub(client.channel).WatchMeasurements

    def open_stream():
        stream = watch(messages.WatchMeasurementsRequest(), timeout=120)
        with client.calling():
            next(stream)
        return stream

    def has_room():
        try:
            return open_stream()
        except LimitError:
            return None

    streams = [open_stream() for _ in range(watchers.MAX_WATCHERS)]

    assert not has_room()
    assert client.latest().sequence == 1
    streams.pop().cancel()
    eventually(has_room)


def test_the_watch_command_prints_a_line_for_each(plant, address):
    record(plant, 1, 2, 3)

    lines = run("watch", address, "--after=1", "--count=2", "--json").stdout.splitlines()

    assert [json.loads(line)["extinction_pct"] for line in lines] == [2, 3]

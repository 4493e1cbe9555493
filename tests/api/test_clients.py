"""What the Python clients promise, whichever service they are of."""

from datetime import datetime

import pytest

from slantpath.api.alerting import AlertingClient
from slantpath.api.processor import ProcessorClient
from slantpath.errors import InputError, UnavailableError


def test_a_time_without_a_zone_is_refused(port):
    with ProcessorClient(f"127.0.0.1:{port}") as client, pytest.raises(InputError, match="zone"):
        next(client.history(datetime.fromisoformat("2025-06-21T12:00")))


@pytest.mark.parametrize("watch", [AlertingClient.watch, AlertingClient.watch_from_present])
def test_a_watcher_can_give_up_on_a_service_that_is_down(port, watch):
    def give_up(error):
        raise error

    with AlertingClient(f"127.0.0.1:{port}") as client, pytest.raises(UnavailableError):
        next(watch(client, on_outage=give_up))


def test_a_closed_client_refuses_calls(port):
    client = ProcessorClient(f"127.0.0.1:{port}")
    client.close()

    with pytest.raises(UnavailableError, match="is closed"):
        client.latest()


def test_a_watch_ends_quietly_if_it_is_closed_just_as_it_calls(port):
    client = ProcessorClient(f"127.0.0.1:{port}")
    watch = client._stub.WatchMeasurements

    def close_and_watch(request, timeout):
        client.close()
        return watch(request, timeout=timeout)

    client._stub.WatchMeasurements = close_and_watch

    assert list(client.watch()) == []

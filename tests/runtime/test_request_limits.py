"""Every field of every method, too long or at its type's extremes, against the real services."""

import base64
import math

import grpc
import pytest
from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor import FieldDescriptor as Kind

from slantpath.alerting import silences
from slantpath.api.alerting import AlertingClient
from slantpath.errors import InputError, LimitError
from slantpath.processor import core
from tests.support.calibrations import gain_ratio
from tests.support.history import entry
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES
from tests.support.ports import BLOCK

SERVICES = ["calibration", "processor", "validator", "alerting"]
DRIVERS = ["near-camera", "near-vis", "near-mount", "near-cooler", "weather"]
EXTREMES = {
    Kind.TYPE_INT32: [-(2**31), 2**31 - 1],
    Kind.TYPE_INT64: [-(2**63), 2**63 - 1],
    Kind.TYPE_DOUBLE: [math.nan, math.inf, -1e308],
}
TOKENS = [b"[" * 3000, b'[0, "\\ud800", 0]', b"[9223372036854775807]"]


@pytest.fixture
def plant(local_plant, port):
    nowhere = {"validator.aeronet.url": f"http://127.0.0.1:{port + BLOCK - 1}"}
    return local_plant(WITH_TELESCOPES | nowhere)


def methods(plant):
    """Each with a function that sends it one request, given as a dictionary."""
    for name, host in plant.hosts.items():
        channel = plant.peer(name).channel
        for api in host.health.api_names:
            for method in descriptor_pool.Default().FindServiceByName(api).methods:
                stream = channel.stream_stream(f"/{api}/{method.name}")

                def call(fields, stream=stream, method=method):
                    request = message_factory.GetMessageClass(method.input_type)(**fields)
                    answers = stream(iter([request.SerializeToString()]), timeout=60)
                    try:
                        next(answers)
                    except grpc.RpcError as error:
                        return error.code().name, error.details()
                    answers.cancel()
                    return "OK", ""

                yield method, call


def requests(message_type, values_for):
    """The name of one field at any depth, and a request in which only it is set."""
    for field in message_type.fields:
        for value in values_for(field):
            yield field.name, {field.name: value}
        if field.message_type and not field.is_repeated:
            for name, inner in requests(field.message_type, values_for):
                yield f"{field.name}.{name}", {field.name: inner}


def too_long(field):
    if field.message_type and field.message_type.GetOptions().map_entry:
        return [{str(key): {} for key in range(1001)}]
    if field.is_repeated:
        filler = "" if field.type == Kind.TYPE_STRING else 0
        return [[{}] * 1001 if field.message_type else [filler] * 200_001]
    return ["é" * 4097] * (field.type == Kind.TYPE_STRING)


def extreme(field):
    if field.is_repeated:
        return []
    if field.name == "page_token":
        return [base64.urlsafe_b64encode(token).decode() for token in TOKENS]
    return ["🌞" * 256] if field.type == Kind.TYPE_STRING else EXTREMES.get(field.type, [])


def test_every_field_has_a_limit_and_no_value_breaks_a_method(plant):
    plant.start(*SERVICES, *DRIVERS)
    refused_count, broken = 0, []
    for method, call in methods(plant):
        for name, fields in requests(method.input_type, too_long):
            status, details = call(fields)
            assert (status, details.split(" has ")[0]) == ("RESOURCE_EXHAUSTED", name), method.name
            refused_count += 1
        for name, fields in requests(method.input_type, extreme):
            status, details = call(fields)
            if status in ("INTERNAL", "UNKNOWN", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED"):
                broken.append((method.name, name, status, details))

    assert refused_count > 70
    assert broken == []


def test_silences_and_clear_periods_are_limited(plant, monkeypatch):
    monkeypatch.setattr(silences, "MAX_SILENCES", 1)
    monkeypatch.setattr(core, "MAX_REFERENCE_READINGS", 2)
    plant.start("calibration", "processor", "alerting")
    plant.processor.journal.extend(entry(NOON - n * MINUTE, 5.0) for n in (1, 2, 3))

    with pytest.raises(LimitError, match="has 3 readings; choose one with up to 2"):
        plant.client().derive_gain_ratio(NOON - 60 * MINUTE, NOON)
    with AlertingClient(plant.plant.address_of("alerting")) as alerting:
        first = alerting.silence("", 60, reason="work", author="a test")
        with pytest.raises(LimitError, match="end one first"):
            alerting.silence("", 60, reason="more work", author="a test")
        alerting.end_silence(first.id)
        assert alerting.silence("", 60, reason="more work", author="a test").id == 2
    wordy = gain_ratio(1.0)
    wordy.reason = "x" * 2001
    with pytest.raises(InputError, match="reason, in 1 to 2000 characters"):
        plant.store().create(wordy)

"""Uploads that would outgrow the validator's memory, alone or together. All are invented."""

import io
import multiprocessing
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from slantpath.api import validator as client
from slantpath.api.v1.validator_pb2 import ImportAodRequest, MeasuredChoice, SiteChoice
from slantpath.api.v1.validator_pb2_grpc import ValidatorServiceStub
from slantpath.errors import InputError, LimitError, UnavailableError
from slantpath.validator import reading
from slantpath.validator.aeronet_replies import Query, Reply
from tests.support.waiting import eventually

TABLE = b"time,aod550\n2024-03-01,0.1\n2024-03-02,0.2\n"


def zipped(**megabytes_or_content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, given in megabytes_or_content.items():
            with archive.open(name, "w") as member:
                for part in [given] if isinstance(given, bytes) else [b" " * 2**20] * given:
                    member.write(part)
    return packed.getvalue()


def is_reading():
    return any(each.name == "reading" for each in multiprocessing.active_children())


@pytest.fixture
def validator(local_plant, monkeypatch):
    monkeypatch.setenv("SLANTPATH_VALIDATOR_MEMORY", "350Mi")
    plant = local_plant().start("validator")
    with client.ValidatorClient(plant.plant.address_of("validator")) as connected:
        yield connected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a process's memory")
def test_every_way_in_refuses_what_outgrows_the_memory_and_the_service_goes_on(validator):
    archive = zipped(**{"aod.csv": 200})
    book = zipped(**{"[Content_Types].xml": b"", "xl/workbook.xml": 200})
    assert max(len(archive), len(book)) < 2**20
    for upload in [
        lambda: validator.import_aod([("aod.zip", archive)]),
        lambda: validator.assess_site([("air.zip", archive)], SiteChoice()),
        lambda: validator.typical_year(MeasuredChoice(file_name="a.xlsx", file_content=book)),
    ]:
        with pytest.raises(LimitError, match=r"the validator's 350 MiB .* split them"):
            upload()
        assert not is_reading()
    assert not validator.series()
    assert validator.import_aod([("aod.csv", TABLE)])[0].value_count == 2


def test_large_uploads_take_turns_and_one_that_stalls_loses_its_own(validator, monkeypatch):
    archive, release = [("aod.zip", zipped(**{"aod.csv": TABLE}))], threading.Event()

    def stalling():
        yield ImportAodRequest(file_name="slow.csv", content=TABLE + b"\n" * 2**20)
        release.wait()

    stalled = ValidatorServiceStub(validator.channel).ImportAod.future(stalling(), timeout=600)
    try:
        eventually(is_reading)
        assert validator.import_aod([("small.csv", TABLE)])
        with monkeypatch.context() as impatient:
            impatient.setattr(reading, "NOTICE_S", 2 * client.IMPORT_DEADLINE_S)
            with pytest.raises(UnavailableError, match="one large upload at a time"):
                validator.import_aod(archive)
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(validator.import_aod, archive)
            # Only the one that is being read is timed.
            monkeypatch.setattr(reading._Watch, "timing", lambda _, pieces: pieces)
            monkeypatch.setattr(reading, "MAX_SILENCE_S", 0)
            assert stalled.exception()
            assert waiting.result()[0].value_count == 2
    finally:
        release.set()
    assert {each.key.source for each in validator.series()} == {"small", "aod"}


def test_a_full_queue_refuses_at_once(monkeypatch):
    monkeypatch.setattr(reading, "MAX_WAITING", 0)
    reader = reading.Reader(threading.Event())
    with reader._in_turn(None), pytest.raises(UnavailableError, match="0 wait already"):
        reader.read_apart(list, [], None)


def test_a_limit_that_is_no_size_is_refused(monkeypatch):
    monkeypatch.setenv("SLANTPATH_VALIDATOR_MEMORY", "plenty")
    with pytest.raises(InputError, match="SLANTPATH_VALIDATOR_MEMORY: 'plenty'"):
        reading.Reader(threading.Event())


def test_a_download_far_larger_than_daily_averages_is_refused():
    query = Query("Testville", 2, date(2024, 1, 1), date(2024, 12, 31))
    with pytest.raises(UnavailableError, match="lines or tags"):
        Reply.to(query, b"Date(dd:mm:yyyy),AOD_500nm\n" + b"01:03:2024,1\n" * 300_000)
    piece = Reply(["Date(dd:mm:yyyy)"], ["0" * 2**20] * 15)
    with pytest.raises(UnavailableError, match="more than 32 MiB"):
        piece.followed_by(piece).followed_by(piece)

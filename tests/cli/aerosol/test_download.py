"""`slantpath download`, against a server on loopback."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from pytest import approx

from slantpath.api.times import EPOCH
from slantpath.api.validator import ValidatorClient
from slantpath.errors import UnavailableError
from tests.support.aeronet import (
    ERROR_PAGE,
    NO_DATA,
    SITE,
    AeronetServer,
    answer,
    chunked,
    stall,
    table,
)
from tests.support.commands import refusal, run, run_json
from tests.support.waiting import eventually

MARCH = ["--start=2024-03-01", "--end=2024-04-01"]


@pytest.fixture
def server():
    with AeronetServer() as server:
        server.days[1.5] = {date(2024, 3, 1): 0.1, date(2024, 3, 31): 0.2, date(2024, 4, 1): 0.3}
        yield server


@pytest.fixture
def output(tmp_path):
    return tmp_path / "aod.csv"


@pytest.fixture
def to_file(server, output):
    return ["download", f"--url={server.url}", "-o", output]


@pytest.fixture
def address(server, local_plant):
    plant = local_plant({"validator.aeronet.url": server.url}).start("validator")
    return plant.plant.address_of("validator")


def test_the_saved_file_holds_the_period_and_reads_back(to_file, output):
    printed = run(*to_file, "--site", SITE, *MARCH).stdout

    assert printed.splitlines()[1].split()[:4] == ["aeronet", SITE, "day", "2"]
    assert [(day["date"], day["aod550"]) for day in run_json("aod", output)["days"]] == [
        ("2024-03-01", approx(0.1)),
        ("2024-03-31", approx(0.2)),
    ]


def test_a_real_record_is_saved_whole(server, to_file, output, real_data):
    content = (real_data / "aeronet/CalTech_webservice_daily_lev20.csv").read_bytes()
    server.always(chunked(content))

    (series,) = run_json(*to_file, "--site=CalTech", "--level=2", "--end=2025-10-01")["series"]

    assert series["count"] == 989
    assert output.read_bytes() == content


@pytest.mark.parametrize(
    ("content", "message"),
    [(ERROR_PAGE, "Not enough parameters"), (NO_DATA, "has no data"), (b"", "an empty reply")],
)
def test_a_failure_leaves_the_old_file(server, to_file, output, content, message):
    server.always(answer(content))
    output.write_text("old")

    assert message in refusal(*to_file, "--site", SITE, *MARCH)
    assert output.read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --site"),
        (["--site=Mirror Flat"], "not an AERONET site's name"),
        (["--site", SITE, "--level=3"], "no level 3"),
        (["--site", SITE, "--start=2999-01-01"], "in the future"),
        (["--site", SITE, "--start=2024-03-01", "--end=2024-03-01"], "choose a later end"),
        (["--site", SITE, "-o", "no/such/folder.csv"], "its folder does not exist"),
    ],
)
def test_bad_input_is_refused_before_any_request(server, to_file, arguments, message):
    assert message in refusal(*to_file, *arguments)
    assert server.queries == []


def test_a_url_with_a_query_is_refused(server, output):
    message = refusal("download", "--site", SITE, f"--url={server.url}?AVG=10", "-o", output)

    assert "--aeronet-url: must name a host, and end before the ?" in message


def test_a_second_download_into_a_validator_changes_nothing(address):
    command = ["download", "--site", SITE, *MARCH, "--address", address]
    series = {"source": "aeronet", "site": SITE, "period": "day", "count": 2}

    assert run_json(*command) == {"series": [series | {"changed": 2}]}
    assert run_json(*command) == {"series": [series | {"changed": 0}]}


def test_a_validator_stores_nothing_of_a_download_that_fails_halfway(server, address):
    server.script = [answer(table({date(2016, 1, 1): 0.1})), answer(ERROR_PAGE)]

    message = refusal("download", "--site", SITE, "--start=2015-01-01", "--address", address)

    assert "Not enough parameters" in message
    with ValidatorClient(address) as validator:
        assert list(validator.aod()) == []


def test_a_validator_needs_a_site_and_keeps_its_own_url(server, address):
    assert "set validator.aeronet.site" in refusal("download", "--address", address)
    assert "--aeronet-url goes with -o" in refusal(
        "download", "--url", server.url, "--address", address
    )
    assert server.queries == []


def test_a_validator_takes_one_download_at_a_time(server, address):
    server.script = [stall]
    with ValidatorClient(address) as validator, ThreadPoolExecutor() as pool:
        first = pool.submit(validator.download_aod, EPOCH, site=SITE)
        eventually(lambda: server.queries)
        try:
            with pytest.raises(UnavailableError, match="another download is running"):
                validator.download_aod(EPOCH, site=SITE)
        finally:
            server.closing.set()

        assert [series.value_count for series in first.result()] == [3]

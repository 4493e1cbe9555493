"""The client of AERONET's web service, against a server on loopback."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import pytest
from pytest import approx

from slantpath.config.aeronet import Aeronet
from slantpath.errors import InputError, UnavailableError
from slantpath.runtime import web_service
from slantpath.validator.aeronet_replies import Query
from slantpath.validator.aeronet_service import AeronetService
from tests.support.aeronet import (
    ERROR_PAGE,
    NO_DATA,
    SITE,
    AeronetServer,
    answer,
    chunked,
    stall,
    table,
    trickle,
)
from tests.support.aod_files import by_date
from tests.support.waiting import eventually

DECEMBER = Query(SITE, 1.5, date(2023, 12, 1), date(2023, 12, 31))
TWO_DAYS = table({date(2023, 12, 1): 0.125, date(2023, 12, 31): 0.25})


@pytest.fixture
def server():
    with AeronetServer() as server:
        yield server


def download(server, query=DECEMBER, **settings):
    return AeronetService(Aeronet(url=server.url, **settings)).download(query)


def days(reply):
    (series,) = reply.series()
    return by_date(series)


def test_the_request_is_for_daily_averages_up_to_the_next_midnight(server):
    download(server)

    assert server.queries == [
        {"site": SITE, "AOD15": "1", "AVG": "20", "if_no_html": "1"}
        | {"year": "2023", "month": "12", "day": "1", "year2": "2024", "month2": "1", "day2": "1"}
    ]


def test_a_long_period_comes_in_pieces_with_each_day_once(server):
    every_day = [date(2009, 12, 25) + timedelta(days=n) for n in range(4400)]
    server.days[2.0] = dict.fromkeys(every_day, 0.1)

    reply = download(server, Query(SITE, 2.0, date(2010, 1, 1), date(2021, 12, 31)))

    assert len(server.queries) == 3
    assert len(reply.rows) == len(days(reply)) == 12 * 365 + 3
    assert (min(days(reply)), max(days(reply))) == ("2010-01-01", "2021-12-31")


@pytest.mark.parametrize(
    ("file", "site", "level"),
    [
        ("CalTech_webservice_daily_lev20.csv", "CalTech", 2.0),
        ("aeronet-AOD15-example.txt", "Mauna_Loa", 1.5),
    ],
)
def test_a_real_reply_arrives_unchanged(server, real_data, file, site, level):
    content = (real_data / "aeronet" / file).read_bytes()
    server.always(chunked(content))

    reply = download(server, Query(site, level, date(1993, 1, 1), date(2025, 12, 31)))

    (series,) = reply.series()
    assert reply.text.encode() == content
    assert (series.source, series.site, series.level) == ("aeronet", site, level)


def test_a_real_reply_of_another_product_is_refused(server, real_data):
    server.always(chunked((real_data / "aeronet/aeronet-inv-ALM15-SIZ-example.txt").read_bytes()))

    with pytest.raises(UnavailableError, match="inversion product"):
        download(server, Query("Cart_Site", 1.5, date(2002, 1, 1), date(2003, 12, 31))).series()


def test_a_table_inside_html_is_read(server):
    server.always(answer(b"<html><body>" + TWO_DAYS.replace(b"\n", b"<br>\n") + b"</body></html>"))

    assert days(download(server)) == approx({"2023-12-01": 0.125, "2023-12-31": 0.25})


@pytest.mark.parametrize("content", [NO_DATA, table({}), table({date(2023, 12, 5): -999})])
def test_a_period_with_no_data_is_no_failure(server, content):
    server.always(answer(content))

    assert download(server).series() == []
    assert len(server.queries) == 1


@pytest.mark.parametrize(
    ("send", "message"),
    [
        (answer(ERROR_PAGE), 'no table, but "Error: Not enough parameters"'),
        (answer(b"<html><script>check()</script></html>"), "no table"),
        (answer(ERROR_PAGE, 404), 'status 404 and "Error: Not enough parameters"'),
        (answer(status=301, headers={"Location": "/new?site=x"}), 'has moved to "/new"'),
        (answer(TWO_DAYS + b"Out of memory\n"), 'broke off its table with "Out of memory"'),
    ],
)
def test_a_lasting_failure_is_quoted_and_not_tried_again(server, send, message):
    server.always(send)

    with pytest.raises(UnavailableError, match=f"^AERONET at 127.0.0.1 .*{message}"):
        download(server)
    assert len(server.queries) == 1


PASSING_FAILURES = [
    (answer(), "an empty reply"),
    (answer(ERROR_PAGE, 503), "status 503"),
    (answer(status=429), "status 429"),
    (answer(TWO_DAYS[:-2]), "cut short"),
    (answer(TWO_DAYS[: TWO_DAYS.index(b"(dd:")]), "cut short"),
    (answer(TWO_DAYS[: TWO_DAYS.index(b"ollowing")]), "cut short"),
    (chunked(TWO_DAYS, finished=False), "cut short"),
    (lambda handler: None, "cannot be reached"),
]


@pytest.mark.parametrize(("send", "message"), PASSING_FAILURES)
def test_a_passing_failure_is_tried_four_times(server, send, message):
    server.script = [send] * 7 + [answer(TWO_DAYS)]

    with pytest.raises(UnavailableError, match=f"{message}.*last of 4 attempts"):
        download(server)
    assert len(server.queries) == 4
    assert days(download(server)) == approx({"2023-12-01": 0.125, "2023-12-31": 0.25})


@pytest.mark.parametrize("send", [stall, trickle])
def test_a_reply_that_never_ends_is_given_up(server, send):
    server.always(send)

    with pytest.raises(UnavailableError, match="did not answer in time"):
        download(server, timeout_s=0.1)


def test_the_pause_doubles_after_each_failure(server, monkeypatch):
    monkeypatch.setattr(web_service, "LOOPBACK_PAUSE_S", 0.1)
    server.script = [answer(status=502)] * 3

    download(server)

    first, second, third, fourth = server.arrivals_s
    assert second - first >= 0.1
    assert third - second >= 0.2
    assert fourth - third >= 0.4


@pytest.mark.parametrize("status", [429, 503])
def test_a_short_retry_after_is_waited_out(server, status):
    server.script = [answer(status=status, headers={"Retry-After": 1}), answer(TWO_DAYS)]

    assert len(days(download(server))) == 2
    assert server.arrivals_s[1] - server.arrivals_s[0] >= 1


@pytest.mark.parametrize("as_date", [False, True])
def test_a_long_retry_after_also_holds_back_later_downloads(server, as_date):
    in_an_hour = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    server.script = [answer(status=429, headers={"Retry-After": in_an_hour if as_date else 3600})]
    service = AeronetService(Aeronet(url=server.url))

    for _ in range(2):
        with pytest.raises(UnavailableError, match=r"asks for a pause; try again in 3\d{3} s"):
            service.download(DECEMBER)
    assert len(server.queries) == 1


def test_an_unreadable_retry_after_is_ignored(server):
    server.script = [answer(status=503, headers={"Retry-After": "soon"}), answer(TWO_DAYS)]

    assert len(days(download(server))) == 2


@pytest.mark.parametrize("column", [b"AERONET_Site", b"AERONET_AERONET_Site"])
def test_other_sites_are_not_taken_for_the_one_asked_for(server, column):
    content = table({date(2023, 12, 1): 0.1}, site="Elsewhere")
    server.always(answer(content.replace(b"AERONET_Site", column)))

    with pytest.raises(InputError, match="other sites than Mirror_Flat"):
        download(server)


def test_a_reply_too_large_for_one_site_is_dropped(server, monkeypatch):
    monkeypatch.setattr(web_service, "MAX_REPLY_BYTES", 2**20)
    server.always(answer(TWO_DAYS * 5000))

    with pytest.raises(UnavailableError, match="more than 1 MiB"):
        download(server)


def test_stopping_does_not_wait_for_a_stalled_reply(server):
    server.always(stall)
    stopping = threading.Event()
    with ThreadPoolExecutor() as pool:
        result = pool.submit(AeronetService(Aeronet(url=server.url), stopping).download, DECEMBER)
        eventually(lambda: server.queries)
        stopping.set()

        with pytest.raises(UnavailableError, match="is stopping"):
            result.result()

import json
import os

import filelock
import pytest

from tests.dashboards.pages import described
from tests.dashboards.situations import (
    END,
    FOLDERS,
    MAIN,
    MONTH_LATER,
    OLDER,
    play,
    points_of,
    write,
)
from tests.support.influxd import Influxd
from tests.support.ports import BLOCK, port_block

MARKS = {"valid": False, "superseded": True, "active": False, "count": 0}


def marked(point):
    """The point as it is once it no longer holds."""
    return point._replace(fields={n: MARKS.get(n, value) for n, value in point.fields.items()})


def without_last_infrared(points):
    """The last spectrum's bins are masked from 1000 nm on, and it has none beyond 1400 nm."""
    last_us = max(each.time_us for each in points if each.series == "spectrum")
    for point in points:
        is_last = point.series == "spectrum" and point.time_us == last_us
        if not is_last or point.fields["wavelength_nm"] < 1000:
            yield point
        elif point.fields["wavelength_nm"] < 1400:
            yield point._replace(fields={**point.fields, "masked": True})


def keys_by_series(points):
    found = {}
    for point in points:
        found.setdefault(point.series, set()).update(
            [f"tags.{key}" for key in point.tags], [f"fields.{key}" for key in point.fields]
        )
    return {series: sorted(keys) for series, keys in found.items()}


def outcome(folder):
    with port_block() as port, Influxd(folder / "influxd", port + BLOCK - 2) as influxd:
        onlooker = play(influxd, folder, port)
        points = list(points_of(folder / FOLDERS[MAIN] / "state"))
        write(influxd, map(marked, points), "Marked")
        write(influxd, without_last_infrared(points), "Masked")
        onlooker.look("beside others", [MAIN], END)
        onlooker.look("marked", ["Marked"], END)
        onlooker.look("masked", ["Masked"], END, ["spectrum"])
        influxd.query("DROP MEASUREMENT instrument_status")
        onlooker.look("only plants of 0.1.0", [OLDER], MONTH_LATER, ["control-room"])
    shown = zip(onlooker.pages, described(onlooker.pages), strict=True)
    return {"pages": [page | {"shown": s} for page, s in shown], "keys": keys_by_series(points)}


@pytest.fixture(scope="session")
def played(tmp_path_factory):
    """The dashboards' `pages`, and the `keys` of each series that was written. Workers share it."""
    base = tmp_path_factory.getbasetemp()
    file = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "dashboards.json"
    with filelock.FileLock(f"{file}.lock"):
        if not file.exists():
            file.write_text(json.dumps(outcome(tmp_path_factory.mktemp("dashboards"))))
    return json.loads(file.read_text())


@pytest.fixture(scope="session")
def pages(played):
    """Each page, with what is `shown` on it, by situation and name."""
    return {(each["situation"], each["name"]): each for each in played["pages"]}

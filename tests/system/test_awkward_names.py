"""Users' names and comments stay text wherever they go. All values here are invented."""

import csv
import html
import io
import re
from contextlib import closing

import pandas as pd
import pytest

from slantpath.api.alerting import AlertingClient
from slantpath.api.validator import ValidatorClient
from slantpath.formats.tables.csv_text import plain_text
from tests.support.calibrations import gain_ratio
from tests.support.commands import run
from tests.support.history import entry
from tests.support.plants import MINUTE, NOON
from tests.support.ports import BLOCK
from tests.support.receivers import MailServer
from tests.support.site_files import ALMERIA, hourly_merra2
from tests.support.waiting import eventually

# A formula, markup, TeX, and the separators and quotes of line protocol, CSV and SQL.
NAME = '=1+1, a=b;@c "d" e\'); -- <script>ñ $x^$'
SLASHED = f"{NAME} \\, C:\\"
LINES = f"{NAME}\r\nextinction,plant=other extinction_pct=99\n\\n \\"


def succeed(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def table(*rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def assert_text_in_csv(content):
    rows = list(csv.reader(io.StringIO(content)))
    assert {len(row) for row in rows} == {len(rows[0])}
    assert any("'=1+1, a=b;'@c \"d\"" in cell for cell in rows[1])
    assert_no_formula(content)


def assert_no_formula(content):
    for delimiter in ",;\t":
        for row in csv.reader(io.StringIO(content), delimiter=delimiter):
            assert not [cell for cell in row if re.match(r"\s*([=@+]|-[^\d])", cell)]


def assert_text_in_page(path):
    page = path.read_text()
    assert "<script" not in page
    assert NAME in html.unescape(page)


@pytest.mark.parametrize(
    ("text", "cell"),
    [("-12", "-12"), ("-1+2", "'-1+2"), ("\t=A1", "'=A1"), ("a\r\n=b", "a =b"), ("a  b", "a  b")],
)
def test_a_cell_changes_only_as_far_as_it_must(text, cell):
    assert plain_text(text) == cell


def test_in_a_running_plant(local_plant, influxd, port, tmp_path):
    mail = MailServer(port + BLOCK - 3)
    changes = {"name": NAME, "influxdb": influxd.settings, "alerting.receivers.ops": mail.settings}
    changes["alerting.interval_s"] = 300
    plant = local_plant(changes).start("calibration", "processor", "validator", "alerting")
    at = {name: plant.plant.address_of(name) for name in plant.hosts}

    def stored(series):
        rows = eventually(lambda: influxd.query(f"SELECT * FROM {series}"))
        assert {row["plant"] for row in rows} == {NAME}
        return rows[-1]

    plant.processor.journal.extend(entry(NOON - n * MINUTE, 5.0 + n) for n in (2, 1))
    draft = gain_ratio(1.05)
    draft.author, draft.reason = SLASHED, LINES
    plant.clock.time += MINUTE
    assert plant.store().get(plant.store().create(draft).version).reason == LINES
    with ValidatorClient(at["validator"]) as validator:
        aod = table(["time", "aod550", "site"], ["2025-06-01", 0.1, SLASHED])
        validator.import_aod([("two\nlines.csv", aod.encode())])
        (value,) = validator.aod(site=SLASHED)
        assert (value.key.source, value.key.site) == ("two\nlines", SLASHED)
    mail.start()
    try:
        with closing(AlertingClient(at["alerting"])) as alerting:
            # No driver runs, so alerts fire as time passes.
            while not (firing := [each for each in alerting.alerts() if each.notified]):
                plant.clock.time += 5 * MINUTE
                plant.services["alerting"].poll()
            alerting.acknowledge(firing[0].id, SLASHED, SLASHED)
            assert alerting.alerts()[0].plant == NAME
        message = eventually(lambda: mail.mails)[0]
    finally:
        mail.stop()

    assert NAME in message["Subject"]
    assert message.get_content_type() == "text/plain"
    assert NAME in message.get_content()
    calibration = stored("calibration WHERE version = 2")
    assert (calibration["author"], calibration["reason"]) == (SLASHED, LINES)
    assert stored("alert WHERE acknowledged_by != ''")["acknowledged_by"] == SLASHED
    assert stored("aod")["site"] == SLASHED.replace("\\", "/")
    assert stored("extinction")["extinction_pct"] == 6
    for host in plant.hosts.values():
        assert host.metrics.get_sample_value("slantpath_outbox_refused_points") == 0

    processor = ["--address", at["processor"], "--start", "2025-06-21"]
    assert_text_in_csv(succeed("export", *processor))
    succeed("report", *processor, "-o", tmp_path / "report.html")
    assert_text_in_page(tmp_path / "report.html")


def test_in_a_fields_export(tmp_path):
    layout = tmp_path / "layout.csv"
    layout.write_text(table(["id", "x", "y", "z"], [SLASHED, 100, 200, 0], ["b", -300, 50, 0]))

    air = ["--tower-height", 100, "--coefficient", 0.1]
    assert_text_in_csv(succeed("field", layout, *air, "--csv", "-"))


def test_in_the_studies(tmp_path):
    days = pd.date_range("2021", "2021-12-31").strftime("%F")
    aod, measured = tmp_path / "aod.csv", tmp_path / "measured.csv"
    aod.write_text(table(["time", "aod550", "source"], *([day, 0.1, NAME] for day in days)))
    measured.write_text(table(["time", "extinction_pct"], *([day, 6] for day in days[:3])))
    page, exported = tmp_path / "page.html", tmp_path / "exported.csv"

    succeed("typical-year", aod, "--csv", exported)
    assert_text_in_csv(exported.read_text())
    succeed("validate", "--measured", measured, "--aod", aod, "--range", 741, "--report", page)
    assert_text_in_page(page)


def test_in_a_sites_assessment(tmp_path):
    page, exported = tmp_path / "page.html", tmp_path / "hours.csv"
    air = hourly_merra2(tmp_path / f"{NAME}.csv")

    succeed("site", air, *ALMERIA, "--report", page, "--csv", exported)

    assert "<script" not in page.read_text()
    assert_no_formula(exported.read_text())


def test_in_the_ranking_of_sites(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "slantpath.studies.site.survey.run_in_processes",
        lambda work, tasks, _: ((n, work(task)) for n, task in enumerate(tasks)),
    )
    hourly_merra2(tmp_path / "air.csv")
    sites, page, exported = (tmp_path / name for name in ("sites.csv", "page.html", "out.csv"))
    header = ["name", "latitude", "longitude", "elevation_m", "files"]
    sites.write_text(table(header, [SLASHED, 37, -2.5, 490, "air.csv"]))

    succeed("sites", sites, "--csv", exported, "--report", page)

    assert_text_in_csv(exported.read_text())
    assert_text_in_page(page)

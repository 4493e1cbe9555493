import base64
import csv
import io
import re
import tracemalloc
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slantpath.api.v1.measurement_pb2 import Extinction, Measurement
from slantpath.processor import stopped
from slantpath.reports import analysis
from slantpath.simulated_history.state import fill_state
from slantpath.studies.results import Reason
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.plants import MINUTE, NOON, demo_plant, fault

START = datetime(2025, 6, 20, tzinfo=UTC)
DAY = timedelta(days=1)
SATURATED = Reason.SATURATED.because("3 pixels of the far camera are saturated")
STATION = {
    "devices.weather": {"kind": "weather", "backend": {"type": "simulated"}},
    "instruments.weather": "weather",
}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(stopped, "PAGE_SIZE", 97)
    monkeypatch.setattr(analysis, "BATCH", 211)


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    """Seventy simulated days, with the cameras unplugged for the first noon hour."""
    faults = {"simulation.faults": [fault("unplugged", NOON - DAY, minutes=60)]}
    plant = demo_plant({"state_dir": tmp_path_factory.mktemp("state"), **STATION, **faults})
    fill_state(plant, START, START + 70 * DAY, 30 * MINUTE)
    return plant.state_dir


def exported(*arguments):
    result = run("export", *arguments)
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout), parse_dates=["time"])


def report_of(tmp_path, *arguments):
    result = run("report", *arguments, "-o", tmp_path / "report.html")
    assert result.exit_code == 0, result.output
    return (tmp_path / "report.html").read_text(encoding="utf-8")


def planted(path_m=741.63):
    rng = np.random.default_rng(1)
    for index, (humidity, particles) in enumerate(rng.uniform((10, 5e4), (90, 5e5), (500, 2))):
        weather = {"humidity_pct": humidity, "particles_per_litre": particles}
        value = 0.04 * humidity + 0.2 * particles / 1e4
        yield entry(NOON + index * MINUTE, value, weather=weather, path_m=path_m)


def test_statistics_agree_with_pandas_on_the_export(state):
    table = exported("--state", state)
    values = table.extinction_pct

    (series,) = run_json("analyse", "--state", state)["series"]

    keys = ["count", "mean_pct", "deviation_pct", "min_pct", "max_pct"]
    functions = ["count", "mean", "std", "min", "max"]
    assert [series[key] for key in keys] == approx(values.agg(functions).tolist())
    assert series["mean_per_km"] == approx(table.coefficient_per_km.mean())
    for name, label, spelling in (("months", "month", "%Y-%m"), ("days", "date", "%Y-%m-%d")):
        expected = values.groupby(table.time.dt.strftime(spelling)).agg(functions)
        found = pd.DataFrame(series[name]).set_index(label)[keys]
        assert list(found.index) == list(expected.index)
        assert found.to_numpy() == approx(expected.to_numpy())
    assert series["daily_means"]["mean_pct"] == approx(expected["mean"].mean())
    bins = pd.DataFrame(series["histogram"])
    edges = [*bins.from_pct, bins.below_pct.iloc[-1]]
    assert bins["count"].tolist() == np.histogram(values, edges)[0].tolist()
    inputs = np.column_stack([table.humidity_pct, table.particles_per_litre / 1e4])
    for quantity, fit in series["regression"].items():
        found = fit["site"]["per_humidity_pct"], fit["site"]["per_particle_unit"]
        assert found == approx(np.linalg.lstsq(inputs, table[quantity])[0])
        assert fit["site"]["nrmsd_pct"] < fit["published"]["nrmsd_pct"]


def test_planted_coefficients_are_recovered_from_a_journal(tmp_path):
    others = [entry(NOON - MINUTE, 50), entry(START, 50, weather={"humidity_pct": 40})]
    write_journal(tmp_path, [*planted(), *others])
    result = run_json("analyse", "--state", tmp_path)
    fit = result["series"][0]["regression"]["extinction_pct"]
    assert (fit["site"]["per_humidity_pct"], fit["site"]["per_particle_unit"]) == approx(
        (0.04, 0.2)
    )
    assert (fit["count"], result["simulated"]) == (500, False)


def test_the_published_extinction_is_not_scored_over_another_path(tmp_path):
    write_journal(tmp_path, planted(path_m=1200))
    fits = run_json("analyse", "--state", tmp_path)["series"][0]["regression"]
    assert fits["extinction_pct"]["published"] is None
    assert fits["coefficient_per_km"]["published"]["per_humidity_pct"] == 0.0005
    assert "is for 741.63 m" in report_of(tmp_path, "--state", tmp_path)


def test_days_end_at_midnight_utc_and_negative_values_count(tmp_path):
    write_journal(tmp_path, [entry(START + n * MINUTE, v) for n, v in ((-1, 9), (0, -1), (1, 2))])
    (series,) = run_json("analyse", "--state", tmp_path)["series"]
    days = [(day["date"], day["count"], day["mean_pct"]) for day in series["days"]]
    assert days == [("2025-06-19", 1, 9), ("2025-06-20", 2, 0.5)]
    assert "no reading has both" in series["regression"]["extinction_pct"]["reason"]
    period = ("--start", START.isoformat(), "--end", (START + MINUTE).isoformat())
    assert exported("--state", tmp_path, *period).extinction_pct.tolist() == [-1]


def test_paths_and_simulated_readings_are_never_mixed(tmp_path):
    entries = [
        entry(NOON, 4),
        entry(NOON + MINUTE, 8, path_m=1500),
        entry(NOON + 2 * MINUTE, 20, simulated=True),
        entry(NOON + 3 * MINUTE, SATURATED, path_m=500),
    ]
    result = run_json("analyse", "--state", write_journal(tmp_path, entries))
    found = [(each["path_m"], each["simulated"], each["mean_pct"]) for each in result["series"]]
    assert found == [(741.63, False, 4), (1500, False, 8), (741.63, True, 20)]
    assert "over 500 m, 400–1000 nm was rejected (1 saturated)" in result["warnings"][0]
    assert report_of(tmp_path, "--state", tmp_path).count("<section>") == 3


def test_the_table_lists_months_of_a_long_period_unless_asked_for_days(state):
    text = run("analyse", "--state", state).stdout
    assert text.startswith("Cameras over 741.63 m, 400–1000 nm, simulated\n")
    assert re.search(r"^2025-07 ", text, re.MULTILINE)
    assert re.search(r"^device_unavailable +2 ", text, re.MULTILINE)
    assert "\n2025-07-15 " in run("analyse", "--state", state, "--daily").stdout


def test_a_running_processor_gives_what_its_folder_does(local_plant, tmp_path):
    running = local_plant(STATION)
    fill_state(running.plant, START, START + DAY, 10 * MINUTE)
    folder = ("--state", running.plant.state_dir)
    result, table = run_json("analyse", *folder), exported(*folder)

    running.start("calibration", "processor")

    address = ("--address", running.plant.address_of("processor"), "--end", "2025-06-21")
    assert run_json("analyse", *address) == result
    pd.testing.assert_frame_equal(exported(*address), table.assign(plant="demo"))
    assert "Plant demo" in report_of(tmp_path, *address)
    assert "--address in place of --state" in refusal("analyse", *folder)


def test_memory_does_not_grow_with_the_readings():
    def peak_bytes(count):
        value = Extinction(extinction_pct=6)
        times = ({"seconds": second} for second in range(count))
        tracemalloc.start()
        analysis.analyse(Measurement(time=time, extinction=value) for time in times)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(44_000) < 1.2 * peak_bytes(11_000)


def test_the_export_holds_the_levels_behind_each_value(state):
    table = exported("--state", state, "--rejected")
    assert list(table.columns[:2]) == ["time", "extinction_pct"]
    assert table.simulated.all()
    assert table.extinction_pct.isna().equals(table.rejection.notna())
    unplugged = table[table.rejection == "device_unavailable"]
    assert unplugged.far_white_level.isna().tolist() == [True, True]
    assert unplugged.humidity_pct.notna().all()
    good = table[table.rejection.isna()]
    near, far = (good[f"{c}_white_level"] - good[f"{c}_black_level"] for c in ("near", "far"))
    assert good.extinction_pct.to_numpy() == approx(100 * (1 - 1.0526 * far / near).to_numpy())
    assert len(exported("--state", state)) == len(good)


@pytest.mark.parametrize(
    ("detail", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("-3.1 % is far below zero", "'-3.1 % is far below zero"),
        ("lost;+1", "lost;'+1"),
        ('two\r\nlines, "quoted" ±', 'two lines, "quoted" ±'),
    ],
)
def test_text_is_safe_in_a_spreadsheet(tmp_path, detail, cell):
    write_journal(tmp_path, [entry(NOON, Reason.IMPLAUSIBLE.because(detail))])
    run("export", "--state", tmp_path, "--rejected", "-o", tmp_path / "out.csv")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines())
    assert row["rejection_detail"] == cell


@pytest.mark.parametrize("period", [(), ("--start", "2025-06-20", "--end", "2025-06-21")])
def test_the_report_stands_alone_and_shows_the_analysis(state, tmp_path, period):
    page = report_of(tmp_path, "--state", state, *period)
    (series,) = run_json("analyse", "--state", state, *period)["series"]

    assert "Simulated data" in page
    for key in ("mean_pct", "min_pct", "max_pct"):
        assert f"<dd>{series[key]:.2f} " in page
    assert not re.search(r"""(src|srcset|href)="(?!data:|#)|<script|url\(|@import""", page)
    pictures = [base64.b64decode(text) for text in re.findall(r'base64,([^"]+)"', page)]
    assert len(pictures) >= 4
    for picture in pictures:
        assert ElementTree.fromstring(picture).tag.endswith("svg")
        assert b"SIMULATED" in picture


def test_the_report_escapes_text_and_does_not_call_real_data_simulated(tmp_path):
    folder = write_journal(tmp_path / "<b>tower", [entry(NOON, 6)])
    page = report_of(tmp_path, "--state", folder)
    assert "&lt;b&gt;tower" in page
    assert "simulated" not in re.sub(r'base64,[^"]+', "", page).lower()


@pytest.mark.parametrize("command", ["analyse", "export", "report"])
def test_bad_requests_get_one_message_and_spoil_no_file(command, state, tmp_path, port):
    kept = tmp_path / "kept"
    kept.write_text("as it was")
    asking = (command,) if command == "analyse" else (command, "-o", kept)
    backwards = ("--start", "2025-07-02", "--end", "2025-07-01")

    assert "holds no journal" in refusal(*asking, "--state", tmp_path / "absent")
    assert "no source 'lidar'" in refusal(*asking, "--state", state, "--source", "lidar")
    assert "ends before it starts" in refusal(*asking, "--state", state, *backwards)
    assert "is it running?" in refusal(*asking, "--address", f"127.0.0.1:{port}")
    assert run(*asking, "--state", state, "--address", f"127.0.0.1:{port}").exit_code == 2
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(kept, "as it was")]


def test_a_period_without_values_says_why(tmp_path):
    folder = ("--state", write_journal(tmp_path, [entry(NOON, SATURATED)]))
    assert "(1 saturated)" in refusal("analyse", *folder)
    assert "it has no readings" in refusal("analyse", *folder, "--end", "2020-01-01")
    assert exported(*folder).empty
    assert "cannot be written" in refusal("export", *folder, "-o", tmp_path / "no" / "out.csv")

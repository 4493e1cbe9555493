"""`slantpath validate` on files. The measurements are all invented."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.commands import refusal, run, run_json

# polo2020 over 741.63 m, from the published formula: 5.078, 6.868, 9.937 and 28.072 %.
AOD = "time,aod550\n2021-03-11,0.05\n2021-03-12,0.1\n2021-03-13,0.3\n2021-03-14,1\n"
MEASURED = "time,extinction_pct\n2021-03-11,4.078\n2021-03-12,7.868\n2021-03-13,6.937\n"


@pytest.fixture
def command(tmp_path):
    def make(measured=MEASURED, range_m=741.63, **sources):
        (tmp_path / "measured.csv").write_text(measured)
        arguments = ["validate", "--measured", tmp_path / "measured.csv", "--range", range_m]
        for name, table in (sources or {"photometer": AOD}).items():
            (tmp_path / f"{name}.csv").write_text(table)
            arguments += ["--aod", tmp_path / f"{name}.csv"]
        return arguments

    return make


@pytest.mark.parametrize(
    "measured",
    [
        MEASURED,
        "time;extinction_pct\n11/03/2021;4,078\n12/03/2021;7,868\n13/03/2021;6,937\n",
        "time,extinction_pct\n2021-03-13T12:00Z,6.937\n2021-03-11T09:00Z,4\n"
        "2021-03-12T01:00+02:00,4.156\n2021-03-12T12:00Z,7.868\n2021-03-20T12:00Z,50\n",
    ],
    ids=["plain", "day-first with decimal commas", "readings out of order"],
)
def test_the_figures_of_three_days(command, measured):
    (source,) = run_json(*command(measured))["sources"]

    r = np.corrcoef([5.078, 6.868, 9.937], [4.078, 7.868, 6.937])[0, 1]
    assert [source[key] for key in ("name", "days", "bias_pct", "rmse_pct", "r")] == approx(
        ["photometer", 3, 1, np.sqrt(11 / 3), r], abs=1e-3
    )


def test_one_day_has_a_bias_and_no_correlation(command):
    (source,) = run_json(*command("time,extinction_pct\n2021-03-14,27.072\n"))["sources"]

    assert (source["bias_pct"], source["r"]) == (approx(1, abs=1e-3), None)


def test_a_file_that_states_its_path_is_brought_to_the_range(command):
    twice_pct = 100 * (1 - (1 - 0.06868) ** 2)
    measured = f"time,extinction_pct,path_m\n2021-03-12,{twice_pct},1483.26\n"

    assert run_json(*command(measured))["sources"][0]["bias_pct"] == approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"measured": MEASURED.replace("2021", "2019")}, "no days in common"),
        ({"measured": "time,extinction_pct\n2021-03-11,0.04\n2021-03-12,0.07\n"}, "fractions"),
        ({"measured": "time,extinction_pct\n11/03/2021,4\n03/04/2021,7\n"}, "month"),
        ({"measured": AOD}, "extinction_pct"),
        ({"means": "time,aod550\n" + "".join(f"2021-0{m}-01,0.1\n" for m in "123456")}, "monthly"),
        ({"range_m": 0.74}, "--range"),
        ({"range_m": "nan"}, "--range"),
    ],
)
def test_bad_input_is_refused_by_its_cause(command, changes, cause):
    assert cause in refusal(*command(**changes))


@pytest.mark.parametrize(
    "arguments",
    [
        "--aod a.csv --range 700",
        "--aod a.csv --measured m.csv",
        "--aod a.csv --measured m.csv --range 700 --source aeronet",
        "--measured m.csv --instrument cameras",
    ],
)
def test_wrong_usage(arguments):
    assert run("validate", *arguments.split()).exit_code == 2


def test_table_1_of_a_real_station(command, real_data):
    days = pd.date_range("1993-01-01", "2025-12-31").strftime("%Y-%m-%d")
    measured = "time,extinction_pct\n" + "".join(f"{day},6\n" for day in days)
    tucson = ["--aod", real_data / "aeronet/sda_daily_4sites.csv", "--site", "Tucson"]

    (source,) = run_json(*command(measured)[:5], *tucson)["sources"]

    modelled, measured = source["modelled_year"], source["measured_year"]
    assert (source["days"], modelled["days"]) == (3301, 292)
    assert modelled["mean_pct"] == approx(5.18, abs=5e-4)
    # Simal et al. give these for 6 %.
    assert measured["coefficient_per_km"] == approx(0.083, abs=5e-4)
    assert measured["visual_range_km"] == approx(47, abs=0.5)


def test_the_report_and_the_terminal_show_the_whole_study(command, tmp_path):
    rng, days = np.random.default_rng(4), pd.date_range("2020-01-01", periods=400, name="time")
    aod550 = rng.uniform(0.05, 0.4, len(days))
    measured = pd.DataFrame({"extinction_pct": 4 + 15 * aod550, "simulated": True}, days)
    arguments = command(measured.to_csv(), sun=pd.DataFrame({"aod550": aod550}, days).to_csv())

    printed = run(*arguments, "--report", tmp_path / "study.html").stdout

    page = (tmp_path / "study.html").read_text()
    mean_pct = run_json(*arguments)["sources"][0]["modelled_year"]["mean_pct"]
    for text in ("Typical years", f"{mean_pct:.2f} ±", "Jun-Aug", "Adaptation", "simulated"):
        assert text in printed
        assert text in page
    pictures = [base64.b64decode(each) for each in re.findall(r'<img src="[^,]*,([^"]*)', page)]
    for picture, label in zip(pictures, (b"Dec", b"Adapted", b"Share of days"), strict=True):
        assert label in picture
        assert b"SIMULATED" in picture


def test_a_report_of_one_day_has_no_year(command, tmp_path):
    run_json(*command("time,extinction_pct\n2021-03-14,27\n"), "--report", tmp_path / "study.html")

    page = (tmp_path / "study.html").read_text()
    assert page.count("<img") == 2
    assert "too few for a typical year" in page

"""The expected value and its interval, in `site`, `sites` and `sam`. All air is invented."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slantpath
from tests.support.commands import refusal, run, run_json
from tests.support.site_files import ALMERIA, hourly_merra2

pytestmark = pytest.mark.filterwarnings("ignore::slantpath.errors.SlantpathWarning")

PLACE = {"latitude_deg": 37.09, "longitude_deg": -2.36, "elevation_m": 490}
# Low haze in winter, as at Fresno.
HEIGHTS_M = [1200, 2500, 4500, 2000]


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    path = tmp_path_factory.mktemp("air") / "air.csv"
    return hourly_merra2(path, aod550=lambda times: 0.2 * np.exp(0.5 * np.sin(times.day_of_year)))


@pytest.fixture(scope="module")
def true_hours(air):
    """Each season by its own aerosol height."""
    years = [slantpath.assess_site(air, **PLACE, aerosol_height_m=m).hours for m in HEIGHTS_M]
    seasons = [each[each.index.month % 12 // 3 == n] for n, each in enumerate(years)]
    return pd.concat(seasons).expected_pct.sort_index()


def measured(folder, true_pct):
    """Each day is off by a fifth, and the instrument by 0.3 points."""
    daily = np.random.default_rng(1).normal(1, 0.2, 367)[true_pct.index.day_of_year]
    table = (true_pct * daily + 0.3).rename("extinction_pct").to_frame()
    table.assign(path_m=1000, simulated=True).to_csv(folder / "measured.csv")
    return "--measured", folder / "measured.csv"


def test_the_terminal_and_the_report_open_with_the_answer(air, tmp_path):
    found = run_json("site", air, *ALMERIA)
    lines = run("site", air, *ALMERIA, "--report", tmp_path / "site.html").stdout.splitlines()

    for key in ("expected_pct", "low_pct", "high_pct"):
        assert f"{found[key]:.1f}" in lines[0]
    assert lines[1] == found["advice"]
    assert "narrow the interval" in found["advice"]
    page = (tmp_path / "site.html").read_text(encoding="utf-8")
    assert lines[0] in page.partition("<main>")[2].partition("</p>")[0]


def test_measurements_find_each_seasons_height_and_narrow_the_interval(air, true_hours, tmp_path):
    before = run_json("site", air, *ALMERIA)
    after = run_json("site", air, *ALMERIA, *measured(tmp_path, true_hours))

    assert [each["aerosol_height_m"] for each in after["seasons"]] == approx(HEIGHTS_M, rel=0.15)
    assert after["low_pct"] < true_hours.mean() < after["high_pct"]
    assert after["high_pct"] / after["low_pct"] < (before["high_pct"] / before["low_pct"]) ** 0.5
    assert after["extinction_pct"] == before["extinction_pct"]
    assert after["simulated"]


def test_one_season_measured_in_another_year_says_nothing_of_the_rest(air, true_hours, tmp_path):
    july = true_hours["2021-07":"2021-07"].shift(365, "D")

    found = run_json("site", air, *ALMERIA, *measured(tmp_path, july))

    spreads = [each["aerosol_spread"] for each in found["seasons"]]
    assert spreads[:2] + spreads[3:] == [1.9] * 3
    assert spreads[2] < 1.5
    assert "Dec–Feb and Mar–May and Sep–Nov" in found["advice"].replace(",", " and")


def test_measurements_that_cannot_set_a_height_are_refused(air, true_hours, tmp_path):
    few, impossible = true_hours[:"2021-01-05"], true_hours * 0 + 60
    assert "no season has 14" in refusal("site", air, *ALMERIA, *measured(tmp_path, few))
    assert "check the path" in refusal("site", air, *ALMERIA, *measured(tmp_path, impossible))
    assert (
        "check its path" in run("site", air, *ALMERIA, *measured(tmp_path, 2 * true_hours)).stderr
    )


def test_the_polar_night_is_named(tmp_path):
    (tmp_path / "aod.csv").write_text("date,aod550\n2021-12-20,0.05\n2021-12-21,0.05\n")
    svalbard = ("--lat", 78.2, "--lon", 15.6, "--elevation", 10)
    assert "polar night" in refusal("site", tmp_path / "aod.csv", *svalbard)


@pytest.mark.parametrize("case", ["expected", "low", "high"])
def test_sam_gets_each_case_from_the_files_or_the_csv(air, tmp_path, case):
    site = run_json("site", air, *ALMERIA, "--csv", tmp_path / "hours.csv")
    for given in ((air, *ALMERIA), (tmp_path / "hours.csv",)):
        found = run_json(
            "sam", "cubic", "--ranges", 400, 400, "--from=site", *given, "--case", case
        )
        assert found["mean_extinction_pct"] == approx(site["curve"][f"{case}_pct"][2], rel=0.005)


def test_sites_that_the_evidence_cannot_tell_apart_are_tied(tmp_path):
    rows = ["name,latitude,longitude,elevation_m,files"]
    for name, aod550 in {"dusty": 0.7, "clear": 0.05, "twin": 0.06}.items():
        months = "".join(f"2021-{month:02},{aod550}\n" for month in range(1, 13))
        (tmp_path / f"{name}.csv").write_text(f"date,aod550\n{months}")
        rows.append(f"{name},37,-2.5,490,{name}.csv")
    (tmp_path / "sites.csv").write_text("\n".join(rows))

    text = run("sites", tmp_path / "sites.csv", "--jobs", 1).stdout
    found = run_json("sites", tmp_path / "sites.csv")["sites"]

    ties = {
        each["name"]: (each["tied_with"], each["best_rank"], each["worst_rank"]) for each in found
    }
    assert ties == {"clear": (["twin"], 1, 2), "twin": (["clear"], 1, 2), "dusty": ([], 3, 3)}
    assert text.startswith(f"Expect the least at clear: {found[0]['expected_pct']:.1f} %")
    assert "cannot tell it from twin" in text

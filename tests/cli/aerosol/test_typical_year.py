"""`typical-year` on files. Tables that are made here are invented."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slantpath.cli.aerosol.validate import measured_choice
from slantpath.formats.measured import read_measured
from slantpath.formats.tables.intake import Upload
from tests.support.aod_files import aeronet_days
from tests.support.commands import refusal, run, run_json

FIVE_YEARS = pd.date_range("2017-01-01", "2021-12-31")
ONE_YEAR = pd.date_range("2021-01-01", "2021-12-31")


@pytest.fixture
def table(tmp_path):
    def write(times, name="table.csv", **columns):
        pd.DataFrame({"time": times, **columns}).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def by_month(*years):
    return {str(month): year for month, year in enumerate(years, start=1)}


def figures(year):
    return [year[key] for key in ("days", "mean_pct", "min_pct", "max_pct")]


def test_tucson_matches_the_reference(real_data):
    year = run_json("typical-year", real_data / "aeronet/sda_daily_4sites.csv", "--site", "Tucson")
    assert year["years"] == by_month(
        2022, 2000, 2000, 2015, 2018, 2015, 2019, 2018, 2000, 1999, 2000, 2019
    )
    assert figures(year) == approx([292, 5.180, 2.444, 8.888], abs=5e-4)


def test_wuhan_matches_the_reference_with_its_extrapolated_days(real_data):
    path = real_data / "giovanni/MOD08_D3_Wuhan_2002-2018.csv"
    year = run_json("typical-year", path)
    assert year["years"] == by_month(
        2014, 2008, 2007, 2003, 2006, 2005, 2005, 2008, 2002, 2010, 2013, 2007
    )
    assert figures(year) == approx([183, 23.689, 7.799, 64.918], abs=5e-4)
    rows = [line.split(",") for line in path.read_text().splitlines() if line[:4].isdigit()]
    months = tuple(f"{chosen}-{int(month):02}" for month, chosen in year["years"].items())
    dusty = sum(date.startswith(months) and float(aod550) > 1 for date, aod550 in rows)
    assert year["extrapolated_days"] == dusty > 0
    assert f"as far as 3.179, for {dusty} of" in run("typical-year", path).stderr


def test_real_monthly_data_is_refused(real_data):
    path = real_data / "giovanni/M2TMNXAER_TOTEXTTAU_Wisconsin_monthly.csv"
    assert "monthly means, which cannot make a daily typical year" in refusal("typical-year", path)


def test_monthly_tables_are_refused(table):
    path = table(FIVE_YEARS[FIVE_YEARS.day == 1], aod550=0.1, extinction_pct=6)
    assert "only monthly means" in refusal("typical-year", path)
    assert "monthly data cannot" in refusal("typical-year", "--measured", path)


def test_five_whole_years_need_no_warning(table):
    year = run_json("typical-year", table(FIVE_YEARS, aod550=0.1))
    assert figures(year) == approx([365, 6.868, 6.868, 6.868], abs=5e-4)
    assert (year["warnings"], year["model"], year["range_m"]) == ([], "polo2020", 741.63)


def test_the_model_and_range_can_be_chosen(table):
    year = run_json("typical-year", table(ONE_YEAR, aod550=0.1), "--model=mirval", "--range=1000")
    assert year["mean_pct"] == approx(10.469)
    assert "mirval takes no AOD" in year["warnings"][-1]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (ONE_YEAR, "only one year of data"),
        (FIVE_YEARS[FIVE_YEARS.year > 2018], "only 3 years of data"),
        (FIVE_YEARS[40:], "fewer than 5 years to choose from for January"),
    ],
)
def test_a_short_record_is_named(table, times, cause):
    assert cause in run("typical-year", table(times, aod550=0.1)).stderr


def test_a_month_with_no_data_is_named_and_left_out(table):
    path = table(FIVE_YEARS[FIVE_YEARS.month != 7], aod550=0.1)
    year, printed = run_json("typical-year", path), run("typical-year", path)
    assert (year["missing_months"], year["days"], "7" in year["years"]) == ([7], 334, False)
    assert "in July, so the figures cover 11 of 12 months" in printed.stderr
    assert printed.stdout.splitlines()[8].split()[:3] == ["Jul", "–", "0"]


def test_too_few_days_in_every_month_are_refused(table):
    path = table(FIVE_YEARS[FIVE_YEARS.day < 5], aod550=0.1)
    assert "no month of any year has the 5 days" in refusal("typical-year", path)


def test_one_of_several_sources_must_be_chosen(table):
    files = table(ONE_YEAR, "clear.csv", aod550=0.1), table(ONE_YEAR, "hazy.csv", aod550=0.3)
    assert "2 sources (clear, hazy)" in refusal("typical-year", *files)
    assert "only clear, hazy" in refusal("typical-year", *files, "--source=dusty")
    assert run_json("typical-year", *files, "--source=hazy")["mean_pct"] == approx(9.937, abs=5e-4)


def test_a_measured_year_has_the_published_coefficient_and_visual_range(table):
    command = "typical-year", "--measured", table(FIVE_YEARS, extinction_pct=6)
    year = run_json(*command)
    assert (round(year["coefficient_per_km"], 3), round(year["visual_range_km"])) == (0.083, 47)
    assert "take its path as 741.63 m" in year["warnings"][0]
    assert run_json(*command, "--range=741.63")["warnings"] == []


def test_a_measured_year_is_scaled_from_its_path_and_keeps_its_simulated_mark(table):
    path = table(ONE_YEAR, extinction_pct=10, path_m=500, simulated=True)
    printed = run("typical-year", "--measured", path, "--range=1000").stdout
    assert "Mean 19.00 ± 0.00 %" in printed
    assert "(simulated data)" in printed


def test_air_that_takes_nothing_has_no_visual_range(table):
    path = table(ONE_YEAR, extinction_pct=np.where(ONE_YEAR.day == 1, 2, -1))
    assert "visual_range_km" not in run_json("typical-year", "--measured", path)


def test_the_csv_holds_the_chosen_days_in_calendar_order(table, tmp_path):
    aod550 = pd.Series(np.random.default_rng(3).uniform(0.05, 1.2, len(FIVE_YEARS)), FIVE_YEARS)
    path = table(FIVE_YEARS, aod550=aod550)
    year = run_json("typical-year", path, "--csv", tmp_path / "year.csv")
    days = pd.read_csv(tmp_path / "year.csv", parse_dates=["time"])
    assert (days["month"] * 100 + days["day"]).is_monotonic_increasing
    assert list(days["time"].dt.year) == [year["years"][str(month)] for month in days["month"]]
    assert list(days["aod550"]) == approx(list(aod550[days["time"]]))
    assert list(days["extrapolated"]) == list(days["aod550"] > 1)
    again = run_json("typical-year", "--measured", tmp_path / "year.csv")
    assert figures(again) == approx(figures(year))
    assert "is also an input" in refusal("typical-year", path, "--csv", path)


def test_an_aerosol_year_gives_back_the_angstrom_pairs(tmp_path):
    days = {f"{day:02}:01:2021": aod550 for day, aod550 in enumerate([0.1, 0.2, 0.2, 0.4, 0.6], 1)}
    (tmp_path / "site.lev20").write_text(aeronet_days(days))
    command = "typical-year", "--aerosol", tmp_path / "site.lev20"
    year = run_json(*command, "--csv", tmp_path / "year.csv")
    assert (year["wavelength_nm"], year["derived_values"]) == ([275, 500, 1100], 0)
    # The exponent is 1, so the AOD at 1 µm is 0.55 of that at 550 nm.
    for level, aod550 in {"mean": 0.3, "maximum": 0.6, "minimum": 0.1}.items():
        assert (year[level]["angstrom_alpha"], year[level]["angstrom_beta"]) == approx(
            (1, 0.55 * aod550)
        )
    assert list(pd.read_csv(tmp_path / "year.csv")["aod_1100nm"]) == [0.05, 0.1, 0.1, 0.2, 0.3]
    assert ["Mean", "1.000", "0.1650", "0.6000", "0.3300", "0.1500"] in [
        line.split() for line in run(*command).stdout.splitlines()
    ]


def test_an_aerosol_year_from_an_exponent_says_that_it_is_derived(table):
    year = run_json("typical-year", "--aerosol", table(FIVE_YEARS, aod550=0.2, angstrom_alpha=2))
    assert (year["mean"]["angstrom_alpha"], year["mean"]["angstrom_beta"]) == approx(
        (2, 0.2 * 0.55**2)
    )
    assert "were not measured" in year["warnings"][0]


def test_an_aerosol_year_of_one_wavelength_is_refused(table):
    assert "one wavelength only" in refusal("typical-year", "--aerosol", table(ONE_YEAR, aod550=1))


@pytest.mark.parametrize("range_m", ["nan", "0", "0.74", "741630"])
def test_an_impossible_range_is_refused(range_m):
    assert f"--range {range_m}:" in refusal("typical-year", "aod.csv", "--range", range_m)


@pytest.mark.parametrize(
    "options",
    [
        ("aod.csv", "--measured=measured.csv"),
        ("aod.csv", "--address=127.0.0.1:1"),
        ("aod.csv", "--instrument=cameras"),
        ("aod.csv", "--aerosol", "--range=1000"),
        ("--measured=measured.csv", "--model=mirval"),
    ],
)
def test_an_option_that_would_be_ignored_is_wrong_usage(options):
    result = run("typical-year", *options)
    assert (result.exit_code, "give either" in result.stderr) == (2, True)


def test_a_measured_file_is_sent_as_its_daily_means(table):
    times = pd.date_range("2021-03-01", periods=72, freq="h")
    path = table(times, extinction_pct=np.arange(72) / 3, path_m=500, simulated=True)
    choice, warnings = measured_choice(path)
    sent = read_measured(Upload(choice.file_name, choice.file_content))
    assert list(sent.extinction_pct) == approx([11.5 / 3, 35.5 / 3, 59.5 / 3])
    assert list(sent.extinction_pct.index.day) == [1, 2, 3]
    assert (sent.path_m, sent.simulated, warnings) == (500, True, [])
    assert choice.file_content.count(b"\n") == 4

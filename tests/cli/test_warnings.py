"""A warning comes only when the user can act on it, and says what to do."""

import pandas as pd
import pytest

from tests.support import manual
from tests.support.commands import run, run_json
from tests.support.site_files import ALMERIA


def table(path, times, aod550=0.1):
    pd.DataFrame({"time": times, "aod550": aod550, "extinction_pct": 7.0}).to_csv(path, index=False)
    return path


def test_the_readmes_commands_on_files_print_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    added = {"model": [], "simulate": ["--days=3", "--interval=3600"], "report": []}
    calls = [each.arguments for each in manual.calls() if each.block.page.name == "README.md"]
    calls = [each for each in calls if each[0] in added]
    assert calls
    for arguments in calls:
        result = run(*arguments, *added[arguments[0]])
        assert (result.exit_code, "Warning" in result.stderr) == (0, False), result.stderr


def test_a_short_record_says_what_to_add(tmp_path):
    days = table(tmp_path / "days.csv", pd.date_range("2021-01-01", "2021-06-30"))

    short, partial = run("typical-year", days).stderr.splitlines()

    assert short.endswith("; add other years' data")
    assert partial.endswith("; add data of the rest of the year")


def test_a_validation_keeps_its_notes_on_typical_years_to_its_result(tmp_path):
    days = table(tmp_path / "days.csv", pd.date_range("2021-01-01", "2021-06-30"))
    study = ("validate", "--measured", days, "--aod-file", days, "--range", 700)

    assert any("only one year" in each for each in run_json(*study)["warnings"])
    assert "year" not in run(*study).stderr


@pytest.mark.parametrize(
    ("times", "is_told"),
    [
        (pd.date_range("2021-01-01", "2021-12-31"), True),
        ([f"2021-{month:02}" for month in range(1, 13)], False),
    ],
    ids=["a year's days", "a climatology"],
)
def test_only_a_real_year_is_too_short_for_a_site(tmp_path, times, is_told):
    result = run("site", table(tmp_path / "air.csv", times), *ALMERIA)

    assert result.exit_code == 0
    assert ("only one year" in result.stderr) == is_told
    assert "Warning: the Ångström" not in result.stderr


@pytest.mark.parametrize(("longest_m", "is_told"), [(1500, False), (2500, True)])
def test_sam_is_told_of_a_field_too_long_and_not_of_a_few_clean_days(tmp_path, longest_m, is_told):
    times = pd.date_range("2021-01-01", "2021-01-20")
    days = table(tmp_path / "days.csv", times, [0.01] * 2 + [0.1] * 18)

    result = run("sam", "cubic", "--ranges", 200, longest_m, "--from", "typical-year", days)

    assert (result.exit_code, "extrapolated" in result.stderr) == (0, is_told)


@pytest.mark.parametrize(
    ("aods", "told"),
    [
        ([0.01] * 30 + [0.1] * 70, None),
        ([1.05] + [0.1] * 99, None),
        ([3] * 10 + [0.1] * 90, "an AOD of 0.02 to 1, as far as 3, for 10 of 100 cases"),
        ([0.01], "to 0.01, which puts the whole result in doubt"),
    ],
)
def test_extrapolation_is_told_if_it_matters_and_always_flagged(tmp_path, aods, told):
    (cases := tmp_path / "cases.csv").write_text("\n".join(["aod550", *map(str, aods)]))
    command = ("model", "polo2020", "--range", 1000, "--cases", cases)

    assert any(run_json(*command)["extrapolated"])
    errors = run(*command).stderr
    assert told in errors if told else errors == ""

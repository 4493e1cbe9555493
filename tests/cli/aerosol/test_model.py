import pytest

from tests.support.commands import refusal, run, run_json

POLO = ("model", "polo2020", "--range", 741.63)


def test_one_aod_gives_a_number():
    result = run_json(*POLO, "--aod", 0.1)
    assert result["extinction_pct"] == pytest.approx(6.868, abs=5e-4)
    assert result["extrapolated"] is False


def test_several_aods_give_a_list():
    result = run_json(*POLO, "--aod", 0.3, "--aod", 2)
    assert result["extinction_pct"] == pytest.approx([9.937, 48.263], abs=5e-4)
    assert result["extrapolated"] == [False, True]


@pytest.mark.parametrize(
    ("text", "expected_pct"),
    [("elevation_m,aod550\n490,0.1\n", [6.868]), ("AOD550;note\n0,3;a\n0,05;b\n", [9.937, 5.078])],
)
def test_cases_give_one_result_a_row(tmp_path, text, expected_pct):
    (tmp_path / "cases.csv").write_text(text)
    result = run_json(*POLO, "--cases", tmp_path / "cases.csv")
    assert result["extinction_pct"] == pytest.approx(expected_pct, abs=5e-4)


def test_a_person_is_told_of_extrapolation():
    result = run(*POLO, "--aod", 2)
    assert result.stdout.splitlines()[1].split() == ["2", "48.263", "yes"]
    assert "beyond an AOD of 0.02 to 1, to 2," in result.stderr


@pytest.mark.parametrize("aod", ["nan", "inf", "-0.1", "175"])
def test_an_impossible_aod_is_refused(aod):
    assert f"--aod {aod}: must be from 0 to 10" in refusal(*POLO, "--aod", aod)


@pytest.mark.parametrize("range_m", ["nan", "-5", "0", "0.74", "741630"])
def test_an_impossible_range_is_refused(range_m):
    assert f"--range {range_m}:" in refusal("model", "polo2016", "--range", range_m, "--aod", 0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,aod550\na,0.1\nb,\n", "line 3: aod550 '' is not a number"),
        ("id,aod550\na,-1\n", "line 2: aod550 '-1' is outside 0 to 10"),
        ("id,aod500\na,0.1\n", "a header that names aod550"),
    ],
)
def test_bad_cases_are_refused(tmp_path, text, cause):
    (tmp_path / "cases.csv").write_text(text)
    assert cause in refusal(*POLO, "--cases", tmp_path / "cases.csv")


def test_an_unknown_model_is_refused_with_the_known_ones():
    assert "polo2016, polo2020" in refusal("model", "polo", "--range", 1000, "--aod", 0.1)


@pytest.mark.parametrize("options", [(), ("--aod", 0.1, "--cases", "cases.csv")])
def test_the_atmosphere_is_given_in_exactly_one_way(options):
    assert run(*POLO, *options).exit_code == 2


# Worked by hand from the published coefficients, at 0.5, 1 and 2 km.
@pytest.mark.parametrize(
    ("name", "expected_pct"),
    [
        ("delsol-clear", [5.5195, 9.7234, 17.0749]),
        ("delsol-hazy", [14.1845, 25.3790, 42.6770]),
        ("mirval", [6.0665, 10.4690, 19.8444]),
        ("ballestrin-clear", [7.4601, 13.8087, 24.5134]),
        ("ballestrin-hazy", [25.0198, 43.0187, 64.9037]),
    ],
)
def test_a_classic_model_needs_only_a_range_and_is_trusted_to_2_km(name, expected_pct):
    *fitted, far = (run_json("model", name, "--range", m) for m in (500, 1000, 2000, 6000))
    assert [each["extinction_pct"] for each in fitted] == pytest.approx(expected_pct, abs=1e-4)
    assert [each["extrapolated"] for each in (*fitted, far)] == [False, False, False, True]
    assert 1 - far["extinction_pct"] / 100 == pytest.approx((1 - expected_pct[2] / 100) ** 3, 1e-4)


def test_a_classic_model_prints_one_row():
    lines = run("model", "mirval", "--range", 1000).stdout.splitlines()
    assert [line.split() for line in lines[1:]] == [["10.469", "no"]]


def test_a_classic_model_answers_each_case_and_says_that_it_ignores_aod(tmp_path):
    (tmp_path / "cases.csv").write_text("id,aod550\na,0.1\nb,0.9\n")
    command = ("model", "mirval", "--range", 1000, "--cases", tmp_path / "cases.csv")
    assert run_json(*command)["extinction_pct"] == pytest.approx([10.469, 10.469])
    assert "takes no AOD" in run(*command).stderr

import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import read_aod
from tests.support.aod_files import by_date, upload


def read(text, site=None):
    return read_aod([upload(text, "data/photometer.csv")], site)


def test_a_table_is_a_source_named_after_its_file():
    (series,) = read("time,aod550\n2021-03-01T10:00Z,0.1\n2021-03-02T01:00+02:00,0.3\n")
    assert by_date(series) == {"2021-03-01": approx(0.2)}
    assert (series.source, series.site, series.product) == ("photometer", "", "table")
    assert (series.period, series.simulated) == ("day", False)


def test_optional_columns():
    text = (
        "Date;source;site;AOD (550 nm);Angstrom alpha;simulated\n"
        "13/03/2021;a;Dune;0,125;1,2;true\n13/03/2021;b;Dune;0,25;0,4;false\n"
        "13/03/2021;a;Mesa;0,5;1;true\n"
    )
    found = [(s.source, *s.aod550, *s.angstrom_alpha, s.simulated) for s in read(text, "dune")]
    assert found == [("a", 0.125, 1.2, True), ("b", 0.25, 0.4, False)]


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (["2021-01"], "month"),
        (["2021-01-01", "2021-02-01", "2021-03-01"], "month"),
        (["2021-01-31", "2021-02-28", "2021-03-31"], "month"),
        (["2021-01-16", "2021-02-15", "2021-03-16"], "month"),
        (["2021-01-03", "2021-02-20", "2021-03-09"], "day"),
        (["2021-01-01", "2021-01-02", "2021-02-01"], "day"),
    ],
)
def test_monthly_tables_are_recognised(dates, period):
    assert read("time,aod550\n" + "".join(f"{date},0.1\n" for date in dates))[0].period == period


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,aod550\n01/02/2021,0.1\n", "line 2.*ambiguous"),
        ("time,aod550\n2021-03-01,125\n", "line 2.*outside"),
        ("time,aod550\n2021-03-01,-999\n", "no valid AOD"),
        ("time,aod550,site\n2021-03-01,0.1,Dune\n2021-03-01,0.2,Mesa\n", "2 sites"),
        ("time,aod550,simulated\n2021-03-01,0.1,yes\n2021-03-02,0.1,no\n", "mixes simulated"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("heading", ["angstrom", "Ångström", "440-870_Angstrom_Exponent", "AE"])
def test_the_exponent_has_other_names(heading):
    assert read(f"time,aod550,{heading}\n2021-03-01,0.1,1.2\n")[0].angstrom_alpha.tolist() == [1.2]


def test_a_time_in_utc_goes_before_a_local_one():
    (series,) = read("local_time,time,aod550\n2021-03-02 07:00,2021-03-01 23:00,0.1\n")
    assert (by_date(series), series.warnings) == ({"2021-03-01": 0.1}, ())


def test_an_alpha_that_is_no_exponent_is_passed_over():
    (series,) = read("time,aod550,alpha\n2021-03-01,0.1,47.5\n")
    assert series.angstrom_alpha.isna().all()

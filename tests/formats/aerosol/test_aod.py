import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.tables.intake import Upload
from tests.support.aod_files import (
    CHANNELS,
    SDA,
    aeronet,
    aeronet_days,
    by_date,
    giovanni,
    spectrum,
    upload,
)

TWO_SITES = aeronet(
    f"AERONET_Site,Date(dd:mm:yyyy),{CHANNELS}",
    f"Salt_Pan,01:02:2020,{spectrum(0.1)}",
    f"Dune,01:02:2020,{spectrum(0.6)}",
    f"Salt_Pan,01:02:2020,{spectrum(0.3)}",
)
MODIS = giovanni("2020-02-01,0.250", "2020-02-02,0.125")


def read(*texts, site=None):
    return read_aod([upload(text, f"{index}.csv") for index, text in enumerate(texts)], site)


def test_a_site_is_chosen_whatever_its_case_and_a_gridded_source_comes_along():
    ground, satellite = read(MODIS, TWO_SITES, site="salt pan")
    assert (ground.site, by_date(ground)) == ("Salt_Pan", pytest.approx({"2020-02-01": 0.2}))
    assert satellite.source == "modis-terra"


@pytest.mark.parametrize(
    ("texts", "site", "message"),
    [
        ([TWO_SITES], None, r"^0.csv: holds 2 sites \(Dune, Salt_Pan\); choose one with --site$"),
        ([TWO_SITES], "Oasis", "0.csv: holds no site 'Oasis', only Dune, Salt_Pan"),
        ([MODIS], "Oasis", "0.csv: holds no site 'Oasis'"),
        ([MODIS, giovanni("2020-02-01,1", box="1,2,3,4")], None, "0.csv, 1.csv: hold 2 sites"),
        (
            [MODIS, giovanni("2020-02-01,1", column="MOD08_D3_6_Aerosol_Optical_Depth_Land_Ocean")],
            None,
            "different products of modis-terra",
        ),
        ([], None, "no file was given"),
    ],
)
def test_sites_and_products_are_never_mixed(texts, site, message):
    with pytest.raises(InputError, match=message):
        read(*texts, site=site)


def test_files_join_in_order_of_time_and_the_last_one_given_wins_a_day():
    first = aeronet_days({"02:02:2020": 0.2, "03:02:2020": 0.3})
    (series,) = read(first, first, aeronet_days({"01:02:2020": 0.1, "02:02:2020": 0.4}))
    assert series.aod550.tolist() == pytest.approx([0.1, 0.4, 0.3])
    assert series.channels[275].tolist() == pytest.approx([0.2, 0.8, 0.6])
    assert series.angstrom_alpha.index.equals(series.aod550.index)


@pytest.mark.parametrize("order", [1, -1])
def test_a_higher_level_replaces_a_lower_and_direct_sun_replaces_sda(order):
    texts = [
        aeronet_days({"01:02:2020": 0.1}),
        aeronet(f"Date_(dd:mm:yyyy),{SDA}", "01:02:2020,0.5,0,0", "02:02:2020,0.2,0,0"),
        aeronet_days({"02:02:2020": 0.7, "03:02:2020": 0.3}, product="AOD Level 1.5"),
    ]
    assert [(each.level, each.product, by_date(each)) for each in read(*texts[::order])] == [
        (2.0, "direct-sun", pytest.approx({"2020-02-01": 0.1})),
        (2.0, "sda", pytest.approx({"2020-02-02": 0.2})),
        (1.5, "direct-sun", pytest.approx({"2020-02-03": 0.3})),
    ]


@pytest.mark.parametrize(
    "text", [aeronet_days({"01:02:2020": 0.1, "02:02:2020": 0.2}), MODIS], ids=len
)
def test_a_file_cut_anywhere_is_refused_or_gives_only_true_values(text):
    whole = by_date(*read(text)).items()
    for length in range(len(text)):
        with contextlib.suppress(InputError):
            assert by_date(*read(text[:length])).items() <= whole


@given(
    text=st.sampled_from([TWO_SITES.replace("Dune", "Salt_Pan"), MODIS]),
    back=st.integers(1, 250),
    junk=st.binary(max_size=3) | st.text(',;"\n-.e9', max_size=3).map(str.encode),
)
def test_a_damaged_file_is_refused_or_gives_possible_values(text, back, junk):
    content = text.encode()
    with contextlib.suppress(InputError):
        for series in read_aod([Upload("f", content[: -back - 1] + junk + content[-back:])]):
            assert series.aod550.between(0, 50).all()
            assert series.aod550.index.is_monotonic_increasing

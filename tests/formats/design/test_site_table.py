from importlib.resources import files

import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.formats.design.site_table import Site, read_sites, site_files
from slantpath.formats.tables.intake import Upload

HEADER = "name,latitude,longitude,elevation_m"


def read(*lines, encoding="utf-8"):
    return read_sites(Upload("sites.csv", "\n".join(lines).encode(encoding)))


def test_the_example_agrees_with_the_papers_text():
    example = files("slantpath.formats.design").joinpath("sun_belt.csv").read_text()
    sites, failed, warnings = read(example)
    published = {site.name: site.published_pct for site in sites}
    assert (len(sites), failed, warnings) == (14, [], [])
    assert sum(published.values()) / 14 == approx(10.6, abs=0.05)
    assert published["04-chile"] == min(published.values()) == 4.0
    assert published["09-chad"] == max(published.values()) == 26.4


def test_reads_a_spanish_spreadsheet():
    sites, failed, warnings = read(
        "Candidatos;;;;;",
        "Site;Lat (°);Lon (°);Altitude [m];Tower height (m);Owner",
        "Almería;37,091;357,64;490;;PSA",
        ";;;;;",
        "# Later;1;1;1;;",
        '"Ouarzazate; III";31,06;−6,87;1300;250;',
        encoding="utf-16",
    )
    assert sites == [
        Site("Almería", 3, 37.091, -2.36, 490),
        Site("Ouarzazate; III", 6, 31.06, -6.87, 1300, tower_height_m=250),
    ]
    assert (failed, warnings) == ([], ["sites.csv: these columns are not used: owner"])


@pytest.mark.parametrize(
    "name", ["Almería", "São João", "Jyväskylä", "L’Aquila", "Größe", "Nº 2 – Évora", "Conceição"]
)
def test_a_western_name_is_read_from_windows_1252(name):
    assert read(HEADER, f"{name},1,2,3", encoding="cp1252").sites[0].name == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Ашхабад", each) for each in ("cp1251", "koi8-r", "cp866")),
        *(("敦煌", each) for each in ("gbk", "big5", "shift_jis", "euc-kr")),
        *(("Almería", each) for each in ("cp850", "mac-roman")),
        ("Κρήτη", "cp1253"),
        ("ورزازات", "cp1256"),
        ("Łódź", "cp1250"),
    ],
)
def test_a_name_in_another_code_page_is_refused_and_not_garbled(name, encoding):
    sites, (failed,), _ = read(name, HEADER, "a,1,2,3", f"{name},4,5,6", encoding=encoding)
    assert [site.name for site in sites] == ["a"]
    assert "line 4" in failed.cause
    assert "save the file as UTF-8" in failed.cause


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,95,0,0", "latitude '95' is outside -90 to 90"),
        ("b,37N,0,0", "latitude '37N' is not a number"),
        ("b,37,,0", "longitude '' is not a number"),
        ("b,37,0,1.672", "may have a mark for thousands"),
        ("b,37,0", "a row of 3 cells"),
        ("b,37,0,1,672", "a row of 5 cells"),
        ('"b,37,0,0', "a quotation mark is not closed"),
        (",37,0,0", "name the site"),
        ("A,37,0,0", "is on line 2 too"),
    ],
)
def test_a_bad_row_spoils_only_itself(row, cause):
    sites, (failed,), _ = read(HEADER, "a,1,2,3", row, "c,4,5,6")
    assert [site.name for site in sites] == ["a", "c"]
    assert failed.line == 3
    assert failed.cause.startswith("sites.csv, line 3: ")
    assert cause in failed.cause


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["name,lat,east,height", "a,1,2,3"], "needs the columns"),
        ([HEADER], "no sites"),
        ([f"{HEADER},lat", "a,1,2,3,4"], "several columns that mean latitude"),
    ],
)
def test_refuses_a_table_that_is_bad_as_a_whole(lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


@pytest.mark.parametrize(
    ("named", "expected"),
    [
        ("a[1]", ["2020/x.nc4", "y.csv"]),
        ("a[1]/y.csv", ["y.csv"]),
        ("**/*.nc4", ["2020/x.nc4"]),
        ("a*\\2020", ["2020/x.nc4"]),
    ],
)
def test_finds_a_folder_a_file_or_a_pattern(tmp_path, named, expected):
    folder = tmp_path / "a[1]"
    (folder / "2020").mkdir(parents=True)
    for name in ("2020/x.nc4", "y.csv", ".DS_Store", "MERRA2.README.pdf"):
        (folder / name).touch()
    found = site_files(Site("a", 2, 0, 0, 0, named), tmp_path)
    assert found == [folder / name for name in expected]

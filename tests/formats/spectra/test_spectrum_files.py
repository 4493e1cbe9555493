import numpy as np
import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.formats.spectra.spectrum_files import read_ratio, read_spectrum
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.table import Table
from tests.support import spectrum_files as files

NM = np.linspace(350, 990, 1281)
COUNTS = np.round(1500 + 38_000 * np.exp(-(((NM - 610) / 190) ** 2)), 2)


def read(content):
    return read_spectrum(Upload("white.txt", content))


@pytest.mark.parametrize("export", files.VENDORS)
def test_each_program_gives_the_same_spectrum(export):
    spectrum = read(export(NM, COUNTS, 52.5))

    assert spectrum.holds == "counts"
    assert spectrum.integration_ms == approx(52.5)
    assert spectrum.wavelength_nm == approx(NM)
    assert spectrum.counts == approx(COUNTS)
    assert spectrum.dark_counts is None
    assert not spectrum.saturated.any()


@pytest.mark.parametrize(
    ("label", "integration_ms"),
    [("Integrationszeit (µsek)", 2), ("Temps d'intégration (msec)", 2000), ("Tempo (seg)", 2e6)],
)
def test_the_integration_time_is_found_by_its_unit_in_any_language(label, integration_ms):
    assert read(files.translated(NM, COUNTS, 2, label)).integration_ms == approx(integration_ms)


def test_avasoft_brings_its_dark_and_says_what_it_holds():
    spectrum = read(files.avasoft8(NM, COUNTS, 10, dark=1500, mode="Reflectance"))

    assert spectrum.holds == "reflectance"
    assert spectrum.counts == approx(COUNTS)
    assert spectrum.dark_counts == approx(1500)


def test_percentages_show_in_an_export_that_does_not_say_so():
    assert "reflectance" in read(files.oceanview(NM, COUNTS / 500, 100)).holds


def test_csv_is_put_in_order_and_may_have_gaps():
    spectrum = read(b"counts_per_s;Wavelength_nm\n5,5;440\n;430\n3;420\n2;410\n1;400\n6;450\n")

    assert spectrum.integration_ms is None
    assert spectrum.wavelength_nm.tolist() == [400, 410, 420, 430, 440, 450]
    assert spectrum.counts == approx([1, 2, 3, np.nan, 5.5, 6], nan_ok=True)


@pytest.mark.parametrize("step", [1, 2, 10, 20])
@pytest.mark.parametrize("scale", [1e-4, 1, 1 / 0.052])
@pytest.mark.parametrize("level", [16_383, 30_000.5])
def test_a_cut_off_top_is_saturated_at_any_scale(step, scale, level):
    content = files.plain_csv(NM[::step], scale * np.minimum(COUNTS[::step], level))

    assert read(content).saturated.tolist() == (COUNTS[::step] >= level).tolist()


@pytest.mark.parametrize("step", [1, 2, 10, 20])
@pytest.mark.parametrize("number", ["{:.0f}", "{:.3f}", "{:.4g}", "{:.17g}"])
@pytest.mark.parametrize(
    "counts",
    [
        COUNTS,
        COUNTS / 100,
        COUNTS * 1000,
        np.full(NM.shape, 60_000.0),
    ],
    ids=["bell", "faint", "bright", "flat"],
)
def test_a_smooth_or_flat_csv_is_not_saturated(step, number, counts):
    assert not read(files.plain_csv(NM[::step], counts[::step], number=number)).saturated.any()


def test_saturation_shows_after_a_dark_was_subtracted():
    dark = np.random.default_rng(1).normal(1500, 30, NM.shape)
    spectrum = read(files.spectrasuite(NM, np.minimum(2 * COUNTS, 65_535) - dark, 100))

    assert spectrum.saturated[2 * COUNTS >= 65_535].all()


OCEAN = files.spectrasuite(NM, COUNTS, 100)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (OCEAN[: OCEAN.index(b"600.00\t")], "has 500 of its 1281 pixels"),
        (OCEAN.replace(b"Integration Time (usec)", b"Note"), "no integration time"),
        (OCEAN.replace(b"351.00\t", b"351.00\tx"), "line 10: counts 'x"),
        (files.avasoft7(NM, COUNTS, 9).replace(b"351.00;", b"351.00;x"), "line 9: sample 'x"),
        (files.oceanview(NM, COUNTS, 9).replace(b"Wavelengths", b"Pixels"), "axis is Pixels"),
        (files.plain_csv(NM, COUNTS).replace(b"\n351,", b"\n#REF!,"), "line 4: .* not a number"),
        (b"400\t1\n401\t2\n", "is not a spectrum"),
        (files.plain_csv(NM / 1000, COUNTS), "line 2: wavelength_nm '0.35' is outside"),
        (files.plain_csv(NM, COUNTS, "counts"), "counts_per_s states no unit"),
        (files.plain_csv([*NM, *NM], [*COUNTS, *COUNTS]), "line 1283: .* comes twice"),
        (files.plain_csv(NM, COUNTS * np.nan), "almost no values"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_place_and_cause(content, message):
    with pytest.raises(InputError, match=f"^white.txt.*{message}"):
        read(content)


def test_a_ratio_may_have_decimal_commas_and_an_uncertainty():
    content = b"wavelength_nm\tratio\tratio_uncertainty\n900\t1,020\t0,002\n400\t1,150\t0,003\n"
    ratio = read_ratio(Upload("k.csv", content))

    assert np.array(ratio).tolist() == [[400, 900], [1.15, 1.02], [0.003, 0.002]]


@pytest.mark.parametrize("row", ["1.5,2", "1,5;2", "1,5\t2"])
def test_a_table_with_no_header_starts_at_its_first_numbers(row):
    upload = Upload("layout.csv", f"Field 7\n\n{row}\n{row}\n".encode())
    x = Table.without_header(upload, ["x", "y"], "a layout").columns(["x"])["x"]

    assert (x.lines.tolist(), x.numbers(0, 9).tolist()) == ([3, 4], [1.5, 1.5])


@pytest.mark.parametrize(
    ("name", "holds", "integration_ms", "pixel_count", "first", "saturated"),
    [
        ("J_MUR_MARS_17_0001.ttt", "transmittance", 175, 1453, (299.87, 124.99), False),
        ("MapleSun34A00100.txt", "counts", 230, 2068, (187.82, 2336), False),
        ("MapleSun34Adark.txt", "counts", 230, 2068, (187.82, 2335), False),
        ("OceanView_nonEN.txt", "reflectance", 3000, 2048, (190.74, 133.333), False),
        ("avantes_export2.trt", "counts", 95, 1442, (275.27, 805), False),
        ("light_MAYP112785.txt", "counts", 2000, 2068, (198.408, 846.83), False),
        ("maya_FEL-light-long.txt", "counts", 4000, 2068, (187.82, 2304.2), True),
        ("maya_FEL-light-short.txt", "counts", 400, 2068, (187.82, 2304.5), False),
    ],
)
def test_real_exports(real_data, name, holds, integration_ms, pixel_count, first, saturated):
    spectrum = read_spectrum(Upload.from_path(real_data / "spectrometer" / name))

    assert spectrum.holds.startswith(holds)
    assert (spectrum.integration_ms, len(spectrum.counts)) == (integration_ms, pixel_count)
    assert (spectrum.wavelength_nm[0], spectrum.counts[0]) == first
    assert spectrum.saturated.any() == saturated


@pytest.mark.parametrize(
    ("title", "reference", "holds"),
    [
        ("Jaz Data File", 0, "counts"),
        ("Jaz Data File", 900, "reflectance or transmittance"),
        ("Jaz Absolute Irradiance File", 0, "irradiance"),
    ],
)
def test_jaz_gives_its_sample_and_dark_and_says_what_it_holds(title, reference, holds):
    head = f"{title}\nIntegration Time (usec): 5000\n>>>>>Begin Spectral Data<<<<<\nW\tD\tR\tS\tP\n"
    rows = (f"{nm}\t1500\t{reference}\t{each}\t1\n" for nm, each in zip(NM, COUNTS, strict=True))

    spectrum = read((head + "".join(rows)).encode())

    assert (spectrum.holds, spectrum.integration_ms, set(spectrum.dark_counts)) == (
        holds,
        5,
        {1500},
    )
    assert spectrum.counts == approx(COUNTS)

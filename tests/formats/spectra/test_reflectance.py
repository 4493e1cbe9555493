import pytest

from slantpath.errors import InputError
from slantpath.formats.spectra.reflectance import read_reflectance
from slantpath.formats.tables.intake import Upload


def read(text):
    return read_reflectance(Upload("mirror.csv", text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        "wavelength_nm,reflectance\n300,0.105\n2500,0.955\n",
        "Sample 4\nWavelength (nm);Reflectance (%);note\n2500;95,5;a\n300;10,5;b\n",
        "nm\t%R\n300\t10.5\n2500\t95.5\n",
        "reflectance_pct,wavelength_nm\n10.5,300\n95.5,2500\n",
        "300,0.105\n2500,0.955\n",
    ],
)
def test_a_curve_is_read_as_rising_nanometres_and_fractions(text):
    nm, reflectance = read(text)
    assert list(nm) == [300, 2500]
    assert reflectance == pytest.approx([0.105, 0.955])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0.3,0.9\n2.5,0.9", "line 2: .* if it is in µm"),
        ("300,0.9\n400,0.8\n300,0.7", "line 4: .* given twice"),
        ("300,0.9\n400,-0.2", "line 3: .* outside 0 to 105"),
        ("300,0.9\n400,", "line 3: .* not a number"),
        ("300,90\n400,0.92\n500,0.93\n600,0.94", "line 2: .* use fractions or percentages"),
        ("300,0.9", "at least two wavelengths"),
        ("300,0\n400,0", "a reflectance above 0"),
    ],
)
def test_a_bad_curve_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        read(f"wavelength_nm,reflectance\n{rows}\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nm,reflectance a,reflectance b\n300,1,1\n400,1,1\n", "keep one of them"),
        ("wavelength_nm,counts_per_s\n300,12\n400,80\n", "is not a reflectance curve"),
        ("time,aod550\n2021-01-01,0.1\n", "is not a reflectance curve"),
    ],
)
def test_another_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)

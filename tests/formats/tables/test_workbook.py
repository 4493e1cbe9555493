import contextlib
import io
import zipfile
from datetime import date, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.errors import InputError, LimitError
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.design.layout import read_layout
from slantpath.formats.measured import read_measured
from slantpath.formats.tables import intake
from slantpath.formats.tables import workbook as limits
from slantpath.formats.tables.intake import Upload
from tests.support.aod_files import zipped
from tests.support.saved_files import workbook

LAYOUT = [["x", "y"], [30.5, 40]]
AOD = [["time", "aod550"], [date(2021, 3, 1), 0.1]]


def x_m(content):
    return read_layout(Upload("a.xlsx", content)).x_m.tolist()


def formatted(cell, number_format):
    return lambda book: setattr(book.worksheets[0][cell], "number_format", number_format)


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        return zipped({n: parts.read(n).replace(old, new) for n in parts.namelist()}).content


@pytest.mark.parametrize("name", ["Extinction", "extinction_pct"])
@pytest.mark.parametrize(("value", "number_format"), [(0.0625, "0.0%"), (6.25, '0.0"%"')])
def test_date_time_and_percent_cells_are_read_as_shown_but_unrounded(name, value, number_format):
    rows = [["Date", "Time", name], [date(2021, 3, 2), time(10, 30), value]]
    content = workbook(rows, prepare=formatted("C2", number_format))
    readings = read_measured(Upload("a.xlsx", content)).readings
    assert readings.astype(str).to_numpy().tolist() == [["2021-03-02 10:30:00", "6.25"]]


def test_a_date_shown_without_its_day_is_a_month():
    (series,) = read_aod([Upload("a.xlsx", workbook(AOD, prepare=formatted("A2", "mmm-yy")))])
    assert series.period == "month"


def test_a_formula_gives_its_saved_value_and_is_refused_without_one():
    content = edited(workbook([["x", "y"], ["=B2*2", 40]]), b"<v></v>", b"<v />")
    assert x_m(edited(content, b"<v />", b"<v>80</v>")) == [80]
    for unsaved in (content, edited(content, b"<v />", b"<v>0</v>")):
        with pytest.raises(InputError, match=r"line 2: x '=B2\*2' is a formula without its value"):
            x_m(unsaved)


def test_the_table_must_be_in_one_visible_sheet():
    def hide_first(book):
        book.worksheets[0].sheet_state = "hidden"
        book.active = 1

    other = [["x", "y"], [1, 2]]
    assert x_m(workbook(other, LAYOUT, prepare=hide_first)) == [30.5]
    with pytest.raises(InputError, match=r"a.xlsx, sheet 'v1.1' and sheet 'v1.2': either"):
        x_m(workbook(other, LAYOUT))


def test_a_refusal_names_the_sheet_and_its_row():
    with pytest.raises(InputError, match=r"sheet 'v1.2', line 5: x '#DIV/0!' is not a number"):
        x_m(workbook([["Notes"]], [[], *LAYOUT, [], ["#DIV/0!", 1]]))


def test_a_workbook_in_an_archive_is_read_and_counts_unpacked(monkeypatch):
    archive = zipped({"sun.xlsx": workbook([["Notes"]], AOD)}, zipfile.ZIP_STORED)
    assert [(each.source, *each.aod550) for each in read_aod([archive])] == [("sun", 0.1)]
    monkeypatch.setattr(intake, "MAX_FILE_BYTES", len(archive.content))
    with pytest.raises(LimitError, match="unpacked"):
        read_aod([archive])


def test_a_wrong_stated_size_loses_no_row():
    assert x_m(edited(workbook([*LAYOUT, [5, 6]]), b"A1:B3", b"A1:A1")) == [30.5, 5]


def test_a_workbook_is_limited_by_its_cells_and_its_unpacked_size(monkeypatch):
    far_corner = workbook(LAYOUT, prepare=lambda book: book.active.cell(1000, 16_000, 1))
    with pytest.raises(LimitError, match="5,000,000 cells"):
        x_m(far_corner)
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    with pytest.raises(LimitError, match="1,000 cells"):
        x_m(edited(workbook(LAYOUT), b"<sheetData>", b"<a/>" * 10_000 + b"<sheetData>"))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(LimitError, match="unpacks to more than 1 MiB"):
        x_m(edited(workbook(LAYOUT), b"<sheetData>", b" " * 2**20 + b"<sheetData>"))


def test_entities_are_not_expanded():
    content = edited(workbook(LAYOUT), b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "1">]><worksheet')
    with pytest.raises(InputError, match="damaged"):
        x_m(edited(content, b"30.5", b"&b;"))


WHOLE = workbook(LAYOUT)


@given(position=st.integers(0, 4000), byte=st.integers(0, 255))
def test_a_damaged_workbook_never_gives_other_values(position, byte):
    with contextlib.suppress(InputError, LimitError):
        assert x_m(WHOLE[:position] + bytes([byte]) + WHOLE[position + 1 :]) == [30.5]

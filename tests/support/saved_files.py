"""An invented, clean file for each reader, and the ways in which people save such a file."""

import csv
import io
import re
from dataclasses import asdict, is_dataclass
from datetime import datetime
from functools import partial

import numpy as np
import openpyxl
import pandas as pd

from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.aerosol.cases import read_cases
from slantpath.formats.aerosol.modelled_year import read_modelled_year
from slantpath.formats.design.layout import read_layout
from slantpath.formats.design.site_table import read_sites
from slantpath.formats.measured import read_measured
from slantpath.formats.spectra.reflectance import read_reflectance
from slantpath.formats.spectra.spectrum_files import read_ratio, read_spectrum
from slantpath.formats.spectra.transmittance_csv import read_transmittance
from slantpath.formats.tables.intake import SHEET, Upload
from slantpath.formats.weather.atmosphere import read_atmosphere
from slantpath.physics.atmosphere import models
from tests.support import air_files, aod_files

_DAYS = ("2021-03-02 10:30", "2021-03-02 11:30", "2021-03-14 10:30")
_NM = (400, 700, 1000, 1300, 1600)


def _table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


def _aod(upload):
    return read_aod([upload])


def _air(upload):
    return read_atmosphere([upload])


_cases = partial(read_cases, required=[models.AOD550], optional=[models.ELEVATION_M])

# Tables that people make themselves.
OWN = {
    "aod": (_aod, _table("time,aod550,site", _DAYS, (0.11, 0.2, 0.35), ["Almería"] * 3)),
    "merra-2": (_air, _table("time,TOTEXTTAU,PS", _DAYS, (0.11, 0.2, 0.35), [95000.5] * 3)),
    "measured": (
        read_measured,
        _table("time,extinction_pct,path_m", _DAYS, (6.2, 7, 8.25), [741.5] * 3),
    ),
    "cases": (_cases, "aod550,elevation_m\n0.11,500\n0.3,1200.5\n"),
    "spectrum": (read_spectrum, _table("wavelength_nm,counts_per_s", _NM, (10.5, 80, 60, 30, 9))),
    "ratio": (read_ratio, "wavelength_nm,ratio\n400.5,0.98\n1600,1.02\n"),
    "reflectance": (read_reflectance, "wavelength_nm,reflectance\n400.5,0.9\n1600,0.95\n"),
    "transmittance": (read_transmittance, "wavelength_nm,transmittance\n400.5,0.9\n1600,0.95\n"),
    "layout": (read_layout, "id,x,y,z\n7,30.5,40,1\n9,-60,80.25,2\n"),
    "powers": (read_layout, "x_h,y_h,power\n30.5,40,90.5\n-60,80.25,70\n"),
    "sites": (read_sites, "name,latitude,longitude,elevation_m\nAlmería,37.09,-2.36,490\n"),
    "year": (
        read_modelled_year,
        "time,extinction_pct,path_m,aod550,model\n2021-03-14 10:30,6.2,1000,0.11,polo2020\n",
    ),
}
# Those that providers write, with lines above the header that matter.
PROVIDED = {
    "aeronet": (_aod, aod_files.aeronet_days({"02:03:2021": 0.1, "14:03:2021": 0.2})),
    "giovanni": (_aod, aod_files.giovanni("2021-03-02 10:30,0.125", "2021-03-14 10:30,0.25")),
    "cams": (
        _air,
        air_files.cams("2021-03-01T12:00:00.0/2021-03-01T12:15:00.0;200.5;15.5;0.1;0.05;nan;1.2"),
    ),
    "nsrdb": (
        _air,
        "Source,Latitude,Longitude,Time Zone\nNSRDB,35.1,-106.5,-7\n"
        "Year,Month,Day,Hour,Minute,AOD,Pressure\n2021,3,2,10,30,0.11,830.5\n",
    ),
    "joined aeronet": (
        _aod,
        aod_files.aeronet_days({"02:03:2021": 0.1}) + aod_files.aeronet_days({"14:03:2021": 0.2}),
    ),
    "nsrdb by pandas": (
        _air,
        ",Year,Month,Day,Hour,aod,alpha\n2021-03-02 10:00-07:00,2021,3,2,10,0.11,1.2\n",
    ),
    "toa5": (
        read_measured,
        _table("TOA5,Mast\nTIMESTAMP,Extinction_Avg\nTS,%\n,Avg", _DAYS, (6.2, 7, 8.25)),
    ),
    "layout with sizes": (
        read_layout,
        "1,4,4,9,99\n2,4,4,-80.5,16\n3,6,6,70,130\n4,4,4,5,40\n5,6,6,60,70\n",
    ),
    "headerless layout": (read_layout, "30.5,40,1\n-60,80.25,2\n"),
}


def result(read, content):
    """What a reader gives, as plain values, less the file's name and its line numbers."""
    return _plain(read(Upload("file.csv", content)))


def _plain(value):
    if is_dataclass(value):
        value = asdict(value)
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.sort_index(axis=value.ndim - 1).to_csv(float_format="%.9g")
    if isinstance(value, dict):
        return {
            k: _plain(each) for k, each in value.items() if k not in ("file", "line", "columns")
        }
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    return f"{value:.9g}" if isinstance(value, float) else str(value).partition(SHEET)[0]


def rows_of(text):
    return list(csv.reader(io.StringIO(text), delimiter=";" if "period;" in text else ","))


def written(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(*sheets, prepare=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"v1.{number}")
        for row in rows:
            sheet.append(row)
    prepare(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _each(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def _typed(cell):
    if cell in _DAYS:
        return datetime.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?\d+\.?\d*", cell) else cell


def _commas(rows):
    return _each(lambda cell: re.sub(r"^(-?\d+)\.(\d*)$", r"\1,\2", cell), rows)


def _dated(form):
    def spell(cell):
        return datetime.fromisoformat(cell).strftime(form) if cell in _DAYS else cell

    return lambda rows: written(_each(spell, rows))


def _aligned(rows):
    return "".join("".join(f"{cell:>20}" for cell in row) + "\n" for row in rows).encode()


_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
_DATES = (
    "%d.%m.%Y %H:%M",
    "%d/%m/%y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d %b %Y %H:%M",
    "%Y%m%dT%H%M%SZ",
)
WAYS = {
    **{each: partial(written, encoding=each) for each in _ENCODINGS},
    **{repr(each): partial(written, delimiter=each) for each in ";\t|"},
    **{repr(each): partial(written, lineterminator=each) for each in ("\r\n", "\r")},
    **{each: _dated(each) for each in _DATES},
    "quoted": partial(written, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda rows: written(_commas(rows), delimiter=";"),
    "decimal commas and tabs": lambda rows: written(_commas(rows), "utf-16", delimiter="\t"),
    "a title": lambda rows: written([["Данные"], [], *rows], "utf-8"),
    "empty rows": lambda rows: written([*rows[:-1], [], [""] * 3, rows[-1], []]),
    "empty columns": lambda rows: written([[*row, "", ""] for row in rows]),
    "xlsx": lambda rows: workbook(_each(_typed, rows)),
    "xlsx of text, after notes": lambda rows: workbook([["Notes"]], [], rows),
}
OWN_WAYS = {
    "upper case": lambda rows: written([[name.upper() for name in rows[0]], *rows[1:]]),
    "words": lambda rows: written([[n.replace("_", " ").title() for n in rows[0]], *rows[1:]]),
    "dashes for units": lambda rows: written([rows[0], ["-"] * len(rows[0]), *rows[1:]]),
    "columns reversed": lambda rows: written([row[::-1] for row in rows]),
    "spaces": lambda rows: "\n".join(map(" ".join, rows)).encode(),
    "aligned, with decimal commas": lambda rows: _aligned(_commas(rows)),
    "xlsx off the corner": lambda rows: workbook([[], *([None, *r] for r in _each(_typed, rows))]),
    "xlsx with whole lines in cells": lambda rows: workbook([[";".join(row)] for row in rows]),
}

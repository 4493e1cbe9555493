"""Invented weather files in the layouts that SAM reads, and PySAM's tower plant."""

import os
import platform
import sys

import numpy as np
import pandas as pd
import pytest


def _year(year, minutes):
    """Times, and a DNI that is above zero from 06:00 to 18:00 and tells the day of the month."""
    times = pd.date_range(str(year), str(year + 1), freq=f"{minutes}min", inclusive="left")
    return zip(
        times, np.where((times.hour >= 6) & (times.hour < 18), 900 + times.day, 0), strict=True
    )


def sam_csv(path, zone=-8, year=2001, minutes=60):
    """At 35° north, in the middle of its time zone."""
    head = [
        "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
        f"invented,35,{15 * zone},{zone},500,3",
        "Year,Month,Day,Hour,Minute,DNI,DHI,Temperature,Dew Point,Pressure,Wind Speed",
    ]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour},{t.minute + minutes // 2},{dni},50,20,5,950,2"
        for t, dni in _year(year, minutes)
    ]
    path.write_text("\n".join([*head, *rows, ""]))
    return path


def tmy3(path, zone=-8, year=2001, minutes=60, midnight="24:00"):
    """Each step is named by its end. `midnight` may also be "00:00" or "00:00 next day"."""
    head = [
        f'700000,"INVENTED, WEST",CA,{zone:.1f},35.0,-120.0,500',
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DNI source",
    ]
    rows = []
    for start, dni in _year(year, minutes):
        end = start + pd.Timedelta(minutes=minutes)
        day = end if midnight.endswith("next day") else start
        clock = f"{end.hour:02}:{end.minute:02}" if end.day == start.day else midnight[:5]
        if (start.month, start.day) != (2, 29):
            rows.append(f"{day.month:02}/{day.day:02}/{day.year},{clock},1,{dni},1")
    path.write_text("\n".join([*head, *rows, ""]))
    return path


def tmy2(path, zone=-8):
    rows = [
        f" 88{t.month:02}{t.day:02}{t.hour + 1:02}{0:012}?0{dni:04}".ljust(142, "0")
        for t, dni in _year(2001, 60)
    ]
    head = f" 70000 INVENTED WEST          CA {zone:3} N 35  0 W 120  0   500"
    path.write_text("\n".join([head, *rows, ""]))
    return path


def smw(path, zone=-8):
    rows = [f"20,5,10,40,2,100,950,1,{dni},50,0.2,0" for _, dni in _year(2001, 60)]
    head = f"700000,Invented,CA,{zone},35,-120,500,3600,2001,0:30:00"
    path.write_text("\n".join([head, *rows, ""]))
    return path


def epw(path, zone=-8, year=2001):
    head = [
        f"LOCATION,Invented,CA,USA,none,700000,35.0,-120.0,{zone:.1f},500",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9?9,20,5,40,95000,0,0,300,1,{dni}" + ",1" * 20
        for t, dni in _year(year, 60)
    ]
    path.write_text("\n".join([*head, *rows, ""]))
    return path


def pysam(module):
    """Skips where PySAM has no wheel, and elsewhere fails under CI."""
    has_wheel = sys.platform == "darwin" or platform.machine() in ("x86_64", "AMD64", "aarch64")
    if has_wheel and os.environ.get("CI"):
        __import__("PySAM")
    return pytest.importorskip(f"PySAM.{module}")

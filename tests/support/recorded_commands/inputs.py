"""The files that the recorded commands read. Every value in them is invented.

A record keeps its own copy, so a change here touches only later records.
"""

import numpy as np
import pandas as pd
import tifffile
import yaml
from pvlib.location import Location

from tests.support import air_files, aod_files, sam, spectrum_files
from tests.support.plants import WITH_TELESCOPES, demo_settings
from tests.support.saved_files import workbook
from tests.support.site_files import hourly_merra2

DAYS = pd.date_range("2020-01-01", "2022-12-31")
DAYS = DAYS[(DAYS.day <= 6) & (DAYS.month % 4 != 0)]
AOD550 = 0.14 + 0.09 * np.sin(1.7 * np.arange(len(DAYS))) + 0.01 * (DAYS.year - 2021).to_numpy()


def write_inputs(folder):
    for files in (_aerosol(), _air(folder), _field(folder), _spectra(), _settings()):
        for name, content in files.items():
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    _frames(folder)


def _table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


def _aerosol():
    dates, wobble = DAYS.strftime("%Y-%m-%d"), np.cos(2.3 * np.arange(len(DAYS)))
    by_date = dict(zip(DAYS.strftime("%d:%m:%Y"), AOD550, strict=True))
    few = aod_files.aeronet_days({"02:03:2021": 0.1, "14:03:2021": 1.4}, site="Salt_Pan")
    terra = [f"{d},{a:.3f}" for d, a in zip(dates, 1.2 * AOD550 + 0.03 * wobble, strict=True)]
    measured = (2 + 40 * AOD550 + 0.6 * np.roll(wobble, 5) ** 3).round(2)
    return {
        "station.lev20": aod_files.aeronet_days(by_date),
        "few.lev20": few,
        "few.zip": aod_files.zipped({"few.lev20": few}).content,
        "points.lev15": aod_files.aeronet(
            f"Date(dd:mm:yyyy),Time(hh:mm:ss),{aod_files.CHANNELS}",
            *(f"02:03:2021,{h}:00:00,{aod_files.spectrum(h / 100)}" for h in (10, 12, 15)),
            product="AOD Level 1.5",
        ),
        "sda.lev20": aod_files.aeronet(
            f"Date_(dd:mm:yyyy),Time_(hh:mm:ss),{aod_files.SDA}",
            "02:03:2021,12:00:00,0.21,0.1,1.3",
            "03:03:2021,12:00:00,0.34,0.1,0.4",
            product="SDA Retrieval Level 2.0",
        ),
        "terra.csv": aod_files.giovanni(*terra),
        "aqua.csv": aod_files.giovanni(
            *terra[:12],
            "2020-02-20,-9999",
            "2020-02-21,-0.02",
            column=aod_files.TERRA.replace("MOD", "MYD"),
        ),
        "monthly.csv": aod_files.giovanni(
            "2021-01-01,0.1", "2021-02-01,0.2", column=aod_files.TERRA.replace("D3", "M3")
        ),
        "grid.nc4": air_files.netcdf({"TOTEXTTAU": np.linspace(0.1, 0.3, 48)}).content,
        "own.csv": _table("time,aod550,site", dates[:4], (0.11, 0.2, 0.35, 0.08), "AABB"),
        "own.xlsx": workbook([["time", "aod550"], ["2021-03-02", 0.11], ["2021-03-14", 0.35]]),
        "measured.csv": _table("time,extinction_pct", dates + " 12:00", measured),
        "paths.csv": _table(
            "time,extinction_pct,path_m", dates + " 12:00", measured, [850] * len(DAYS)
        ),
        "cases.csv": "aod550\n0.01\n0.05\n0.2\n1.5\n",
        "atmospheres.csv": (
            "aod550,elevation_m,zenith_deg,layer_height_m,angstrom_alpha,precipitable_water_mm\n"
            "0.12,490,45,150,0.76,16\n0.9,300,70,250,0.2,30\n0.02,2500,10,100,1.5,3\n"
        ),
        "mirror.csv": "wavelength_nm,reflectance\n300,0.3\n450,0.94\n1000,0.9\n2500,0.8\n",
        "nonsense.csv": "colour,taste\nred,sweet\n",
    }


def _air(folder):
    hourly_merra2(
        folder / "merra2.csv",
        aod550=lambda times: (0.05 + 0.01 * times.month + 0.02 * (times.day % 5)).round(2),
        TQV=lambda times: 8 + times.month,
    )
    hours = pd.date_range("2021-03-01", periods=72, freq="h")
    periods = [f"{t:%Y-%m-%dT%H}:00:00.0/{t + hours.freq:%Y-%m-%dT%H}:00:00.0" for t in hours]
    return {
        "cams.csv": air_files.cams(
            *(f"{each};700;15.5;0.{10 + n % 7};0.05;nan;1.2" for n, each in enumerate(periods))
        ),
        "nsrdb.csv": air_files.nsrdb(
            *(f"2021,3,{t.day},{t.hour},30,0.0{t.day + 4},{40 * t.hour},830,0.9" for t in hours)
        ),
        "mast.csv": _mast(),
        "sites.csv": (
            "name,latitude,longitude,elevation_m,files,tower_height_m,published_pct\n"
            "Almería,37.09,-2.36,490,merra2.csv,,7.5\nMesa,35.1,-106.5,1600,nsrdb.csv,250,\n"
        ),
        "failing.csv": (
            "name,latitude,longitude,elevation_m,files\n"
            "Coast,37.09,-2.36,490,cams.csv\nNowhere,10,10,100,nonsense.csv\n"
        ),
    }


def _mast():
    """A cloudless day at Almería."""
    times = pd.date_range("2021-03-02T06:00", "2021-03-02T18:00", freq="min", tz="UTC")
    dni = Location(37.09, -2.36, altitude=490).get_clearsky(times, "simplified_solis")["dni"]
    return _table("time,dni_w_per_m2", times.strftime("%Y-%m-%dT%H:%MZ"), dni.round(1))


def _field(folder):
    sam.sam_csv(folder / "weather.csv", zone=0)
    sam.epw(folder / "weather.epw")
    n = np.arange(1, 25)
    return {
        "layout.csv": _table("id,x,y,z", n, n % 6 * 170 - 400, 90 + n * 45, n % 3),
        "bare.csv": "30.5,140,1\n-600,880.25,2\n900,-1200,0\n",
    }


def _spectra():
    def screens(nm):
        light = 300_000 * np.exp(-(((nm - 700) / 600) ** 2))
        far = light * air(nm) * (1 + 0.002 * np.sin(nm))
        return {"nw": light, "nb": 0.07 * light, "fw": far + 9000, "fb": 0.07 * far + 9000}

    def air(nm):
        return np.exp(-0.07 * (nm / 550) ** -1.2 - 0.15 * np.exp(-(((nm - 940) / 30) ** 2)))

    whole, visible = np.arange(400, 1631.0, 10), np.arange(400, 901.0, 5)
    files = {
        "spectrum.csv": spectrum_files.plain_csv(whole, air(whole), "transmittance"),
        "ratio.csv": "wavelength_nm,ratio\n390,0.98\n1640,1.02\n",
        "dark.txt": spectrum_files.spectrasuite(visible, np.full(len(visible), 1500), 100),
    }
    for name, rates in screens(whole).items():
        files[f"{name}.csv"] = spectrum_files.plain_csv(whole, rates)
    for name, rates in screens(visible).items():
        files[f"{name}.txt"] = spectrum_files.spectrasuite(visible, 1500 + rates / 10, 100)
        files[f"{name}.ava"] = spectrum_files.avasoft8(visible, 1500 + rates / 10, 100, dark=1500)
    return files


def _settings():
    security = {
        "tls": {"ca_file": "keys/ca.crt", "cert_file": "keys/tls.crt", "key_file": "keys/tls.key"},
        "tokens": {role: {"file": f"keys/{role}.token"} for role in ("read", "operate")},
    }
    return {
        "cameras.yaml": yaml.safe_dump(demo_settings({"name": "trial"})),
        "both.yaml": yaml.safe_dump(demo_settings(WITH_TELESCOPES | {"network.port": 6000})),
        "secure.yaml": yaml.safe_dump(demo_settings({"name": "trial", "security": security})),
        "token": "invented\n",
        "wrong.yaml": yaml.safe_dump(demo_settings({"site.latitude_deg": 137})),
    }


def _frames(folder):
    """A pattern stands in for noise, which would not compress."""
    y, x = np.ogrid[:200, :200]
    for name, half_px, transmittance in (("near", 60, 0.98), ("far", 50, 0.86)):
        target = (abs(x - 99.5) < half_px) & (abs(y - 99.5) < half_px)
        scene = np.where(target, np.where(x < 100, 0.76, 0.05), 0.3)
        levels = 50_000 * (scene * transmittance + 0.9 * (1 - transmittance))
        frames = [levels + 7 * n + 9 * ((7 * x + 11 * y + 5 * n) % 23) for n in range(4)]
        tifffile.imwrite(folder / f"{name}.tif", np.uint16(frames), photometric="minisblack")
        tifffile.imwrite(folder / f"{name}-one.tif", np.uint16(frames[0]))

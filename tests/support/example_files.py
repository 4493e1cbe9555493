"""The files that the manual's examples name. Every value in them is invented."""

import numpy as np
import pandas as pd
import tifffile

from slantpath.config.loading import DEMO_PLANT
from tests.support import air_files, aod_files, grids, sam, spectrum_files
from tests.support.mast import clear_day
from tests.support.scenes import random_scene
from tests.support.site_files import hourly_merra2

DAYS = pd.date_range("2021-03-01", periods=40)
AOD550 = 0.1 + 0.05 * np.sin(np.arange(len(DAYS)))


def write_example_files(folder):
    def write(content, *names):
        for name in names:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    write(DEMO_PLANT.read_bytes(), "plant.yaml", "changed.yaml")
    layout = (f"{n},{n % 50 * 20 - 500},{100 + n // 50 * 20},0" for n in range(1, 2001))
    write("\n".join(["id,x,y,z", *layout]), "layout.csv", "field.csv")
    feet = pd.DataFrame({"Name": ["A", "B", "C"], "Este": [-900, 0, 800], "N": [700, 1500, 900]})
    feet.to_excel(folder / "layout.xlsx", sheet_name="Field", index=False)
    sam.sam_csv(folder / "weather.csv", zone=0)
    sunshine = clear_day(0.1, step="5min").assign(simulated=True)
    write(sunshine.to_csv(), "mast.csv")
    renamed = sunshine.tz_convert("Etc/GMT+7").tz_localize(None)
    write(renamed.rename(columns={"dni_w_per_m2": "CHP1_Avg"}).to_csv(), "mast.dat")

    aod550 = dict(zip(DAYS.strftime("%d:%m:%Y"), AOD550, strict=True))
    station = aod_files.aeronet_days(aod550, site="Tucson")
    write(station, "station.lev20", "Tabernas_PSA-DLR.lev20", "tabernas.csv", "all_sites.csv")
    write(aod_files.aeronet_days(aod550, site="demo"), "demo.lev20")
    write(aod_files.zipped({"a.lev20": station}).content, "20160101_20161231_Itajuba.zip")
    rows = [f"{day:%Y-%m-%d},{aod:.3f}" for day, aod in zip(DAYS, AOD550, strict=True)]
    write(aod_files.giovanni(*rows), "terra.csv")
    write(aod_files.giovanni(*rows, column=aod_files.TERRA.replace("MOD", "MYD")), "aqua.csv")
    write(air_files.netcdf({"TOTEXTTAU": [0.1] * 24}).content, "MERRA2_1.nc4")
    grids.written(grids.merra2_grid(), folder / "merra2_monthly.nc4")
    write(hourly_merra2(folder / "merra2.csv").read_bytes(), "merra2-2021.csv", "air.csv")
    write("aod550\n0.05\n0.2\n", "cases.csv")
    measured = pd.DataFrame({"time": DAYS + pd.Timedelta(hours=12), "extinction_pct": 60 * AOD550})
    write(measured.to_csv(index=False), "site.csv", "psa.csv")

    for name, seed, transmittance in (("near", 2, 0.98), ("far", 5, 0.98 * 0.94)):
        frames = random_scene(seed, 320, size_px=150).frames(4, transmittance=transmittance)
        tifffile.imwrite(folder / f"{name}.tif", frames, photometric="minisblack")

    nm = np.arange(400, 1631.0, 5)
    write(spectrum_files.plain_csv(nm, 0.9 + nm / 30_000, "transmittance"), "spectrum.csv")
    for name, rate in {"nw": 100_000, "nb": 7000, "fw": 96_000, "fb": 7650}.items():
        write(spectrum_files.plain_csv(nm, np.full(len(nm), rate)), f"{name}.txt")

"""A site's assessed year as CSV: a row for each daylight hour, from January on."""

import csv
from typing import TextIO

from slantpath.api.times import iso
from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.formats.tables.csv_text import plain_text

_NUMBERS = (
    "extinction_pct",
    "polo2020_pct",
    "dni_w_per_m2",
    "zenith_deg",
    "aod550",
    "angstrom_alpha",
    "precipitable_water_mm",
)
_EXPECTATIONS = ("expected_pct", "low_pct", "high_pct")


def write_site_hours(site: SiteAssessment, file: TextIO) -> None:
    """Write the hours with every digit. `time` is in the year that an hour was taken from."""
    writer = csv.writer(file, lineterminator="\n")
    labels = {"path_m": site.range_m, "model": site.model, "source": plain_text(site.source)}
    writer.writerow(["time", *_NUMBERS, "extrapolated", *labels, *_EXPECTATIONS, "simulated"])
    simulated = str(site.simulated).lower()
    for hour in site.hours:
        numbers = [getattr(hour, name) for name in _NUMBERS]
        flag = str(hour.extrapolated).lower()
        expectations = [getattr(hour, name) for name in _EXPECTATIONS]
        writer.writerow(
            [iso(hour.time), *numbers, flag, *labels.values(), *expectations, simulated]
        )

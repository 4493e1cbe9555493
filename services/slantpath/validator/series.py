"""The validator's tables as InfluxDB series."""

import json
from sqlite3 import Row

from slantpath.storage.points import INVALID, Feed, Point, truth_tag


def _aod_points(row: Row) -> list[Point]:
    tags = {name: row[name] for name in ("source", "site", "period")}
    tags["simulated"] = truth_tag(row["simulated"])
    observed = {name: row[name] for name in ("aod550", "angstrom_alpha", "level")}
    observed["valid"] = bool(row["valid"])
    modelled = {
        "extinction_pct": row["extinction_pct"],
        "range_m": row["range_m"],
        "extrapolated": bool(row["extrapolated"]),
        "valid": bool(row["valid"]),
    }
    return [
        Point("aod", tags, observed, row["time_us"]),
        Point("modelled_extinction", {**tags, "model": row["model"]}, modelled, row["time_us"]),
    ]


def _residual_points(row: Row) -> list[Point]:
    tags = {name: row[name] for name in ("source", "site", "instrument", "model")}
    tags["simulated"] = truth_tag(row["simulated"])
    fields = {name: row[name] for name in ("range_m", "modelled_pct", "measured_pct")}
    fields["residual_pct"] = row["modelled_pct"] - row["measured_pct"]
    return [Point("model_residual", tags, {**fields, "valid": bool(row["valid"])}, row["time_us"])]


def _climate_points(row: Row) -> list[Point]:
    fields = {**json.loads(row["fields"]), "valid": bool(row["valid"])}
    return [Point(row["series"], json.loads(row["tags"]), fields, row["time_us"])]


FEEDS = [
    Feed(table, points, timed=True, withdrawals=dict.fromkeys(series, INVALID))
    for table, points, *series in (
        ("aod", _aod_points, "aod", "modelled_extinction"),
        ("residuals", _residual_points, "model_residual"),
        ("climate", _climate_points, "daily_extinction", "typical_year"),
    )
]

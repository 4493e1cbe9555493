"""Model minus measurement, for each day that has both."""

from collections.abc import Sequence

from slantpath.api.times import DAY_US, to_microseconds
from slantpath.api.v1.validator_pb2 import ResidualSeries
from slantpath.storage.database import Database
from slantpath.studies.aerosol.inputs import Measured

KEY = "source, site, instrument, model, simulated, time_us"
VALUES = "range_m, modelled_pct, measured_pct"


def update_residuals(database: Database, instruments: Sequence[Measured]) -> None:
    """Write only what has changed, since each row that is written goes to InfluxDB."""
    measured = {each.name: (each.simulated, _by_day(each)) for each in instruments}
    with database.transaction() as connection:
        wanted = {
            (
                *(row["source"], row["site"], name, row["model"]),
                *(int(simulated or row["simulated"]), row["time_us"]),
            ): (row["range_m"], row["extinction_pct"], days[row["time_us"]])
            for row in connection.execute("SELECT * FROM valid_aod WHERE period = 'day'")
            for name, (simulated, days) in measured.items()
            if row["time_us"] in days
        }
        rows = connection.execute(f"SELECT {KEY}, {VALUES} FROM residuals WHERE valid")
        stored = {tuple(row[:6]): tuple(row[6:]) for row in rows}
        connection.executemany(
            f"REPLACE INTO residuals ({KEY}, {VALUES}, valid) VALUES (?,?,?,?,?,?,?,?,?,?)",
            [(*key, *values, False) for key, values in stored.items() if key not in wanted]
            + [
                (*key, *values, True) for key, values in wanted.items() if stored.get(key) != values
            ],
        )


def list_residuals(database: Database, start_us: int) -> list[ResidualSeries]:
    found: dict[tuple[str, str, str], ResidualSeries] = {}
    sql = "SELECT * FROM residuals WHERE valid AND time_us >= ? ORDER BY time_us"
    for row in database.query(sql, [start_us]):
        source, site, instrument = key = row["source"], row["site"], row["instrument"]
        if key not in found:
            found[key] = ResidualSeries(source=source, site=site, instrument=instrument)
        found[key].simulated |= bool(row["simulated"])
        found[key].epoch_day.append(row["time_us"] // DAY_US)
        found[key].residual_pct.append(row["modelled_pct"] - row["measured_pct"])
    return list(found.values())


def _by_day(measured: Measured) -> dict[int, float]:
    days_us = map(to_microseconds, measured.extinction_pct.index)
    return dict(zip(days_us, measured.extinction_pct.tolist(), strict=True))

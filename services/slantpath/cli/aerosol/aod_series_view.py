"""The AOD series that `import`, `download` and `sources` list."""

from collections.abc import Iterable, Sequence
from typing import Any

from slantpath.api.times import to_datetime
from slantpath.cli.shared.output import print_json, print_table, warn
from slantpath.studies.aerosol import source_at_site

Row = dict[str, Any]

_HEADERS = {
    "source": "Source",
    "site": "Site",
    "period": "Mean of each",
    "count": "Values",
    "changed": "New or changed",
    "file": "Saved in",
    "first_date": "First",
    "last_date": "Last",
    "simulated": "Notes",
}


def described(key: Any, count: int) -> Row:
    return {"source": key.source, "site": key.site, "period": key.period, "count": count}


def imported_rows(imported: Sequence[Any]) -> list[Row]:
    warn_of_left_out(imported)
    return [
        {**described(series.key, series.value_count), "changed": series.changed_count}
        for series in imported
    ]


def warn_of_left_out(found: Iterable[Any]) -> None:
    for series in (each for each in found if each.left_out):
        named = source_at_site(series.key.source, series.key.site)
        warn(f"the best estimate leaves out {named}: {series.left_out}")


def stored_rows(stored: Iterable[Any]) -> list[Row]:
    return [
        {
            **described(series.key, series.value_count),
            "first_date": to_datetime(series.first_time).date().isoformat(),
            "last_date": to_datetime(series.last_time).date().isoformat(),
            "simulated": series.simulated,
            "left_out": series.left_out or None,
        }
        for series in stored
    ]


def print_series(rows: Sequence[Row], as_json: bool, **more_json: object) -> None:
    if as_json:
        print_json({"series": rows, **more_json})
    elif rows:
        keys = [key for key in rows[0] if key in _HEADERS]
        shown = ({**row, "simulated": "simulated" if row.get("simulated") else ""} for row in rows)
        cells = ([str(row[key]) for key in keys] for row in shown)
        print_table([_HEADERS[key] for key in keys], cells)

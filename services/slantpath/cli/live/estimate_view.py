"""An estimate as a row for people, in the columns of a measurement."""

from slantpath.api.estimates import BEST, age_in_words
from slantpath.api.times import iso
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.cli.live.measurement_view import value_cells
from slantpath.studies.aerosol import source_at_site


def as_row(estimate: Estimate) -> list[str]:
    names = " + ".join(source_at_site(s.name, s.site) for s in estimate.sources)
    origin = names if estimate.level in ("instruments", names) else f"{estimate.level} ({names})"
    notes = ["simulated"] if estimate.simulated else []
    notes += [
        f"from {origin}, {age_in_words(estimate.age_s)} old",
        *estimate.flags,
        *estimate.doubts,
    ]
    if estimate.superseded:
        notes.append("superseded")
    time = iso(estimate.time)[:19] + "Z"
    return [time, BEST, *value_cells(estimate.extinction), f"{estimate.path_m:g}", "; ".join(notes)]

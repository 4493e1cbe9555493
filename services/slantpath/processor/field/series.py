"""The field's loss under each estimate, as an InfluxDB series."""

from sqlite3 import Row

import numpy as np

from slantpath.api.message_numbers import numbers_of
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.field_pb2 import Field
from slantpath.physics.arrays import FloatArray
from slantpath.physics.field import mean_loss
from slantpath.processor.field.values import loss_message
from slantpath.storage.points import SUPERSEDED, Feed, Point, truth_tag
from slantpath.studies.results import attenuation_of

RINGS = 256
POWER = ("reflected_mw", "lost_mw", "received_mw", "uncertainty_mw")


def rings(range_m: FloatArray) -> bytes:
    """Pack a field into 4 kB: the mean slant range and the heliostat count of each of 256 rings.

    The rings give the same mean loss as the field.
    """
    counts, edges_m = np.histogram(range_m, RINGS)
    sums_m, _ = np.histogram(range_m, edges_m, weights=range_m)
    return np.array([sums_m / np.maximum(counts, 1), counts], dtype="<f8").tobytes()


def _points(row: Row) -> list[Point]:
    estimate, field = Estimate.FromString(row["message"]), Field.FromString(row["description"])
    range_m, counts = np.frombuffer(row["rings"], dtype="<f8").reshape(2, -1)
    loss = loss_message(mean_loss(attenuation_of(estimate).over(range_m), counts), field, estimate)
    values = {
        **numbers_of(loss, ("extinction_pct", "uncertainty_pct")),
        **(numbers_of(loss.power, POWER) if loss.HasField("power") else {}),
        "heliostats": field.heliostat_count,
        "field_version": field.version,
        "level": estimate.level,
        "doubtful": "doubtful" in estimate.flags,
        "superseded": bool(row["superseded"]),
    }
    tags = {"simulated": truth_tag(estimate.simulated or field.simulated)}
    return [Point("field_loss", tags, values, row["time_us"])]


FIELD_LOSSES = Feed(
    "field_losses", _points, timed=True, withdrawals={"field_loss": SUPERSEDED}, keeps_older=True
)

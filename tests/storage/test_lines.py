"""InfluxDB's own client is the reference for line protocol."""

import influxdb_client
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from slantpath.config.plant import InfluxDb
from slantpath.storage.influx import InfluxClient
from slantpath.storage.lines import to_line
from slantpath.storage.points import Point

TEXT = st.lists(st.sampled_from([*'a7é ,="\\\n\t\r%{}', "%s", "nan", "inf"]), max_size=6).map(
    "".join
)
NAME = TEXT.filter(bool)
FLOAT = st.floats(allow_nan=False, allow_infinity=False)
FIELD = st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | FLOAT | TEXT
FIELDS = st.dictionaries(NAME, FIELD | FLOAT.map(np.float64), max_size=5)


@settings(max_examples=300)
@given(NAME, NAME, st.dictionaries(NAME, TEXT, max_size=3), FIELDS, st.integers(-(10**15), 10**15))
def test_a_line_is_the_clients(series, plant, tags, fields, time_us):
    theirs = influxdb_client.Point(series).time(1000 * time_us)
    for name, tag in {"plant": plant, **tags}.items():
        theirs.tag(name, tag.replace("\\", "/"))
    for name, field in fields.items():
        # The client writes 1 for 1.0 and true for True. InfluxDB reads both spellings alike.
        theirs.field(name, Spelt(field) if isinstance(field, float | bool) else field)

    ours = to_line(Point(series, tags, dict(sorted(fields.items())), time_us), plant)

    assert ours == theirs.to_line_protocol().replace("~", "")


class Spelt(float):
    """A field that the client writes as Python does, up to a mark at its end."""

    def __init__(self, value):
        self._text = f"{value}~"

    def __str__(self):
        return self._text


def test_influxdb_reads_each_value_back_with_its_type(influxd):
    fields = {"whole": 2.0, "tiny": 1e-300, "huge": -1.5e300, "third": np.float64(1 / 3)}
    fields |= {"count": 2, "yes": True, "no": False, "text": "nan, inf"}
    influxd.query("CREATE DATABASE slantpath")
    writer = InfluxClient(InfluxDb(**influxd.settings))

    writer.write([to_line(Point("kinds", {}, {"absent": None, **fields}, 7), "demo")])
    writer.close()

    assert influxd.query("SELECT * FROM kinds") == [{"time": 7, "plant": "demo", **fields}]
    kinds = {row["fieldKey"]: row["fieldType"] for row in influxd.query("SHOW FIELD KEYS")}
    assert [kinds[name] for name in ("whole", "count", "yes")] == ["float", "integer", "boolean"]

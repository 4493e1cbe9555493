"""The commands that each release recorded still give every key and value, and exit as they did."""

import math
import reprlib

import pytest

from tests.support.recorded_commands.comparison import MISSING, differences, without_indices
from tests.support.recorded_commands.running import RECORDS, read_record, run_group

RELEASES = {each.name: read_record(each.name) for each in sorted(RECORDS.iterdir())}

DIRT = "the estimate's interval was too narrow: it left out the windows' dirt"
SOURCES = "the message lists the sources that are read, of which there are more"
FORMAT = "it states the format of the file, which the running service has migrated"

# By release, the start of the line, and the place. Such a key must still be there, with its type.
CORRECTED = {
    "0.1.0": {
        "latest --source best": {
            "json.uncertainty_pct": DIRT,
            "json.coefficient_uncertainty_per_km": DIRT,
            "json.sources[].uncertainty_pct": DIRT,
            "json.curve.coefficient_uncertainty_per_km[]": DIRT,
        },
        "heliostats": {
            "json.uncertainty_pct": DIRT,
            "json.sources[].uncertainty_pct": DIRT,
            "json.power.uncertainty_mw": DIRT,
            "json.values.uncertainty[]": DIRT,
            "csv.rows[].uncertainty": DIRT,
        },
        "sites failing.csv": {"json.failed[].cause": SOURCES, "failed.csv.rows[].cause": SOURCES},
        "backup live.tar.gz": {
            "json.services.alerting.format_version": FORMAT,
            "json.services.calibration.format_version": FORMAT,
            "json.services.processor.format_version": FORMAT,
            "json.services.validator.format_version": FORMAT,
        },
    },
}
# OpenCV and numpy work these out in single precision, which each kind of CPU rounds in its own way.
SINGLE_PRECISION = {
    "json.near.centre_x_px",
    "json.near.centre_y_px",
    "json.far.centre_x_px",
    "json.far.centre_y_px",
    "json.homogeneity_check.white_spread_pct",
    "json.homogeneity_check.black_spread_pct",
    "json.flat_field.mean_level",
    "json.flat_field.spread_pct",
}
# These commands work so throughout. Without AVX, the last moves by 5e-5 and the others by 1e-7.
SINGLE_PRECISION_COMMANDS = {"map": 2e-5, "station": 2e-5, "aim": 1e-3}


def is_rounding(line, key, old, new):
    share = 2e-5 if key in SINGLE_PRECISION else SINGLE_PRECISION_COMMANDS.get(line.split()[0], 0)
    return isinstance(old, float) and math.isclose(new, old, rel_tol=share)


def listed(table, release, lines):
    return {
        (start, place): reason
        for start, places in table.get(release, {}).items()
        for place, reason in places.items()
        if any(line.startswith(start) for line in lines)
    }


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release, groups in RELEASES.items() for name in groups],
)
def test_commands_give_what_the_release_gave(release, name, tmp_path):
    group = RELEASES[release][name]
    lines = [each["line"] for each in group["commands"]]
    known = listed(CORRECTED, release, lines)

    results = run_group(group, RECORDS / release / "inputs.tar.xz", release, tmp_path)

    problems, met = {}, set()
    for command, (outcome, errors) in zip(group["commands"], results, strict=True):
        line = command["line"]
        for place, old, new in differences(command["outcome"], outcome):
            key = without_indices(place)
            same_type = new is not MISSING and type(new) is type(old)
            if same_type and is_rounding(line, key, old, new):
                continue
            entries = {each for each in known if line.startswith(each[0]) and key == each[1]}
            met |= entries
            if not (entries and same_type):
                said = f" ({errors.strip()})" if place == "status" else ""
                change = f"{place} was {reprlib.repr(old)}, and is {reprlib.repr(new)}{said}"
                problems.setdefault((line, key), f"slantpath {line}: {change}")
    assert not problems, "\n".join(problems.values())
    assert met == set(known), "what no longer differs must leave the list"


TABLE = {"header": ["a", "b"], "row_count": 0}


@pytest.mark.parametrize(
    ("recorded", "found", "places"),
    [
        ({"a": [{"b": 1.0}]}, {"a": [{"b": 1 + 1e-11, "new": 2}], "new": 3}, []),
        ({"a": [{"b": 1.0}]}, {"a": [{"b": 1 + 1e-8}]}, ["a[0].b"]),
        ({"a": None}, {}, ["a"]),
        ({"a": 1, "b": 1.0, "c": "x"}, {"a": True, "b": 1, "c": "y"}, ["a", "b", "c"]),
        ({"a": [1]}, {"a": [1, 2]}, ["a"]),
        (TABLE, TABLE | {"header": ["a", "b", "new"]}, []),
        (TABLE, TABLE | {"header": ["a", "new", "b"]}, ["header"]),
    ],
)
def test_only_additions_and_rounding_pass_the_comparison(recorded, found, places):
    assert [place for place, *_ in differences(recorded, found)] == places

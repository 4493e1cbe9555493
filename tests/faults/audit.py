"""Holds what users, the webhook and InfluxDB were told against the journals."""

from collections import Counter
from itertools import groupby

from slantpath.api.times import to_microseconds
from tests.faults.rig import PATIENCE_S
from tests.support.commands import run
from tests.support.waiting import eventually

COPIES = {
    "extinction": "extinction_pct, calibration_version",
    "rejection": "reason, detail",
    "estimate": "extinction_pct, level",
    "calibration": "version, author",
    "alert_event": "id, change",
}


def audit(rig, users):
    """Returns how much was checked. The plant runs on, so each copy is read before and after."""
    users.stop_calibrating()
    served = list(users.served)
    copied_before = _in_influxdb(rig.influxd)
    # After a step of the clock, readings are set aside and their estimates marked.
    results = _in_sequence(users.processor.history(include_rejected=True, include_replaced=True))
    measurements = [each for each in results if not each.replaces_sequence]
    estimates = _as_served(_in_sequence(users.processor.estimates()))
    calibrations = list(users.store.versions())
    events = _in_sequence(users.alerting.history())

    _assert_begins_with(lambda: users.measurements, measurements)
    _assert_begins_with(lambda: _as_served(users.estimates), estimates)
    _assert_begins_with(lambda: users.events, events)
    assert len({(each.source, to_microseconds(each.time)) for each in measurements}) == len(
        measurements
    )
    assert users.calibrations == [each for each in calibrations if each.author != "plant.yaml"]
    for told in served:
        recorded = estimates[told["sequence"] - 1].extinction.extinction_pct
        assert told["extinction_pct"] == recorded, f"the gateway served {told}"

    _assert_begins_with(lambda: _high_extinctions(users.events), _crossings(estimates))
    notices = [(each.alert.id, each.alert.state) for each in events if each.notify]
    assert len(set(notices)) == len(notices)
    _assert_begins_with(lambda: _heard(rig.hook), notices)

    points = Counter(_as_points(results, estimates, calibrations, events))
    assert not copied_before - points, f"only InfluxDB has {copied_before - points}"
    eventually(lambda: not points - _in_influxdb(rig.influxd), PATIENCE_S)
    compare = "influxdb", "compare", "--config", rig.config
    eventually(lambda: run(*compare).exit_code == 0, PATIENCE_S)

    assert not users.failures, users.failures
    assert "Traceback" not in rig.up.stderr, "the log has a traceback"
    return {
        "measurements": len(measurements),
        "of them spectra": sum(each.source == "spectrometers" for each in measurements),
        "estimates from the gateway": len(served),
        "files salvaged": rig.salvages,
        "estimates": len(estimates),
        "calibrations": len(calibrations),
        "alert events": len(events),
        "notifications": len(notices),
        "notifications repeated under their key": len(rig.hook.bodies) - len(_heard(rig.hook)),
        "points": points.total(),
    }


def _in_sequence(entries):
    ordered = sorted(entries, key=lambda each: each.sequence)
    assert [each.sequence for each in ordered] == list(range(1, len(ordered) + 1))
    return ordered


def _as_served(estimates):
    for each in estimates:
        each.superseded = False
    return estimates


def _assert_begins_with(told, journal):
    eventually(lambda: len(told()) >= len(journal), PATIENCE_S)
    for said, recorded in zip(told(), journal, strict=False):
        assert said == recorded, f"{said} was told in place of {recorded}"


def _crossings(estimates):
    """The default rule fires above 20 % and resolves at 17 %, if the instruments agree on that."""
    changes, firing = [], False
    for each in (each for each in estimates if each.level == "instruments"):
        pct = [each.extinction.extinction_pct]
        if "instruments_disagree" in each.flags:
            pct = [source.extinction_pct for source in each.sources]
        if max(pct) <= 17 if firing else min(pct) > 20:
            firing = not firing
            changes.append(("firing" if firing else "resolved", min(pct)))
    return [(change, round(pct, 3)) for change, pct in changes]


def _high_extinctions(events):
    told = [each.alert for each in events if each.notify and each.alert.name == "high_extinction"]
    return [(alert.state, round(alert.value, 3)) for alert in told]


def _heard(hook):
    """A message whose answer was lost comes again under its key, by which a receiver drops it."""
    firsts = {}
    for key, bodies in groupby(list(hook.bodies), key=lambda body: body["id"]):
        firsts.setdefault(key, next(bodies)["alert"])
    return [(alert["id"], alert["state"]) for alert in firsts.values()]


def _as_points(measurements, estimates, calibrations, events):
    for each in measurements:
        time_us = to_microseconds(each.time)
        if each.HasField("rejection"):
            yield "rejection", time_us, each.rejection.reason, each.rejection.detail
        else:
            yield "extinction", time_us, each.extinction.extinction_pct, each.calibration_version
    for each in estimates:
        yield "estimate", to_microseconds(each.time), each.extinction.extinction_pct, each.level
    for each in calibrations:
        yield "calibration", to_microseconds(each.create_time), each.version, each.author
    for each in events:
        yield "alert_event", to_microseconds(each.time), each.alert.id, each.change


def _in_influxdb(influxd):
    return Counter(
        (series, *row.values())
        for series, columns in COPIES.items()
        for row in influxd.query(f"SELECT {columns} FROM {series}")
    )

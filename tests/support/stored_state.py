"""Writes a small simulated state that has rows in every table, and records what it serves.

`scripts/snapshot-state` runs this once for each release.
"""

import hashlib
import json
import shutil
import sqlite3
import struct
import tempfile
from contextlib import ExitStack, closing
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path

import yaml
from google.protobuf import descriptor_pool, json_format, message_factory

from slantpath.api.alerting import AlertingClient
from slantpath.api.calibration_values import KINDS
from slantpath.api.times import iso
from slantpath.api.v1.calibration_pb2 import Calibration
from slantpath.calibration.store import MIGRATIONS, CalibrationStore
from slantpath.simulated_history.aerosol import fill_aod
from slantpath.simulated_history.estimates import fill_estimates
from slantpath.simulated_history.state import fill_state
from slantpath.storage.state import own_state, state_file
from tests.support.calibrations import gain_ratio
from tests.support.commands import run_json
from tests.support.influxd import Influxd
from tests.support.plants import (
    MINUTE,
    NOON,
    REAL_SUN,
    WITH_TELESCOPES,
    LocalPlant,
    demo_plant,
    demo_settings,
)
from tests.support.ports import BLOCK, port_block
from tests.support.receivers import Hook
from tests.support.waiting import eventually

STATES = Path(__file__).parents[1] / "data/states"
SERVICES = ["calibration", "processor", "validator", "alerting"]
SETTINGS = WITH_TELESCOPES | REAL_SUN
SETTINGS |= {"name": "stored", "field.simulated_heliostats": 12, "validator.interval_s": 0.5}
EVERYTHING = dict.fromkeys(
    ["include_rejected", "include_replaced", "include_spectrum", "include_counts"], True
)
PICTURE = {"width_px": 2, "height_px": 1, "values": struct.pack("<2f", 1.0, 1.01)}
SPARE_CAMERA = {"device": "spare-camera", "picture": PICTURE}
OTHER_KINDS = [
    {"dark_check": {}, "device": "near-camera"},
    {"dark_frame": {"exposure_ms": 9}, **SPARE_CAMERA},
    {"flat_field": {"mean_level": 30_000, "spread_pct": 0.5}, **SPARE_CAMERA},
    {"homogeneity_check": {"limit_pct": 1, "passed": True}, "device": "far-camera"},
    {"spectral_ratio_check": {"change_pct": 0.1, "limit_pct": 1, "passed": True}},
    {
        "distance": {"source": "cameras", "path_m": 741.6},
        "valid_from_time": {},
        "valid_until_time": {"seconds": 1},
    },
]
# InfluxDB refuses a point whose field has another type than before.
CLASHES = {
    "calibration": "version",
    "extinction": "extinction_pct",
    "aod": "aod550",
    "alert_event": "id",
}


def ask(plant, service, method, request):
    """A method's answer as plain data. Names, not classes, so that a record can hold them."""
    found = descriptor_pool.Default().FindMethodByName(f"slantpath.v1.{method}")
    asked, answered = map(message_factory.GetMessageClass, (found.input_type, found.output_type))
    call = plant.peer(service).channel.unary_unary(
        f"/{found.containing_service.full_name}/{found.name}",
        asked.SerializeToString,
        answered.FromString,
    )
    answer = call(json_format.ParseDict(request, asked()), timeout=60)
    return _abridged(json_format.MessageToDict(answer, preserving_proto_field_name=True))


def _abridged(value):
    """Counts and spectra are recorded by their digests."""
    if isinstance(value, dict):
        return {key: _abridged(each) for key, each in value.items()}
    if isinstance(value, list) and isinstance(value[0], dict):
        return [*map(_abridged, value)]
    text = json.dumps(value)
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}" if len(text) > 600 else value


def empty_tables(state):
    empty = []
    for service in SERVICES:
        with closing(sqlite3.connect(state / f"{service}.sqlite")) as connection:
            tables = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            for (table,) in tables.fetchall():
                if not connection.execute(f"SELECT 1 FROM {table}").fetchone():
                    empty.append(f"{service}.{table}")
    return empty


def write_state(target):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        port, state = stack.enter_context(port_block()), folder / "state"
        influxd = stack.enter_context(Influxd(folder / "influxd", port + BLOCK - 2))
        _prepare_clashes(influxd)
        hook = Hook(port + BLOCK - 3).start()
        hook.answer = lambda body: 400 if len(hook.attempts) == 1 else 200
        stack.callback(hook.stop)
        place = {"state_dir": state, "network.port": port, "influxdb": influxd.settings}
        plant = LocalPlant(
            demo_plant(SETTINGS | place | {"alerting.receivers.hook": hook.settings})
        )
        with closing(plant):
            _live(plant)
            try:
                eventually(lambda: not empty_tables(state))
            finally:
                assert not empty_tables(state), f"give rows to {empty_tables(state)}"
            record = _record(plant)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(state, target / "state", ignore=shutil.ignore_patterns("*.lock"))
        run_json("backup", target / "backup.tar.gz", "--state", state)
    (target / "plant.yaml").write_text(yaml.safe_dump(demo_settings(SETTINGS), sort_keys=False))
    (target / "record.json").write_text(json.dumps(record, indent=1) + "\n")


def _prepare_clashes(influxd):
    influxd.query("CREATE DATABASE slantpath")
    time_ns = int(NOON.timestamp() - 86_400) * 10**9
    lines = "\n".join(f'{series} {field}="text" {time_ns}' for series, field in CLASHES.items())
    influxd.write(lines)


def _live(plant):
    """Three days of history, a cycle of each instrument, an operator's work, and an outage."""
    period = plant.plant, NOON - timedelta(days=3.5), NOON - timedelta(hours=12)
    fill_state(*period, timedelta(hours=3), spectral_interval=timedelta(days=4))
    fill_aod(*period)
    fill_estimates(*period)
    plant.start(*plant.plant.devices, *SERVICES)
    for source in ("cameras", "spectrometers"):
        assert plant.measure(plant.clock.time, source).HasField("extinction")

    # A store that was lost takes plant.yaml's values anew, which the processor's then displace.
    plant.stop("calibration")
    state_file(plant.plant.state_dir, "calibration").unlink()
    with own_state(plant.plant, "calibration", MIGRATIONS) as database:
        CalibrationStore(database, plant.clock, plant.plant).commission()
    plant.start("calibration")

    store, processor = plant.store(), plant.client()
    processor.cleaned("Operator", "cameras")
    for values in OTHER_KINDS:
        store.create(Calibration(author="Operator", reason="for the record", **values))
    assert all(list(store.versions(kind)) for kind in KINDS)
    store.decline(store.propose(gain_ratio(1.2)).id, "Operator")
    store.approve(store.propose(gain_ratio(1.05, NOON - timedelta(days=1))).id, "Operator")
    processor.start_reprocessing()
    eventually(lambda: processor.reprocessing().finished)
    store.create(gain_ratio(1.03))
    processor.confirm("Operator")
    store.propose(gain_ratio(1.06))
    processor.pause("spectrometers", 3600)

    plant.stop("far-camera", "weather")
    with AlertingClient(plant.plant.address_of("alerting")) as alerting:
        alerting.silence("disk_filling", 86_400, reason="a new disk is due", author="Operator")
        start = plant.clock.time
        for step in range(1, 25):
            assert plant.measure(start + step * MINUTE / 4).HasField("rejection")
            plant.services["alerting"].poll()
            if sum(each.notified for each in alerting.alerts()) > 1:
                break
        firing = next(each for each in alerting.alerts() if each.notified)
        alerting.acknowledge(firing.id, "Operator", "on my way")


def _record(plant):
    versions = [each.version for each in plant.store().versions() if each.HasField("picture")]
    questions = [
        ("calibration", "CalibrationService.ListCalibrations", {}),
        *(("calibration", "CalibrationService.GetCalibration", {"version": v}) for v in versions),
        ("calibration", "CalibrationService.ListProposals", {"include_closed": True}),
        ("processor", "ProcessorService.ListMeasurements", EVERYTHING | {"source": "cameras"}),
        (
            "processor",
            "ProcessorService.ListMeasurements",
            EVERYTHING | {"source": "spectrometers"},
        ),
        ("processor", "ProcessorService.ListDailyMeans", {}),
        ("processor", "ProcessorService.GetReprocessing", {}),
        ("processor", "EstimateService.ListEstimates", {"end_time": iso(NOON)}),
        ("processor", "CleaningService.ListCleanings", {}),
        ("processor", "FieldService.ListHeliostats", {}),
        ("validator", "ValidatorService.ListAod", {}),
        ("validator", "ValidatorService.ListAodSeries", {}),
        ("validator", "ValidatorService.ListResiduals", {}),
        ("alerting", "AlertingService.ListAlertEvents", {}),
        ("alerting", "AlertingService.ListSilences", {}),
    ]
    # Reprocessing changed a day's mean, and the validator takes a moment to follow.
    eventually(lambda: _is_compared(plant))
    calls = []
    for service, method, request in questions:
        answer = ask(plant, service, method, request)
        assert answer, method
        assert "next_page_token" not in answer, method
        calls.append({"service": service, "method": method, "request": request, "answer": answer})
    return {"time": iso(plant.clock.time), "calls": calls}


def _is_compared(plant):
    means = ask(plant, "processor", "ProcessorService.ListDailyMeans", {})["means"]
    with closing(sqlite3.connect(plant.plant.state_dir / "validator.sqlite")) as connection:
        compared = connection.execute("SELECT measured_pct FROM residuals WHERE valid").fetchall()
    now_pct = [each["extinction_pct"] for each in means]
    return all(any(abs(pct - each) < 1e-9 for each in now_pct) for (pct,) in compared)


if __name__ == "__main__":
    written = STATES / version("slantpath")
    write_state(written)
    size_bytes = sum(each.stat().st_size for each in written.rglob("*") if each.is_file())
    print(f"Wrote {size_bytes / 1000:.0f} kB to {written}.")

import io
import json
import shutil
import sqlite3
import subprocess
import tarfile
import threading
from contextlib import closing, contextmanager
from hashlib import sha256

import pytest
from click.testing import CliRunner

from slantpath.api.alerting import AlertingClient
from slantpath.api.field import FieldClient
from slantpath.api.validator import ValidatorClient
from slantpath.cli.main import main
from slantpath.config.alert_rules import Rules
from slantpath.errors import OutOfRangeError
from slantpath.storage import snapshots
from tests.support.calibrations import gain_ratio
from tests.support.commands import refusal, run, run_json
from tests.support.history import entry, write_journal
from tests.support.plants import MINUTE, NOON
from tests.support.ports import BLOCK
from tests.support.receivers import Hook
from tests.support.waiting import eventually

DAY = 1440 * MINUTE


@pytest.fixture
def hook(port):
    hook = Hook(port + BLOCK - 3).start()
    yield hook
    hook.stop()


@contextmanager
def measuring(plant):
    """Yields the measurements, which grow all through the block."""
    made, done = [], threading.Event()

    def measure():
        while not done.is_set():
            made.append(plant.measure(NOON + len(made) * MINUTE))

    thread = threading.Thread(target=measure)
    thread.start()
    try:
        eventually(lambda: len(made) > 1)
        yield made
    finally:
        done.set()
        thread.join()


def served(plant):
    validator = ValidatorClient(plant.plant.address_of("validator"))
    field = FieldClient(plant.plant.address_of("processor"))
    with validator, field, AlertingClient(plant.plant.address_of("alerting")) as alerting:
        return {
            "calibrations": list(plant.store().versions()),
            "aod": list(validator.aod()),
            "field": field.heliostats(),
            "alerts": [(alert.id, alert.state, alert.fire_time) for alert in alerting.alerts()],
            "events": list(alerting.history()),
        }


@pytest.mark.parametrize("way", ["folder", "grpc"])
def test_a_backup_taken_while_measuring_serves_the_same(way, local_plant, hook, tmp_path, port):
    rules = {name: {"enabled": False} for name in Rules.model_fields}
    rules["disk_filling"] = {"threshold": 0, "hysteresis": 0, "duration_s": 0}
    alerting = {"interval_s": 0.1, "rules": rules, "receivers": {"hook": hook.settings}}
    changes = {"alerting": alerting, "instruments.cameras.frame_count": 6}
    plant = local_plant(changes).start().start("validator", "alerting")
    (tmp_path / "aod.csv").write_text("date,aod550\n2025-06-01,0.1\n2025-06-02,0.3\n")
    (tmp_path / "field.csv").write_text("id,x,y\nA,100,0\nB,0,700\n")
    run_json("import", tmp_path / "aod.csv", f"--address=127.0.0.1:{port + 2}")
    run_json(
        "load-field", tmp_path / "field.csv", "--tower-height=90", f"--address=127.0.0.1:{port}"
    )
    plant.calibrate(gain_ratio(1.01, NOON + DAY))
    with closing(sqlite3.connect(tmp_path / "state/alerting.sqlite")) as queues:
        eventually(lambda: queues.execute("SELECT max(done_us) FROM notifications").fetchone()[0])
    before, archive = served(plant), tmp_path / "backup.tar.gz"
    assert all(before.values())

    with measuring(plant) as made:
        certain = len(made)
        source = ["--port", port] if way == "grpc" else ["--state", tmp_path / "state"]
        saved = run_json("backup", archive, *source)
    assert list(saved["services"]) == ["alerting", "validator", "processor", "calibration"]
    assert not any(each.HasField("rejection") for each in made)
    history = list(plant.client().history())
    lost = plant.measure(NOON + len(made) * MINUTE)
    assert "is in use" in refusal("restore", archive, "--state", tmp_path / "state", "--replace")
    plant.close()
    assert not [*tmp_path.glob("**/.snapshot*")]

    run_json("restore", archive, "--state", tmp_path / "new")
    plant = local_plant(changes | {"state_dir": tmp_path / "new"}, plant.clock)
    plant.start().start("validator", "alerting")
    restored = list(plant.client().history())
    assert len(restored) >= certain
    assert restored == history[: len(restored)]
    assert served(plant) == before
    with pytest.raises(OutOfRangeError):
        next(plant.client().watch(lost.sequence))

    # Alerting follows the restored journal, and the receiver's next news is the alert's end.
    new = plant.measure(NOON + 600 * MINUTE)
    engine = plant.services["alerting"].engine
    eventually(lambda: engine.positions["measurement"].sequence == new.sequence)
    engine.use(Rules.model_validate({name: {"enabled": False} for name in Rules.model_fields}))
    eventually(lambda: ("disk_filling", "resolved") in hook.heard)
    states = [state for _, state in hook.heard]
    assert states[0] == "firing"
    assert len({(body["alert"]["id"], body["alert"]["state"]) for body in hook.bodies}) == len(
        states
    )


def test_the_validator_forgets_days_that_a_restored_processor_lacks(local_plant, tmp_path):
    state, archive = tmp_path / "state", tmp_path / "backup.tar.gz"

    def copied_days(count):
        plant = local_plant({"validator.interval_s": 0.1}).start("processor", "validator")
        with closing(sqlite3.connect(state / "validator.sqlite")) as copy:
            sql = "SELECT count(*) FROM measured_days"
            eventually(lambda: copy.execute(sql).fetchone() == (count,))
        plant.close()

    write_journal(state, [entry(NOON - 3 * DAY, 5.0)])
    run_json("backup", archive, "--state", state)
    write_journal(state, [entry(NOON - 2 * DAY, 6.0)])
    copied_days(2)
    run_json("restore", archive, "--state", state, "--replace")
    copied_days(1)


def test_an_older_calibration_store_is_not_put_under_the_processor(local_plant, tmp_path):
    plant = local_plant().start("calibration", "processor")
    restore = ["restore", tmp_path / "backup.tar.gz", "--state", tmp_path / "state", "--replace"]
    run_json("backup", *restore[1:4])
    plant.calibrate(gain_ratio(1.01))
    plant.close()
    assert "which the store lacks" in refusal(*restore, "--service", "calibration")
    assert run_json(*restore, "--service", "processor")["restored"] == ["processor"]


@pytest.fixture
def state(tmp_path):
    return write_journal(tmp_path / "state", [entry(NOON, 5.0)])


@pytest.fixture
def archive(state, tmp_path):
    run_json("backup", tmp_path / "backup.tar.gz", "--state", state)
    return tmp_path / "backup.tar.gz"


def contents(folder):
    return {f.name: f.read_bytes() for f in folder.iterdir() if f.suffix != ".lock"}


def test_tar_reads_the_archive_and_a_pipe_carries_it(state, tmp_path):
    piped = run("backup", "-", "--state", state).stdout_bytes
    subprocess.run(["tar", "-xzf", "-"], input=piped, cwd=tmp_path, check=True)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    journal = (tmp_path / "processor.sqlite").read_bytes()
    assert manifest["services"]["processor"]["sha256"] == sha256(journal).hexdigest()
    CliRunner().invoke(main, ["restore", "-", f"--state={tmp_path / 'new'}"], input=piped)
    assert contents(tmp_path / "new") == {"processor.sqlite": journal}


def test_present_state_is_refused_or_set_aside_with_its_log(archive, state):
    (state / "processor.sqlite-wal").write_bytes(b"left by a kill")
    before = contents(state)
    assert "--replace" in refusal("restore", archive, "--state", state)
    assert run_json("restore", archive, "--state", state, "--check")["restored"] == []
    assert "has no alerting" in refusal("restore", archive, "--state", state, "--service=alerting")
    assert contents(state) == before
    set_aside = run_json("restore", archive, "--state", state, "--replace")["set_aside"]
    assert contents(state / set_aside) == before
    assert not (state / "processor.sqlite-wal").exists()


def test_another_plants_backup_must_be_asked_for(state, plant_file, tmp_path):
    archive = tmp_path / "north.tar.gz"
    run_json("backup", archive, "--state", state, "--config", plant_file({"name": "north"}))
    restore = ["restore", archive, "--config", plant_file({"name": "south"}), "--replace"]
    assert "of the plant north, not south" in refusal(*restore)
    assert run_json(*restore, "--from-plant", "north")["restored"] == ["processor"]


def test_an_unsound_archive_changes_nothing(archive, state):
    whole, before = archive.read_bytes(), contents(state)
    with tarfile.open(archive) as tar:
        members = {member.name: tar.extractfile(member).read() for member in tar}
    manifest = json.loads(members["manifest.json"])

    def repacked(changes):
        with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as tar:
            for name, content in (members | changes).items():
                member = tarfile.TarInfo(name)
                if isinstance(content, str):
                    member.type, member.linkname = tarfile.SYMTYPE, content
                    tar.addfile(member)
                elif content is not None:
                    member.size = len(content)
                    tar.addfile(member, io.BytesIO(content))
        return packed.getvalue()

    def listing(**changes):
        services = {"processor": manifest["services"]["processor"] | changes}
        return {"manifest.json": json.dumps(manifest | {"services": services}).encode()}

    text = listing(size_bytes=4, sha256=sha256(b"text").hexdigest()) | {"processor.sqlite": b"text"}
    for content, words in [
        *((whole[:end], "is damaged") for end in (0, 5, 100, len(whole) // 2, -1)),
        *(
            (whole[:at] + bytes(each ^ 255 for each in whole[at:end]) + whole[end:], "is damaged")
            # One changed bit of the compressed part can unpack to the same bytes.
            for at, end in ((900, 908), (-6, -5))
        ),
        (b"time,extinction_pct\n", "not a backup"),
        (repacked({"manifest.json": None}), "manifest is missing"),
        (repacked({"processor.sqlite": None}), "does not match"),
        (repacked(listing(sha256="0")), "does not match"),
        (repacked(text), "is unusable"),
        (repacked(listing(format_version=99)), "newer Slantpath"),
        (repacked(listing(version="99.0.0")), "newer Slantpath"),
        (repacked({"manifest.json": b'{"archive_version": 2}'}), "newer Slantpath"),
        (repacked({"../stray": b"x"}), "holds '../stray'"),
        (repacked({str(state.parent / "stray"): b"x"}), "which no backup"),
        (repacked({"processor.sqlite": "../stray"}), "which no backup"),
    ]:
        archive.write_bytes(content)
        assert words in refusal("restore", archive, "--state", state, "--replace")
        assert contents(state) == before
    assert not (state.parent / "stray").exists()


def test_a_failed_backup_leaves_the_last_one(archive, state, local_plant, port, monkeypatch):
    before = archive.read_bytes()
    assert "exists already" in refusal("backup", archive, "--state", state)
    again = ["backup", archive, "--overwrite"]
    assert "holds no plant's state" in refusal(*again, "--state", state / "nowhere")
    local_plant().start("processor", "alerting")
    assert "nothing answers for the validator" in refusal(*again, "--port", port)
    (state / "calibration.sqlite").write_bytes(b"not a database" * 100)
    assert "cannot be copied" in refusal(*again, "--state", state)
    monkeypatch.setattr(snapshots, "SPARE_BYTES", shutil.disk_usage(state).total)
    assert "make room" in refusal(*again, "--port", port)
    assert archive.read_bytes() == before
    assert sorted(archive.parent.iterdir()) == [archive, state]

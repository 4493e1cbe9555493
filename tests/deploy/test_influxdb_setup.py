"""The deployments' own scripts, on a real InfluxDB 2. They skip unless one is named."""

import time

import pytest

from tests.support import influxd
from tests.support.central import PASSWORDS, InfluxImage, compose_container, lay_out
from tests.support.helm import Release
from tests.support.waiting import eventually

BOTH = {"read", "write"}
GRAFANA = "grafana", PASSWORDS["influxdb-read-password"]
SHARED = "plants", PASSWORDS["influxdb-write-password"]
PSA, NOOR = ("psa", "psa's password"), ("noor", "noor's password")


@pytest.fixture
def image(tmp_path, port, spawn):
    return InfluxImage(tmp_path, port, spawn)


@pytest.fixture
def install(tmp_path):
    """InfluxDB's container and the backup's, for these plants' users and passwords."""

    def make(*plants, **influxdb):
        values = {"existingSecret": "own", "existingPlantsSecret": "plants", "influxdb": influxdb}
        values |= {"plants": [{"name": name} for name, _ in plants], "backup": {"keep": 2}}
        secrets = {"own": PASSWORDS, "plants": {f"{n}.password": text for n, text in plants}}
        release = Release("central", values)
        job = release.of_kind("CronJob")["backup"]["spec"]["jobTemplate"]["spec"]["template"]
        return (
            lay_out(release, release.pods["influxdb"], tmp_path, secrets)["influxdb"],
            lay_out(release, job, tmp_path, secrets)["backup"],
        )

    return make


def set_up_as_release_0_1_0(image, container, *, users):
    """The image's `influx setup`, and then that release's script."""
    server = image.run(container, "/entrypoint.sh", "influxd")
    eventually(lambda: image.run(container, "influx", "ping").process.wait() == 0)
    token = (container.mounts["/run/slantpath"] / "admin.token").read_text().strip()
    names = ["-u", "admin", "-p", "the admin's", "-o", "slantpath", "-b", "slantpath"]
    image.output(container, "influx", "setup", "--force", *names, "-t", token, "-n", "default")
    listed = image.output(container, "influx", "bucket", "list", "-n=slantpath", "--hide-headers")
    bucket = listed.split()[0]
    mapping = ["--bucket-id", bucket, "--db", "slantpath", "--rp", "autogen", "--default"]
    if users:
        image.output(container, "influx", "v1", "dbrp", "create", *mapping)
    for (name, password), right in users.items():
        user = [f"--username={name}", f"--password={password}", f"--{right}-bucket={bucket}"]
        image.output(container, "influx", "v1", "auth", "create", *user)
    return server


def values_in(image, series):
    """None while Grafana's user is being made."""
    answer = image.ask(*GRAFANA, "/query", q=f"SELECT value FROM {series}")
    if answer.status != 200:
        return None
    (result,) = answer.json()["results"]
    return [row[1] for each in result.get("series", ()) for row in each["values"]]


def test_compose_gets_over_interrupted_first_starts_and_a_wipe(image, tmp_path):
    def rights():
        return [image.rights(user, f"the-{user}.password") for user in ("slantpath", "grafana")]

    container = compose_container(tmp_path)
    set_up_as_release_0_1_0(image, container, users={}).kill_all()
    image.start(container)
    assert rights() == [BOTH, {"read"}]

    # The profile in /etc/influxdb2 stays, on which the image's own set-up would fail for ever.
    image.wipe(container)
    image.start(container, until="made the user")
    image.start(container)
    assert rights() == [BOTH, {"read"}]
    assert "grafana" in image.output(container, "influx", "v1", "auth", "list")
    # The server has taken the script's place, so signals reach it.
    assert image.running.process.name() == influxd.program().name


def test_a_volume_of_0_1_0_keeps_its_data_and_users_and_follows_the_values(image, install):
    container, _ = install()
    by_hand = "analyst", "made by hand"
    users = {GRAFANA: "read", SHARED: "write", by_hand: "read"}
    old = set_up_as_release_0_1_0(image, container, users=users)
    assert image.ask(*SHARED, "/write", "old value=7").status == 204
    old.kill_all()

    container, _ = install(PSA, NOOR, ("careless", "short"), retention="2d")
    image.start(container)
    assert values_in(image, "old") == [7]
    rights = [image.rights(*each) for each in (GRAFANA, SHARED, by_hand, PSA, NOOR)]
    assert rights == [{"read"}, {"write"}, {"read"}, BOTH, BOTH]
    assert "skipped the user careless" in image.running.stderr
    assert "48h0m0s" in image.output(container, "influx", "bucket", "list", "-n=slantpath")

    # These reach a running pod.
    changed = "psa", "a new password"
    install(changed, sharedUser=False)
    after = {PSA: set(), changed: BOTH, NOOR: set(), SHARED: set(), by_hand: {"read"}}
    eventually(lambda: {each: image.rights(*each) for each in after} == after)

    image.start(install(changed, retention="0")[0])
    assert "infinite" in image.output(container, "influx", "bucket", "list", "-n=slantpath")


def test_a_deleted_bucket_is_made_again_and_a_wrong_token_harms_nothing(image, install):
    container, _ = install(PSA)
    image.start(container)
    image.output(container, "influx", "bucket", "delete", "--name=slantpath")
    eventually(lambda: image.rights(*PSA) == BOTH)

    (container.mounts["/run/slantpath"] / "admin.token").write_text("another")
    image.start(container, until="InfluxDB refuses it")
    assert image.rights(*PSA) == BOTH


def test_without_the_guard_a_plant_can_delete_another_s_data_and_the_shared_user_cannot(
    image, install
):
    image.start(install(PSA)[0])
    for statement in "DELETE FROM theirs WHERE plant = 'noor'", "DROP MEASUREMENT theirs":
        image.ask(*SHARED, "/write", "theirs,plant=noor value=1 1")
        image.ask(*SHARED, "/query", q=statement)
        assert values_in(image, "theirs") == [1]
        image.ask(*PSA, "/query", q=statement)
        assert values_in(image, "theirs") == []


def test_a_backup_restores_into_a_wiped_server_and_revives_no_user(image, install):
    container, job = install(PSA, NOOR)
    restore = "bash", "/opt/slantpath/influxdb-backup.sh", "restore"
    image.start(container)
    assert image.run(container, *restore).process.wait() == 1
    for value in 1, 2, 3:
        image.ask(*PSA, "/write", f"kept value={value} {value}")
        image.output(job)
        # A backup is named by its second.
        time.sleep(1)
    second, _ = sorted(each.name for each in job.mounts["/var/backups/influxdb"].iterdir())

    image.wipe(container)
    image.start(install(PSA)[0])
    assert values_in(image, "kept") == []
    image.output(container, *restore)
    eventually(lambda: values_in(image, "kept") == [1, 2, 3])
    image.output(container, *restore, second)
    eventually(lambda: values_in(image, "kept") == [1, 2])

    eventually(lambda: image.rights(*PSA) == BOTH)
    assert image.rights(*NOOR) == set()

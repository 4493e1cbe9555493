"""What the real Helm makes of the central chart."""

import json
import os
import re
import shutil
import subprocess
from functools import cache
from typing import get_args

import kubernetes_validate
import pytest
import urllib3
import yaml

from slantpath.config.fleet import load_fleet
from slantpath.config.plant import InfluxDb
from slantpath.config.receivers import Receiver
from slantpath.storage.influx import InfluxClient
from tests.support.central import PASSWORDS, lay_out
from tests.support.helm import CENTRAL_CHART, ROOT, Release, helm, source_of
from tests.support.influxd import Influxd
from tests.support.peers import conda_program, unavailable

KNOBS = {
    "env": [{"name": "HTTPS_PROXY", "value": "http://proxy:3128"}],
    "nodeSelector": {"disk": "fast"},
    "tolerations": [{"key": "central", "operator": "Exists"}],
    "affinity": {"podAntiAffinity": {}},
    "priorityClassName": "high",
    "podAnnotations": {"note": "1"},
    "podLabels": {"team": "optics"},
    "podSecurityContext": {"runAsUser": 5000, "runAsGroup": None},
    "securityContext": {"seLinuxOptions": {"level": "s0:c1"}},
    "serviceAnnotations": {"note": "2"},
    "extraVolumes": [{"name": "more", "emptyDir": {}}],
    "extraVolumeMounts": [{"name": "more", "mountPath": "/more"}],
}
SERVERS = "influxdb", "grafana", "watch"
NO_PLANTS = {"plants": [], "watch": {"receivers": None}, "backup": {"schedule": ""}}


@cache
def example():
    return Release("central")


def pods_of(release):
    job = release.of_kind("CronJob")["backup"]["spec"]["jobTemplate"]["spec"]
    return release.pods | {"backup": job["template"]}


def paths_of(release):
    (rule,) = release.of_kind("Ingress")["influxdb"]["spec"]["rules"]
    return [each["path"] for each in rule["http"]["paths"]]


def test_a_clone_on_windows_gives_the_same_files_and_a_chart_that_lints(tmp_path):
    if not shutil.which("git"):
        unavailable("git is not installed")
    source, clone = tmp_path / "source", tmp_path / "clone"
    for folder in "helm", "deploy", "scripts":
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, source / folder, symlinks=True, ignore=ignored)
    shutil.copy(ROOT / ".gitattributes", source)
    windows = ["-c", "core.autocrlf=true", "-c", "core.symlinks=false"]
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All"],
        ["clone", *windows, source, clone],
    ):
        own = {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
        subprocess.run(["git", *command], cwd=source, env=own, check=True, capture_output=True)

    def files(root):
        found = (each for each in root.rglob("*") if each.is_file() and ".git" not in each.parts)
        return {each.relative_to(root): each.read_bytes() for each in found}

    assert files(clone) == files(source)
    chart, values = clone / "helm/slantpath-central", clone / "deploy/plants/central.yaml"
    result = helm("lint", "--strict", chart, "--values", values)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("values", [KNOBS, dict.fromkeys(SERVERS, KNOBS)], ids=["all", "each"])
def test_every_knob_reaches_its_pod_and_every_object_is_valid(values):
    release = Release("central", values | {"imagePullSecrets": ["pull"]})
    for each in release.objects:
        kubernetes_validate.validate(each, "1.29", strict=True)
    for name, pod in pods_of(release).items():
        spec, container = pod["spec"], pod["spec"]["containers"][0]
        assert spec["imagePullSecrets"] == [{"name": "pull"}]
        assert spec["nodeSelector"] == {"disk": "fast", "kubernetes.io/os": "linux"}
        assert (spec["tolerations"], spec["priorityClassName"]) == (KNOBS["tolerations"], "high")
        assert pod["metadata"]["annotations"]["note"] == "1"
        assert pod["metadata"]["labels"]["team"] == "optics"
        assert spec["securityContext"]["runAsUser"] == 5000
        assert "runAsGroup" not in spec["securityContext"]
        assert container["securityContext"]["seLinuxOptions"] == {"level": "s0:c1"}
        if name in SERVERS:
            assert KNOBS["env"][0] in container["env"]
            assert KNOBS["extraVolumes"][0] in spec["volumes"]
            assert KNOBS["extraVolumeMounts"][0] in container["volumeMounts"]
            assert spec["affinity"] == KNOBS["affinity"]
            assert release.of_kind("Service")[name]["metadata"]["annotations"] == {"note": "2"}


def test_a_server_s_own_value_wins_over_the_common_one_and_the_chart_s():
    def values(text):
        env = [{"name": "GF_ANALYTICS_CHECK_FOR_UPDATES", "value": text}]
        return {"env": env, "nodeSelector": {"disk": text, text: "too"}}

    spec = Release("central", values("all") | {"grafana": values("own")}).pods["grafana"]["spec"]
    assert [
        each["value"] for each in spec["containers"][0]["env"] if "UPDATES" in each["name"]
    ] == ["own"]
    assert spec["nodeSelector"].items() > {"disk": "own", "all": "too", "own": "too"}.items()


def test_pods_are_confined_and_their_images_name_a_registry():
    values = {"watch": {"image": ""}, "global": {"imageRegistry": "images.example"}}
    for pod in pods_of(Release("central", values)).values():
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert pod["spec"]["automountServiceAccountToken"] is False
        for container in pod["spec"]["containers"]:
            assert re.fullmatch(r"images\.example/[\w-]+/[\w-]+:\d[\w.-]*", container["image"])
            assert container["securityContext"]["readOnlyRootFilesystem"]
            assert container["resources"]["limits"]["memory"]


@pytest.mark.parametrize(
    "openshift", [("--api-versions", "security.openshift.io/v1"), ("--set", "openShift=true")]
)
def test_openshift_chooses_the_user_ids(openshift):
    text = helm("template", "central", *source_of("central"), *openshift).stdout
    assert text.count("runAsNonRoot: true") == 4
    assert not re.search("runAsUser|runAsGroup|fsGroup:", text)


def test_without_plants_influxdb_is_as_in_0_1_0(tmp_path):
    release = Release("central", NO_PLANTS | {"existingSecret": "own"})
    assert (release.pods.keys(), paths_of(release)) == ({"influxdb", "grafana"}, ["/write"])
    assert not release.of_kind("Secret")
    (server,) = lay_out(release, release.pods["influxdb"], tmp_path, {"own": PASSWORDS}).values()
    assert server.mounts["/var/lib/influxdb2"].name == "central-influxdb"
    assert server.environment["INFLUXD_HTTP_BIND_ADDRESS"] == ":8086"
    assert (server.mounts["/run/slantpath"] / "users.conf").read_text().split() == [
        *("grafana", "read", "plants", "write")
    ]


def test_only_the_centre_s_own_pods_get_past_the_guard():
    release = example()
    ports = {
        port["name"]: port["containerPort"]
        for each in release.pods["influxdb"]["spec"]["containers"]
        for port in each["ports"]
    }
    offered = release.of_kind("Service")["influxdb"]["spec"]["ports"]
    assert {each["port"]: each["targetPort"] for each in offered} == {8086: "guard", 8087: "http"}
    assert paths_of(release) == ["/write", "/query"]

    clients, own = release.of_kind("NetworkPolicy")["influxdb"]["spec"]["ingress"]
    assert clients["ports"] == [{"port": ports["guard"]}] != own["ports"]
    assert own["ports"] == [{"port": ports["http"]}]
    selectors = [each["podSelector"]["matchLabels"] for each in own["from"]]
    assert selectors == [
        pods_of(release)[name]["metadata"]["labels"] for name in ("grafana", "watch", "backup")
    ]


def test_the_guard_lets_a_plant_write_and_read_but_not_delete(tmp_path, port, spawn, monkeypatch):
    guard = lay_out(example(), example().pods["influxdb"], tmp_path / "pod")["guard"]
    settings = guard.mounts["/opt/slantpath"] / "guard.conf"
    text = guard.local(settings.read_text()).replace("listen 8086", f"listen 127.0.0.1:{port}")
    # Under root, nginx's workers would change their user. In the pod they never are root.
    text = text.replace("127.0.0.1:8087", f"127.0.0.1:{port + 1}") + "user root;"
    settings.write_text(text)
    url = f"http://127.0.0.1:{port}"
    monkeypatch.setenv("PASSWORD", "psas-password")
    client = InfluxClient(InfluxDb(url=url, username="psa", password={"env": "PASSWORD"}))

    patience = urllib3.Retry(12, backoff_factor=0.02)

    def status(method, path):
        headers = urllib3.make_headers(basic_auth="psa:psas-password")
        return urllib3.request(method, url + path, headers=headers, retries=patience).status

    with Influxd(tmp_path / "influxd", port + 1, password="the-admins") as influxd:
        influxd.add_user("psa", "psas-password", "read", "write")
        program, *arguments = map(guard.local, guard.arguments)
        spawn(*arguments, program=[conda_program("nginx=1.30", program)])
        assert status("GET", "/ping") == 204
        # More than nginx takes by default.
        client.write([f'theirs,plant=noor value=1,note="{"x" * 999}" {n}' for n in range(2000)])
        for method, path in (
            ("GET", "/query?db=slantpath&q=DELETE+FROM+theirs"),
            ("GET", "/query?db=slantpath&q=DROP+MEASUREMENT+theirs"),
            ("GET", "/query?db=slantpath&q=SHOW+DATABASES%3BDROP+MEASUREMENT+theirs"),
            ("GET", "/query?db=slantpath&q=DROP+MEASUREMENT+theirs&q=SHOW+DATABASES"),
            ("POST", "/query?db=slantpath&q=SHOW+DATABASES"),
            ("POST", "/api/v2/delete"),
        ):
            assert status(method, path) == 403, path
        (row,) = client.query("SELECT count(value) FROM theirs WHERE plant = 'noor'")
        assert row["count"] == 2000
        assert client.query("SHOW MEASUREMENTS;SHOW MEASUREMENTS") == [{"name": "theirs"}] * 2
    client.close()


def test_the_watch_reads_its_settings_and_finds_its_secrets(tmp_path):
    release = example()
    secrets = {"chat": {"url": "https://chat.example.org/hook"}}
    watch = lay_out(release, release.pods["watch"], tmp_path, secrets)["watch"]
    path = tmp_path / "fleet.yaml"
    path.write_text(watch.local((watch.mounts["/etc/slantpath"] / "fleet.yaml").read_text()))
    fleet = load_fleet(path)

    assert watch.arguments == ["fleet", "watch"]
    assert watch.environment == {"SLANTPATH_FLEET": "/etc/slantpath/fleet.yaml"}
    assert fleet.plants == ["both", "cameras", "mast", "spectral"]
    assert fleet.state_dir.name == "central-watch"
    assert fleet.receivers["chat"].url.reveal("url") == secrets["chat"]["url"]
    server = lay_out(release, release.pods["influxdb"], tmp_path)["influxdb"]
    password = server.mounts["/run/slantpath"] / f"{fleet.influxdb.username}.password"
    assert fleet.influxdb.password.reveal("password") == password.read_text()


def test_the_schema_knows_every_key_of_a_receiver():
    known = json.loads((CENTRAL_CHART / "values.schema.json").read_text())["definitions"]
    for model in get_args(get_args(Receiver)[0]):
        assert known[model.__name__.lower()]["properties"].keys() == model.model_fields.keys()


def test_grafana_is_given_every_dashboard_and_their_data_source():
    maps = example().of_kind("ConfigMap")
    given = {name: json.loads(text) for name, text in maps["grafana-dashboards"]["data"].items()}
    files = (ROOT / "deploy/grafana/dashboards").glob("*.json")
    assert given == {file.name: json.loads(file.read_text()) for file in files}
    # Argo CD and `kubectl apply` keep a copy in an annotation, which holds no more.
    assert len(json.dumps(maps["grafana-dashboards"])) < 256 * 1024
    (source,) = yaml.safe_load(maps["grafana-sources"]["data"]["influxdb.yaml"])["datasources"]
    assert all(source["uid"] in json.dumps(dashboard) for dashboard in given.values())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"grafana": {"tlsSecret": ""}}, "grafana.tlsSecret: is required"),
        ({"influxdb": {"clients": []}}, "influxdb.clients: name the ingress"),
        ({"grafana": {"retention": "1w"}}, "'retention' not allowed"),
        ({"influxdb": {"retention": "10y"}}, "/influxdb/retention"),
        ({"plants": [{"name": "Noor III"}]}, "plants[0].user: is required"),
        ({"plants": [{"name": "grafana"}]}, "the user grafana is taken"),
        ({"plants": [{"name": "a"}, {"name": "b", "user": "a"}]}, "plants[1]: the user a is taken"),
        ({"watch": {"receivers": {"pager": {"token": "clear"}}}}, "/receivers/pager/token"),
    ],
)
def test_wrong_values_are_refused_by_name(values, message):
    result = helm("template", "central", *source_of("central"), values=values)
    assert result.returncode == 1
    assert message in result.stderr

"""What the real Helm makes of the plant's chart and its examples."""

from functools import cache

import kubernetes_validate
import pytest
import yaml

from slantpath.api.addresses import SERVICES
from slantpath.config.loading import DEMO_PLANT, load_plant
from slantpath.formats.design.layout import read_layout
from slantpath.formats.tables.intake import Upload
from slantpath.runtime.certificates import hosts_in
from tests.support.helm import CENTRAL_CHART, CHART, EXAMPLES, Release, helm, source_of
from tests.support.released import DEPLOYMENTS, RELEASED

PLANTS = [None, "cameras", "spectral", "both", "genicam"]
EVERY = [None, *sorted({file.stem for file in EXAMPLES.glob("*.yaml")} - {"central"})]
CUSTOM = {"Certificate", "ServiceMonitor"}

rendered = cache(Release)


def written(example):
    return yaml.safe_load((EXAMPLES / f"{example}.yaml").read_text())


def container_of(pod):
    (container,) = pod["spec"]["containers"]
    return container


@pytest.mark.parametrize("example", EVERY)
def test_lint_finds_nothing(example):
    result = helm("lint", "--strict", *source_of(example))
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("example", EVERY)
def test_kubernetes_schemas_accept_every_object(example):
    # Unlike its command, which only warns, this raises on an unknown kind or apiVersion.
    for each in rendered(example).objects:
        if each["kind"] not in CUSTOM:
            kubernetes_validate.validate(each, "1.29" if example else "1.37", strict=True)


def test_custom_resources_fit_their_operators_models():
    # These take seconds to import.
    from cloudcoil.models.cert_manager.v1 import Certificate
    from cloudcoil.models.prometheus_operator.v1 import ServiceMonitor

    for model in Certificate, ServiceMonitor:
        found = rendered("spectral").of_kind(model.__name__)
        assert found
        for given in found.values():
            # A key that the model does not know would be missing here.
            known = model.model_validate(given).model_dump(by_alias=True, exclude_unset=True)
            assert known == given


def test_the_charts_demo_is_the_products():
    assert (CHART / "demo-plant.yaml").read_text() == DEMO_PLANT.read_text(), "copy it again"


@pytest.mark.parametrize("example", PLANTS)
def test_the_product_reads_the_plant_that_was_written(example, tmp_path):
    release = rendered(example)
    folder = release.write("ConfigMap", "settings", tmp_path)
    given = written(example)["plant"] if example else yaml.safe_load(DEMO_PLANT.read_text())
    (folder / "given.yaml").write_text(yaml.safe_dump(given))
    plant, expected = load_plant(folder / "plant.yaml"), load_plant(folder / "given.yaml")

    charts = {"state_dir", "network", "security"}
    assert plant.model_dump(exclude=charts) == expected.model_dump(exclude=charts)
    if example and plant.field:
        assert list(read_layout(Upload.from_path(plant.field.layout)).ids) == ["A1", "A2", "A3"]

    drivers = written(example)["drivers"] if example else {}
    outside = {name: own["address"] for name, own in drivers.items() if "address" in own}
    inside = {
        name: f"{service['metadata']['name']}:{service['spec']['ports'][0]['port']}"
        for name, service in release.of_kind("Service").items()
        if name != "metrics"
    }
    assert {name: plant.address_of(name) for name in plant.service_names} == inside | outside
    assert release.pods.keys() == inside.keys() == {*SERVICES, *given["devices"]} - outside.keys()


def test_the_demo_takes_more_sections_and_a_null_survives():
    cameras = written("cameras")["plant"]["instruments"]["cameras"] | {"clear_air": None}
    plant = Release("cameras", {"plant": {"instruments": {"cameras": cameras}}}).plant
    assert plant["instruments"]["cameras"]["clear_air"] is None

    plant = Release(None, {"plant": {"name": "trial", "influxdb": {"url": "http://db"}}}).plant
    assert (plant["name"], plant["influxdb"]["url"]) == ("trial", "http://db")
    assert plant["devices"] == rendered(None).plant["devices"]


@pytest.mark.parametrize("example", EVERY)
def test_pods_are_restricted_unless_they_mount_the_nodes_devices(example):
    privileged = set()
    for name, pod in rendered(example).pods.items():
        spec, own = pod["spec"], container_of(pod)["securityContext"]
        assert spec["securityContext"]["runAsNonRoot"]
        assert spec["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert spec["automountServiceAccountToken"] is False
        assert own["readOnlyRootFilesystem"]
        assert own["capabilities"] == {"drop": ["ALL"]}
        assert container_of(pod)["resources"]["limits"]["memory"]
        if any("hostPath" in volume for volume in spec["volumes"]):
            privileged.add(name)
            # The API server refuses `privileged` beside `allowPrivilegeEscalation: false`.
            assert own["privileged"]
            assert "allowPrivilegeEscalation" not in own
        else:
            assert own["allowPrivilegeEscalation"] is False
            assert "privileged" not in own
    spectrometers = {"near-vis", "near-nir", "far-vis", "far-nir"}
    assert privileged == {"spectral": spectrometers, "genicam": {"near-camera"}}.get(example, set())


def test_a_gige_camera_s_driver_joins_the_cameras_network():
    pods = rendered("genicam").pods
    assert {name for name, pod in pods.items() if pod["spec"].get("hostNetwork")} == {"far-camera"}

    second = {"drivers": {"far-camera": {"hostNetwork": False, "network": "cameras"}}}
    pod = Release("genicam", second).pods["far-camera"]
    assert pod["metadata"]["annotations"]["k8s.v1.cni.cncf.io/networks"] == "cameras"
    assert "hostNetwork" not in pod["spec"]


def test_a_driver_is_pinned_to_its_node_and_asks_for_its_device():
    pod = rendered("cameras").pods["mast"]
    assert pod["spec"]["nodeSelector"]["kubernetes.io/hostname"] == "mast-pc"
    assert pod["spec"]["securityContext"]["supplementalGroups"] == [20]
    assert container_of(pod)["resources"]["limits"]["devices.example.org/rs485"] == 1


def test_a_loggers_share_is_mounted_for_its_driver_to_read():
    pod = rendered("mast").pods["mast"]
    claim = {"claimName": "logger-share", "readOnly": True}
    mount = {"name": "logger", "mountPath": "/var/lib/logger", "readOnly": True}
    assert {"name": "logger", "persistentVolumeClaim": claim} in pod["spec"]["volumes"]
    assert mount in container_of(pod)["volumeMounts"]


def test_a_secret_is_mounted_only_where_it_is_read():
    def readers(secret):
        return {
            name
            for name, pod in rendered("both").pods.items()
            for mount in container_of(pod)["volumeMounts"]
            if mount["mountPath"] == f"/run/secrets/{secret}"
        }

    assert readers("influxdb") == set(SERVICES)
    assert readers("chat") == {"alerting"}
    assert readers("far-alignment") == {"far-alignment"}
    assert not rendered("both").of_kind("Secret")


def test_volumes_and_secrets_outlive_an_uninstall():
    release = rendered(None)
    claims = release.of_kind("PersistentVolumeClaim")
    assert claims.keys() == set(SERVICES)
    for each in *claims.values(), *release.of_kind("Secret").values():
        assert each["metadata"]["annotations"]["helm.sh/resource-policy"] == "keep"
    for name, claim in claims.items():
        volumes = [v.get("persistentVolumeClaim") for v in release.pods[name]["spec"]["volumes"]]
        assert {"claimName": claim["metadata"]["name"]} in volumes


NEW_DEVICE = {"kind": "mount", "backend": {"type": "alpaca", "host": "192.0.2.50"}}


@pytest.mark.parametrize(
    ("change", "replaced"),
    [
        ({"plant": {"alerting": {"rules": {"high_extinction": {"threshold": 9}}}}}, set()),
        ({"plant": {"alerting": {"interval_s": 5}}}, {"alerting"}),
        ({"plant": {"devices": {"spare": NEW_DEVICE}}}, {"processor", "validator", "alerting"}),
        (
            {"plant": {"devices": {"mast": {"timeout_s": 9}}}},
            {"mast", "processor", "validator", "alerting"},
        ),
        (
            {"plant": {"devices": {"spare": {"kind": "mount", "backend": {"type": "simulated"}}}}},
            {"processor", "validator", "alerting", "calibration"},
        ),
        ({"files": {"field.csv": "x,y\n1,2"}}, {"processor", "validator", "alerting"}),
        ({"maintenance": ["calibration"]}, {"calibration"}),
    ],
)
def test_a_change_replaces_only_the_pods_that_read_it(change, replaced):
    after = Release("both", change).pods
    assert {name for name, pod in rendered("both").pods.items() if after[name] != pod} == replaced


def test_maintenance_keeps_the_volume_and_runs_no_service():
    container = container_of(Release("both", {"maintenance": ["processor"]}).pods["processor"])
    assert container["command"] == ["sleep", "infinity"]
    assert not {"args", "startupProbe", "livenessProbe"} & container.keys()
    assert {"name": "state", "mountPath": "/var/lib/slantpath"} in container["volumeMounts"]


def device(name, **keys):
    return {"plant": {"devices": {name: keys}}}


ON_FAR_PC = {"node": "far-pc", "hostNetwork": True}
ON_USB = {"type": "genicam", "serial_number": "7"}
SAME_UNIT = device("near-nir", backend={"serial_number": "FLMS00002"})


@pytest.mark.parametrize(
    ("example", "values", "message"),
    [
        (None, {"servces": {}}, "'servces' not allowed"),
        (None, {"services": {"processor": {"storage": "lots"}}}, "/services/processor/storage"),
        (None, {"plant": {"network": {"port": 1}}}, "plant.network: the chart writes this"),
        (None, device("spare", **NEW_DEVICE), "plant.site: is required"),
        (None, {"drivers": {"camera": {"node": "a"}}}, "drivers.camera: is not in plant.devices"),
        (None, {"serviceMonitor": {"enabled": True}}, "networkPolicy.monitoring: name Prometheus"),
        (None, {"plant": {"influxdb": {"url": "http://db", "token": "x"}}}, "/influxdb/token"),
        ("cameras", {"plant": {"site": {"latitude_deg": 91}}}, "/plant/site/latitude_deg"),
        ("cameras", device("mast", kind="radar"), "/plant/devices/mast/kind"),
        ("cameras", device("alerting", **NEW_DEVICE), "is the name of a service"),
        ("cameras", device("Big_Mount", **NEW_DEVICE), "lower-case letters"),
        ("cameras", device("usb", kind="camera", backend={"type": "opencv", "index": 0}), "node"),
        ("cameras", {"plant": {"instruments": {"weather": "mist"}}}, "plant.devices has no mist"),
        ("cameras", {"drivers": {"mast": {"hostPath": "/dev"}}}, "or hostPath, not both"),
        ("cameras", {"drivers": {"far-camera": {"node": "a"}}}, "is outside the cluster"),
        ("genicam", {"drivers": {"far-camera": {"hostNetwork": False}}}, "a GigE camera cannot"),
        ("genicam", {"drivers": {"far-camera": {"network": "a"}}}, "or hostNetwork, not both"),
        ("genicam", {"drivers": {"near-camera": ON_FAR_PC}}, "far-camera has the ports of far-pc"),
        ("genicam", device("spare", kind="camera", backend=ON_USB), "plugged into one machine"),
        ("mast", device("mast", backend={"path": "/data/mast.dat"}), "give the loggerClaim"),
        ("spectral", SAME_UNIT, "near-vis: is the same device as near-nir on near-pc"),
        ("spectral", {"tls": {"existingSecret": "keys"}}, "or certManager, not both"),
        ("both", {"drivers": {"mast": {"ownCredentials": True}}}, "give existingSecret, from"),
        ("cameras", {"drivers": {"mast": {"existingSecret": "a"}}}, "the chart makes its cred"),
        (None, {"image": {"digest": "abc"}}, "/image/digest"),
        (None, {"podLabels": {"tier": 1}}, "/podLabels/tier"),
        ("both", {"plant": {"field": {"layout": "new.csv"}}}, "`files` has no new.csv"),
    ],
)
def test_wrong_values_are_refused_by_name(example, values, message):
    result = helm("template", "plant", *source_of(example), values=values)
    assert result.returncode == 1
    assert message in result.stderr


def test_the_gateway_keeps_no_state_and_each_part_admits_only_its_own_clients(tmp_path):
    release = rendered("mast")
    parts = load_plant(
        release.write("ConfigMap", "settings", tmp_path) / "plant.yaml"
    ).gateway.parts
    pod, service = release.pods["gateway"], release.of_kind("Service")["gateway"]["spec"]
    declared = {each["name"]: each["containerPort"] for each in container_of(pod)["ports"]}

    assert {each["port"]: declared[each["targetPort"]] for each in service["ports"][1:]} == {
        7480: parts["web"].port,
        502: parts["modbus"].port,
        4840: parts["opcua"].port,
    }
    assert service["externalTrafficPolicy"] == "Local"
    assert container_of(pod)["readinessProbe"]["httpGet"]["path"] == "/readyz"
    volumes = pod["spec"]["volumes"]
    assert not any("persistentVolumeClaim" in each for each in volumes)
    secrets = {each["secret"]["secretName"] for each in volumes if "secret" in each}
    assert secrets == {"mast-tls", "mast-tokens", "opcua", "opcua-clients"}
    for key, part in parts.items():
        policy = release.of_kind("NetworkPolicy")[f"gateway-{key}"]["spec"]
        peers = written("mast")["gateway"]["clients"][key]
        assert policy["podSelector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
        assert policy["ingress"] == [{"ports": [{"port": part.port}], "from": peers}]
    assert "gateway" not in rendered(None).pods


@pytest.mark.parametrize(
    ("enabled", "section", "message"),
    [
        (False, {"web": {}}, "set gateway.enabled"),
        (True, {"modbus": {}}, "list who may read"),
        (True, {"opcua": {}}, "give cert_file"),
        (True, {"web": {"port": 80}}, "the chart writes this"),
    ],
)
def test_an_unsafe_or_idle_gateway_is_refused(enabled, section, message):
    values = {"gateway": {"enabled": enabled}, "plant": {"gateway": section}}
    assert message in helm("template", "demo", CHART, values=values).stderr


def test_a_device_may_still_be_named_gateway():
    devices = written("cameras")["plant"]["devices"]
    devices["gateway"] = {"kind": "weather", "backend": {"type": "simulated"}}
    pod = Release("cameras", {"plant": {"devices": devices}}).pods["gateway"]
    assert [each["name"] for each in container_of(pod)["ports"]] == ["grpc", "http"]


def mounted_secrets(pod):
    return [each["secret"] for each in pod["spec"]["volumes"] if "secret" in each]


def test_a_driver_s_pod_and_the_gateway_s_hold_nothing_that_operates(tmp_path):
    release = Release(None, {"gateway": {"enabled": True}})
    files = {
        name: {
            file.name: file
            for folder in release.container(name, tmp_path / name).mounts.values()
            for file in folder.iterdir()
        }
        for name in release.pods
    }
    operate, read, key = (
        files["processor"][n].read_text() for n in ("operate.token", "read.token", "tls.key")
    )
    for name in [*release.plant["devices"], "gateway"]:
        held = "".join(file.read_text() for file in files[name].values())
        assert operate not in held
        assert (key in held) == (name == "gateway")
        assert (read in held) == name.endswith(("gateway", "vis", "nir", "alignment"))
        if name != "gateway":
            assert hosts_in(files[name]["tls.crt"]) == [f"{name}.driver.slantpath.internal"]


@pytest.mark.parametrize(
    ("example", "own"),
    [
        ("cameras", ["mast"]),
        ("both", []),
        ("spectral", sorted(written("spectral")["plant"]["devices"])),
    ],
)
def test_the_values_of_0_1_0_give_own_credentials_where_the_chart_can_make_them(
    example, own, tmp_path
):
    release = Release(None, yaml.safe_load((RELEASED / f"values/{example}.yaml").read_text()))
    plant = load_plant(release.write("ConfigMap", "settings", tmp_path) / "plant.yaml")
    assert list(plant.security.own_credentials) == own

    certificates = {each["spec"]["secretName"] for each in release.of_kind("Certificate").values()}
    made = {each["metadata"]["name"] for each in release.of_kind("Secret").values()} | certificates
    needed = {each["secretName"] for pod in release.pods.values() for each in mounted_secrets(pod)}
    users = {"plant-keys", "chat", "far-alignment"} if example == "both" else set()
    assert needed - made == {"influxdb"} | users
    for name, each in release.of_kind("Certificate").items():
        assert ("client auth" in each["spec"]["usages"]) == (name == "tls")


def test_a_driver_outside_or_with_one_s_own_secrets_gets_credentials_on_request():
    outside = Release("cameras", {"drivers": {"near-camera": {"ownCredentials": False}}})
    assert {"tls-far-camera", "tokens-far-camera"} <= outside.of_kind("Secret").keys()
    assert outside.plant["security"]["own_credentials"] == ["far-camera", "mast"]
    before = rendered("cameras").pods
    assert {name for name, pod in outside.pods.items() if pod == before[name]} == {
        "calibration",
        "mast",
    }

    given = {
        "tokens": {"existingSecret": "keys"},
        "drivers": {"far-vis": {"existingSecret": "vis"}},
    }
    pods = Release("spectral", given).pods
    names = {n: [each["secretName"] for each in mounted_secrets(pods[n])] for n in pods}
    assert names["far-vis"] == ["spectral-tls-far-vis", "vis"]
    assert names["near-vis"] == ["spectral-tls", "keys"]


@pytest.mark.parametrize(
    ("repository", "full"),
    [
        ("slantpath", "mirror.example/library/slantpath"),
        ("solar/slantpath", "mirror.example/solar/slantpath"),
        ("localhost/slantpath", "localhost/slantpath"),
        ("images:5000/slantpath", "images:5000/slantpath"),
        ("images.example/solar/slantpath", "images.example/solar/slantpath"),
    ],
)
def test_an_image_s_name_is_complete_as_cri_o_demands(repository, full):
    image = {"repository": repository, "tag": "7"}
    values = {"image": image, "global": {"imageRegistry": "mirror.example"}}
    pod = Release("both", values).pods["processor"]
    assert container_of(pod)["image"] == f"{full}:7"


def test_openshift_chooses_the_user_and_its_dns_is_reached():
    there, egress = ["--api-versions", "security.openshift.io/v1"], [{"ports": [{"port": 443}]}]
    values = {"networkPolicy": {"egress": egress}}
    for options, given, adapted in [
        (there, {}, True),
        ([], {}, False),
        ([], {"openShift": True}, True),
        (there, {"openShift": False}, False),
    ]:
        release = Release("genicam", values | given, options)
        ids = {"runAsUser", "runAsGroup", "fsGroup"}
        fixed = {
            n for n, pod in release.pods.items() if ids & pod["spec"]["securityContext"].keys()
        }
        assert fixed == ({"near-camera"} if adapted else set(release.pods))
        rules = release.of_kind("NetworkPolicy")["plant"]["spec"]["egress"]
        assert any({"port": 5353, "protocol": "UDP"} in each["ports"] for each in rules) == adapted


@pytest.mark.parametrize(
    "values",
    sorted(DEPLOYMENTS.glob("*/values/*.yaml")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_a_release_s_values_still_render(values):
    chart = CENTRAL_CHART if values.stem == "central" else CHART
    result = helm("template", chart, "--values", values)
    assert result.returncode == 0, result.stderr

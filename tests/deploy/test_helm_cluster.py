"""The plant's chart installed, upgraded and removed on a real control plane."""

import base64

import pytest
import yaml
from cryptography import x509

from tests.support.cluster import Namespace, control_plane
from tests.support.helm import CHART, Release, helm, source_of
from tests.support.ports import port_block
from tests.support.released import RELEASED
from tests.support.waiting import eventually

# The spectral example's cert-manager and Prometheus operator are not installed.
WITHOUT_OPERATORS = {"tls": {"certManager": None}, "serviceMonitor": {"enabled": False}}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with port_block() as port, control_plane(tmp_path_factory.mktemp("cluster"), port) as started:
        yield started


def secrets_of(namespace):
    return {name: secret["data"] for name, secret in namespace.objects("secrets").items()}


def generations(namespace):
    sets = namespace.objects("statefulsets", "apis/apps/v1")
    return {name: each["metadata"]["generation"] for name, each in sets.items()}


def pods_of(namespace):
    return {name.removesuffix("-0") for name in namespace.objects("pods")}


def certificate(secret):
    return x509.load_pem_x509_certificate(base64.b64decode(secret["tls.crt"]))


@pytest.mark.parametrize("example", [None, "cameras", "both", "mast"])
def test_a_restricted_namespace_admits_every_pod(example, cluster):
    namespace, wanted = Namespace(cluster, example), set(Release(example).pods)
    namespace.install()
    eventually(lambda: pods_of(namespace) == wanted)


@pytest.mark.parametrize(
    ("example", "values", "on_node"),
    [
        ("spectral", WITHOUT_OPERATORS, {"near-vis", "near-nir", "far-vis", "far-nir"}),
        ("genicam", None, {"near-camera", "far-camera"}),
    ],
)
def test_only_drivers_that_reach_into_the_node_need_a_privileged_namespace(
    cluster, example, values, on_node
):
    wanted = set(Release(example).pods)
    restricted, privileged = (Namespace(cluster, example, n) for n in ("restricted", "privileged"))
    restricted.install(values)
    privileged.install(values)

    def refused():
        events = restricted.objects("events").items()
        return {n.partition(".")[0] for n, each in events if "PodSecurity" in each["message"]}

    eventually(lambda: pods_of(privileged) == wanted)
    eventually(lambda: (pods_of(restricted), refused()) == (wanted - on_node, on_node))


def test_an_upgrade_changes_nothing_and_another_install_has_its_own_secrets(cluster):
    first, other = Namespace(cluster), Namespace(cluster)
    first.install()
    before, manifest = secrets_of(first), first.manifest()
    first.install()
    assert (secrets_of(first), first.manifest()) == (before, manifest)
    assert set(generations(first).values()) == {1}

    other.install()
    assert secrets_of(other).keys() == before.keys() != set()
    for name, secret in secrets_of(other).items():
        assert not secret.items() & before[name].items()


def test_a_new_host_or_a_deleted_secret_gets_a_certificate_from_the_same_ca(cluster):
    namespace = Namespace(cluster)
    namespace.install()
    after = secrets_of(namespace)
    namespace.delete("secrets", "tls")
    for values in None, {"tls": {"hosts": ["tower.example", "192.0.2.7"]}}:
        namespace.install(values)
        before, after = after, secrets_of(namespace)
        assert (after["ca"], after["tokens"]) == (before["ca"], before["tokens"])
        assert certificate(after["tls"]) != certificate(before["tls"])
        assert after["tls-weather"]["tls.crt"] != before["tls-weather"]["tls.crt"]
        certificate(after["tls"]).verify_directly_issued_by(certificate(before["ca"]))
    assert set(generations(namespace).values()) == {1}
    extensions = certificate(after["tls"]).extensions
    names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert {"tower.example", "192.0.2.7"} <= {str(name.value) for name in names}


def test_maintenance_is_an_upgrade_of_those_pods_alone(cluster):
    namespace = Namespace(cluster)
    namespace.install()
    namespace.install({"maintenance": ["processor", "alerting"]})
    namespace.install()
    changed = {name: count for name, count in generations(namespace).items() if count > 1}
    assert changed == {"processor": 3, "alerting": 3}


def test_claims_and_secrets_outlive_an_uninstall_and_are_taken_up_again(cluster):
    namespace = Namespace(cluster)

    def kept():
        claims = namespace.objects("persistentvolumeclaims").values()
        assert claims
        assert not any("deletionTimestamp" in claim["metadata"] for claim in claims)
        return secrets_of(namespace), {claim["metadata"]["uid"] for claim in claims}

    namespace.install()
    before = kept()
    namespace.uninstall()
    assert not generations(namespace)
    assert kept() == before
    namespace.install()
    assert kept() == before


def test_a_release_of_0_1_0_is_upgraded_and_its_drivers_outside_keep_their_files(cluster):
    namespace = Namespace(cluster, "cameras")
    values = ["--values", RELEASED / "values/cameras.yaml"]
    namespace.install(source=[RELEASED / "slantpath-0.1.0.tgz", *values])
    before = secrets_of(namespace)

    # Helm then takes the old chart's defaults, and none of the new one's.
    namespace.install(source=[CHART], earlier="--reuse-values")

    after = secrets_of(namespace)
    assert {name: after.pop(name) for name in before} == before
    assert after.keys() == {"tls-mast", "tokens-mast"}
    certificate(after["tls-mast"]).verify_directly_issued_by(certificate(before["ca"]))
    plant = yaml.safe_load(namespace.objects("configmaps")["settings"]["data"]["plant.yaml"])
    assert plant["security"]["own_credentials"] == ["mast"]
    assert not any(each.get("immutable") for each in namespace.objects("secrets").values())


def test_the_cluster_refuses_the_secrets_of_a_second_rendering_as_argo_cd_would_send(cluster):
    namespace = Namespace(cluster, "cameras")
    first, second = (Release("cameras").of_kind("Secret").values() for _ in range(2))
    assert {namespace.write_secret(each).status for each in first} == {201}
    before = secrets_of(namespace)

    assert all(b"immutable" in namespace.write_secret(each).data for each in second)
    assert secrets_of(namespace) == before


def test_an_install_into_a_namespace_that_is_yet_to_be_made_sees_the_cluster(cluster):
    place = ["--kubeconfig", cluster.kubeconfig, "--namespace", "new", "--create-namespace"]
    assert helm("install", "tower", *source_of("cameras"), *place).returncode == 0
    secret = cluster.request("GET", "/api/v1/namespaces/new/secrets/tower-tokens").json()
    assert "operate.token" in secret["data"]
    assert not secret.get("immutable")


def test_the_cluster_takes_the_usual_knobs(cluster):
    namespace = Namespace(cluster, "cameras")
    affinity = {"key": "zone", "operator": "In", "values": ["plant"]}
    terms = {"nodeSelectorTerms": [{"matchExpressions": [affinity]}]}
    common = {
        "env": [{"name": "HTTPS_PROXY", "value": "http://proxy.example:3128"}],
        "nodeSelector": {"pool": "plant"},
        "tolerations": [{"key": "plant", "operator": "Exists"}],
        "affinity": {"nodeAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": terms}},
        "priorityClassName": "plant",
        "serviceAccountName": "plant",
        "podLabels": {"team": "optics", "app.kubernetes.io/component": "mine"},
        "podAnnotations": {"note": "all"},
        "podSecurityContext": {"runAsUser": 1000660000, "fsGroup": None},
        "securityContext": {"readOnlyRootFilesystem": False},
        "extraVolumes": [{"name": "ca", "configMap": {"name": "proxy-ca"}}],
        "extraVolumeMounts": [{"name": "ca", "mountPath": "/etc/proxy"}],
        "image": {"digest": f"sha256:{'0' * 64}"},
    }
    own = {
        "env": [{"name": "HTTPS_PROXY", "value": ""}],
        "podAnnotations": {"note": "own"},
        "serviceType": "LoadBalancer",
        "serviceAnnotations": {"pool": "control"},
        "serviceLabels": {"exposed": "yes"},
        "loadBalancerSourceRanges": ["198.51.100.0/24"],
    }
    namespace.install(common | {"services": {"processor": own}})

    sets = namespace.objects("statefulsets", "apis/apps/v1")
    assert len(sets) == 5
    for name, each in sets.items():
        about, pod = (each["spec"]["template"][key] for key in ("metadata", "spec"))
        (container,) = pod["containers"]
        for key in "tolerations", "affinity", "priorityClassName", "serviceAccountName":
            assert pod[key] == common[key]
        assert pod["nodeSelector"].items() >= {("pool", "plant"), ("kubernetes.io/os", "linux")}
        assert about["labels"].items() >= {
            ("team", "optics"),
            ("app.kubernetes.io/component", name),
        }
        assert about["annotations"]["note"] == ("own" if name == "processor" else "all")
        assert pod["securityContext"]["runAsUser"] == 1000660000
        assert pod["securityContext"]["runAsNonRoot"]
        assert "fsGroup" not in pod["securityContext"]
        assert container["securityContext"]["readOnlyRootFilesystem"] is False
        assert container["image"].endswith(f"@sha256:{'0' * 64}")
        assert container["volumeMounts"][-1] == common["extraVolumeMounts"][0]
        (proxy,) = (v.get("value") for v in container["env"] if v["name"] == "HTTPS_PROXY")
        assert bool(proxy) == (name != "processor")
    services = namespace.objects("services")
    assert services["processor"]["metadata"]["annotations"]["pool"] == "control"
    assert services["processor"]["metadata"]["labels"]["exposed"] == "yes"
    assert services["processor"]["spec"]["loadBalancerSourceRanges"] == ["198.51.100.0/24"]
    assert "pool" not in services["alerting"]["metadata"]["annotations"]

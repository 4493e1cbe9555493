"""The charts installed, upgraded and removed on a real control plane."""

import base64

import pytest
from cryptography import x509

from tests.support.cluster import Namespace, control_plane
from tests.support.helm import Release
from tests.support.ports import port_block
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


@pytest.mark.parametrize("example", [None, "cameras", "both", "mast", "central"])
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


@pytest.mark.parametrize("example", [None, "central"])
def test_an_upgrade_changes_nothing_and_another_install_has_its_own_secrets(example, cluster):
    first, other = Namespace(cluster, example), Namespace(cluster, example)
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


@pytest.mark.parametrize("example", [None, "central"])
def test_claims_and_secrets_outlive_an_uninstall_and_are_taken_up_again(example, cluster):
    namespace = Namespace(cluster, example)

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

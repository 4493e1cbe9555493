"""The central chart installed, upgraded and removed on a real control plane."""

import base64

from tests.support.cluster import Namespace, control_plane
from tests.support.helm import Release, helm, source_of
from tests.support.waiting import eventually


def secrets_of(namespace):
    return {name: secret["data"] for name, secret in namespace.objects("secrets").items()}


def restarted(namespace):
    sets = namespace.objects("statefulsets", "apis/apps/v1")
    return {name for name, each in sets.items() if each["metadata"]["generation"] > 1}


def claims_of(namespace):
    claims = namespace.objects("persistentvolumeclaims")
    assert not any("deletionTimestamp" in each["metadata"] for each in claims.values())
    return {name: each["metadata"]["uid"] for name, each in claims.items()}


def is_admitted_and_an_upgrade_changes_nothing(namespace):
    namespace.install()
    wanted = {"influxdb-0", "grafana-0", "watch-0"}
    eventually(lambda: namespace.objects("pods").keys() == wanted)
    before = secrets_of(namespace), namespace.manifest()
    namespace.install()
    assert (secrets_of(namespace), namespace.manifest(), restarted(namespace)) == (*before, set())


def takes_other_plants_and_a_changed_password(cluster, namespace):
    before = secrets_of(namespace)
    namespace.install({"plants": [{"name": "mast"}, {"name": "Noor III", "user": "noor"}]})
    after = secrets_of(namespace)
    assert after["plants"].keys() == {"mast.password", "noor.password"}
    assert after["plants"]["mast.password"] == before["plants"]["mast.password"]
    assert after["plants"]["mast.password"] != after["plants"]["noor.password"]
    assert (after["passwords"], restarted(namespace)) == (before["passwords"], {"watch"})

    secret = namespace.objects("secrets")["passwords"]
    secret["data"]["influxdb-read-password"] = base64.b64encode(b"a new password").decode()
    path = "/api/v1/namespaces/{namespace}/secrets/{name}".format(**secret["metadata"])
    assert cluster.request("PUT", path, secret).status == 200
    namespace.install()
    assert secrets_of(namespace)["passwords"] == secret["data"]
    assert restarted(namespace) == {"watch", "grafana"}


def keeps_its_claims_and_secrets(namespace):
    before = secrets_of(namespace), claims_of(namespace)
    assert before[1].keys() == {"influxdb", "grafana", "watch", "backups"}
    namespace.uninstall()
    assert not namespace.objects("statefulsets", "apis/apps/v1")
    namespace.install()
    assert (secrets_of(namespace), claims_of(namespace)) == before


def refuses_the_new_passwords_of_a_second_rendering(cluster):
    """As Argo CD renders at each sync."""
    path = "/api/v1/namespaces/default/secrets"
    first, second = (Release("central").of_kind("Secret") for _ in range(2))
    assert first.keys() == {"passwords", "plants"}
    for name in first:
        assert cluster.request("POST", path, first[name]).status == 201
        answer = cluster.request("PUT", f"{path}/central-{name}", second[name])
        assert (answer.status, b"immutable" in answer.data) == (422, True)


def notes_warn_only_if_no_one_is_paged(cluster):
    command = ["install", "central", "--dry-run=server", "--kubeconfig", cluster.kubeconfig]
    chart, *example = source_of("central")
    for values, warns in ([], True), (example, False):
        result = helm(*command, chart, *values, "--namespace", "absent")
        assert result.returncode == 0, result.stderr
        assert ("no one is paged" in result.stdout) == warns
        assert "immutable" not in result.stdout


# One test, because the workers of a parallel run would each start a control plane.
def test_the_life_of_a_release(tmp_path, port):
    with control_plane(tmp_path, port) as cluster:
        namespace = Namespace(cluster, "central")
        is_admitted_and_an_upgrade_changes_nothing(namespace)
        takes_other_plants_and_a_changed_password(cluster, namespace)
        keeps_its_claims_and_secrets(namespace)
        refuses_the_new_passwords_of_a_second_rendering(cluster)
        notes_warn_only_if_no_one_is_paged(cluster)

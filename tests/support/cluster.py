"""A real Kubernetes control plane on loopback. It has no nodes, so pods are made but never run."""

import json
import secrets
import subprocess
from contextlib import ExitStack, contextmanager

import urllib3

from slantpath.runtime.certificates import Authority
from tests.support.helm import helm, source_of
from tests.support.peers import conda_program
from tests.support.waiting import eventually

KUBERNETES = "kubernetes-server=1.34.3"
ETCD = "etcd=3.4.16"


class Cluster:
    def __init__(self, folder, port):
        self.url = f"https://127.0.0.1:{port}"
        self.token = secrets.token_hex()
        self.authority = folder / "apiserver.crt"
        self.kubeconfig = folder / "kubeconfig"
        server = {"server": self.url, "certificate-authority": str(self.authority)}
        config = {
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "test", "user": {"token": self.token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
            "current-context": "test",
        }
        self.kubeconfig.write_text(json.dumps(config))

    def request(self, method, path, body=None):
        headers = {"Authorization": f"Bearer {self.token}"}
        with urllib3.PoolManager(ca_certs=str(self.authority), retries=False, timeout=30) as pool:
            return pool.request(method, self.url + path, json=body, headers=headers)

    def is_ready(self):
        try:
            return self.authority.exists() and self.request("GET", "/readyz").status == 200
        except urllib3.exceptions.HTTPError:
            return False


class Namespace:
    """A new one for an example's release, which enforces a level of Pod Security."""

    def __init__(self, cluster, example=None, level="restricted"):
        self._cluster = cluster
        self._release, self._source = example or "demo", source_of(example)
        labels = {"pod-security.kubernetes.io/enforce": level}
        wanted = {"metadata": {"generateName": "test-", "labels": labels}}
        self._name = self._call("POST", "/api/v1/namespaces", wanted)["metadata"]["name"]

    def install(self, values=None, source=None, earlier="--reset-values"):
        # Given no values at all, Helm would use the last ones again.
        upgrade = ["upgrade", "--install", earlier]
        self._helm(*upgrade, self._release, *(source or self._source), values=values)

    def write_secret(self, secret):
        """Make or replace it, and return the API server's answer."""
        path = f"/api/v1/namespaces/{self._name}/secrets"
        made = self._cluster.request("POST", path, secret)
        if made.status != 409:
            return made
        return self._cluster.request("PUT", f"{path}/{secret['metadata']['name']}", secret)

    def uninstall(self):
        self._helm("uninstall", self._release)

    def manifest(self):
        """Every object, as Helm last applied it."""
        return self._helm("get", "manifest", self._release)

    def objects(self, resource, api="api/v1"):
        """By name, less the release's. Helm's own records are left out."""
        prefix = f"{self._release}-"
        found = self._call("GET", f"/{api}/namespaces/{self._name}/{resource}")["items"]
        named = {each["metadata"]["name"]: each for each in found}
        return {n.removeprefix(prefix): each for n, each in named.items() if n.startswith(prefix)}

    def delete(self, resource, name):
        self._call("DELETE", f"/api/v1/namespaces/{self._name}/{resource}/{self._release}-{name}")

    def _helm(self, *arguments, values=None):
        place = ["--kubeconfig", self._cluster.kubeconfig, "--namespace", self._name]
        result = helm(*arguments, *place, values=values)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def _call(self, method, path, body=None):
        answer = self._cluster.request(method, path, body)
        assert answer.status < 300, answer.data
        return answer.json()


@contextmanager
def control_plane(folder, port):
    cluster = Cluster(folder, port)
    clients, peers = (f"http://127.0.0.1:{port + n}" for n in (1, 2))
    (folder / "tokens.csv").write_text(f"{cluster.token},test,test,system:masters\n")
    for name, content in Authority.create().files().items():
        (folder / name).write_bytes(content)

    with ExitStack() as running:

        def start(package, program, **options):
            flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
            command = [conda_program(package, program), *flags]
            log = running.enter_context((folder / f"{program}.log").open("wb"))
            process = subprocess.Popen(command, cwd=folder, env={}, stdout=log, stderr=log)
            running.enter_context(process)
            running.callback(process.kill)

        start(
            ETCD,
            "etcd",
            listen_client_urls=clients,
            advertise_client_urls=clients,
            listen_peer_urls=peers,
            initial_advertise_peer_urls=peers,
            initial_cluster=f"default={peers}",
        )
        start(
            KUBERNETES,
            "kube-apiserver",
            etcd_servers=clients,
            bind_address="127.0.0.1",
            advertise_address="127.0.0.1",
            # The others refuse an address on loopback.
            endpoint_reconciler_type="none",
            secure_port=port,
            cert_dir=folder,
            token_auth_file="tokens.csv",
            authorization_mode="RBAC",
            service_account_issuer=cluster.url,
            service_account_key_file="ca.crt",
            service_account_signing_key_file="ca.key",
            service_cluster_ip_range="10.96.0.0/16",
            allow_privileged="true",
        )
        eventually(cluster.is_ready, 120)
        start(
            KUBERNETES,
            "kube-controller-manager",
            kubeconfig=cluster.kubeconfig,
            controllers="serviceaccount,statefulset",
            leader_elect="false",
            secure_port=0,
            kube_api_qps=500,
        )
        yield cluster

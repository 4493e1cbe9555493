"""A real InfluxDB on loopback: Debian's 1.x, or the 1.x or 2.x in SLANTPATH_TEST_INFLUXD."""

import functools
import re
import shutil
import subprocess

import urllib3

from tests.support.peers import debian_program
from tests.support.waiting import eventually

CONFIG_1 = """
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{data}/meta"
[data]
dir = "{data}/data"
wal-dir = "{data}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
auth-enabled = {auth}
"""
TOKEN = "the-tests-own-token"


def program():
    return debian_program("influxdb", "influxd")


@functools.cache
def major_version():
    said = subprocess.run([program(), "version"], capture_output=True, text=True, check=True).stdout
    return 2 if re.match(r"InfluxDB v?2\.", said) else 1


class Influxd:
    """With a password, it has the user admin. Version 2 always asks for credentials."""

    def __init__(self, folder, port, *, password=None):
        self.url = f"http://127.0.0.1:{port}"
        self.settings = {"url": self.url, "database": "slantpath"}
        self.version = major_version()
        self.data = folder / "data"
        self._folder = folder
        self._password = password
        self._process = None
        folder.mkdir()
        if self.version == 1:
            auth = "true" if password else "false"
            config = CONFIG_1.format(data=self.data, port=port, rpc_port=port + 1, auth=auth)
            (folder / "influxd.conf").write_text(config)
            self._arguments = ["-config", folder / "influxd.conf"]
            self._headers = urllib3.make_headers(basic_auth=password and f"admin:{password}")
        else:
            self._arguments = [
                *(f"--http-bind-address=127.0.0.1:{port}", "--reporting-disabled"),
                *(f"--{part}-path={self.data}/{part}" for part in ("bolt", "sqlite", "engine")),
            ]
            self._headers = {"Authorization": f"Token {TOKEN}"}
            (folder / "token").write_text(TOKEN)
            if not password:
                self.settings["token"] = {"file": str(folder / "token")}

    def start(self):
        is_new = not self.data.exists()
        with (self._folder / "log").open("ab") as log:
            command = [program(), "run", *self._arguments]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        eventually(self._answers)
        if is_new and self.version == 2:
            names = {"username": "owner", "org": "slantpath", "bucket": "slantpath"}
            self._api("POST", "api/v2/setup", {**names, "password": TOKEN, "token": TOKEN})
            if self._password:
                self.add_user("admin", self._password, "read", "write")
        elif is_new and self._password:
            self.query(f"CREATE USER admin WITH PASSWORD '{self._password}' WITH ALL PRIVILEGES")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def wipe(self):
        """Stop it, and delete all that it had."""
        self.stop()
        shutil.rmtree(self.data, ignore_errors=True)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def add_user(self, name, password, *rights):
        """A user who may "read" or "write" the database slantpath, or both."""
        self.query("CREATE DATABASE slantpath")
        if self.version == 1:
            self.query(f"CREATE USER \"{name}\" WITH PASSWORD '{password}'")
            self.query(f'GRANT {rights[0] if len(rights) == 1 else "ALL"} ON slantpath TO "{name}"')
            return
        bucket = self._buckets()["slantpath"]
        resource = {"type": "buckets", "id": bucket["id"], "orgID": bucket["orgID"]}
        permissions = [{"action": right, "resource": resource} for right in rights]
        user = {"orgID": bucket["orgID"], "token": name, "permissions": permissions}
        made = self._api("POST", "private/legacy/authorizations", user)
        path = f"private/legacy/authorizations/{made['id']}/password"
        self._api("POST", path, {"password": password})

    def keep_only(self, hours):
        if self.version == 1:
            period = f"DURATION {hours}h SHARD DURATION 1h"
            self.query(f"ALTER RETENTION POLICY autogen ON slantpath {period}")
        else:
            rule = {"everySeconds": 3600 * hours, "shardGroupDurationSeconds": 3600}
            path = f"api/v2/buckets/{self._buckets()['slantpath']['id']}"
            self._api("PATCH", path, {"retentionRules": [{"type": "expire", **rule}]})

    def write(self, body, database="slantpath"):
        url = f"{self.url}/write?db={database}"
        answer = urllib3.request("POST", url, body=body, headers=self._headers, timeout=60)
        assert answer.status == 204, answer.data

    def query(self, influxql):
        """The rows as dictionaries, with times in microseconds. No database means no rows."""
        if self.version == 2 and (found := re.fullmatch(r"(CREATE|DROP) DATABASE (\w+)", influxql)):
            return self._change_bucket(*found.groups())
        (result,) = self.results(influxql, epoch="u")
        assert "error" not in result or "database not found" in result["error"], result
        return [
            {**series.get("tags", {}), **dict(zip(series["columns"], row, strict=True))}
            for series in result.get("series", [])
            for row in series.get("values", [])
        ]

    def results(self, influxql, epoch):
        """What InfluxDB answers to each statement, as it is."""
        fields = {"q": influxql, "db": "slantpath", "epoch": epoch}
        how = {"fields": fields, "headers": self._headers, "timeout": 60, "encode_multipart": False}
        with urllib3.PoolManager() as pool:
            answer = pool.request("POST", f"{self.url}/query", **how)
        assert answer.status == 200, answer.data
        # Version 2 has no result for a DELETE.
        return answer.json().get("results", [{}])

    def _buckets(self):
        return {each["name"]: each for each in self._api("GET", "api/v2/buckets")["buckets"]}

    def _change_bucket(self, verb, name):
        buckets = self._buckets()
        if verb == "DROP" and name in buckets:
            self._api("DELETE", f"api/v2/buckets/{buckets[name]['id']}")
        elif verb == "CREATE" and name not in buckets:
            self._api("POST", "api/v2/buckets", {"name": name, "orgID": buckets["_tasks"]["orgID"]})
        return []

    def _api(self, method, path, body=None):
        url = f"{self.url}/{path}"
        answer = urllib3.request(method, url, json=body, headers=self._headers, timeout=60)
        assert answer.status < 300, answer.data
        return answer.data and answer.json()

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        try:
            return urllib3.request("GET", f"{self.url}/ping", retries=False).status == 204
        except urllib3.exceptions.HTTPError:
            return False

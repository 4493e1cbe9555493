"""Sends the dashboards to a Grafana that is already running."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlsplit

import requests
from grafana_api.grafana_api import GrafanaException
from grafana_api.grafana_face import GrafanaFace

from slantpath.dashboards.catalogue import dashboards
from slantpath.errors import (
    InputError,
    NotFoundError,
    PermissionDeniedError,
    TlsError,
    UnauthenticatedError,
    UnavailableError,
)

FOLDER_UID = "slantpath"
FOLDER_TITLE = "Slantpath"
TIMEOUT_S = 30


def push(url: str, token: str, data_source_uid: str, ca_file: Path | None) -> list[dict[str, str]]:
    """Replace the dashboards, and return each one's `uid`, `title` and `url`."""
    grafana, url = _connect(url, token, ca_file), url.rstrip("/")
    pushed = []
    with _translating_errors(url, "read the data source"):
        _check_data_source(grafana, url, data_source_uid)
    with _translating_errors(url, f"make the folder {FOLDER_TITLE}"):
        if FOLDER_UID not in {each["uid"] for each in grafana.folder.get_all_folders()}:
            _make_folder(grafana)
    for dashboard in dashboards(data_source_uid).values():
        uid, title = dashboard["uid"], dashboard["title"]
        with _translating_errors(url, f"save the dashboard {title}"):
            request = {"dashboard": dashboard, "folderUid": FOLDER_UID, "overwrite": True}
            grafana.dashboard.update_dashboard(request)
        pushed.append({"uid": uid, "title": title, "url": f"{url}/d/{uid}"})
    return pushed


def _connect(url: str, token: str, ca_file: Path | None) -> GrafanaFace:
    advice = "give Grafana's address without a password, like https://grafana.example.org"
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError as error:
        raise InputError(f"--url: {advice}") from error
    if not usable or "@" in parts.netloc or parts.query or parts.fragment:
        raise InputError(f"--url: {advice}")
    if not (token.isascii() and token.isprintable()):
        raise InputError("Grafana's token must be one line of ASCII; copy it again")
    return GrafanaFace(
        token,
        host=parts.netloc,
        url_path_prefix=f"{parts.path.strip('/')}/".lstrip("/"),
        protocol=parts.scheme,
        verify=str(ca_file) if ca_file else True,
        timeout=TIMEOUT_S,
    )


def _check_data_source(grafana: GrafanaFace, url: str, uid: str) -> None:
    try:
        found = grafana.api.GET(f"/datasources/uid/{quote(uid, safe='')}")
    except GrafanaException as error:
        if error.status_code == 403:
            # A token may save dashboards without the right to look at data sources.
            return
        if error.status_code == 404:
            raise NotFoundError(
                f"{url} has no data source with the UID {uid}; add one for InfluxDB, "
                "or name yours with --data-source"
            ) from error
        raise
    language = (found.get("jsonData") or {}).get("version") or "InfluxQL"
    if (found["type"], language) != ("influxdb", "InfluxQL"):
        raise InputError(
            f"{url}: the data source {uid} is not InfluxDB with the query language InfluxQL; "
            "name one that is with --data-source"
        )


def _make_folder(grafana: GrafanaFace) -> None:
    try:
        grafana.folder.create_folder(FOLDER_TITLE, FOLDER_UID)
    except GrafanaException as error:
        if error.status_code not in (409, 412):
            raise
        # The list leaves out a folder that was moved into another.
        grafana.folder.get_folder(FOLDER_UID)


@contextmanager
def _translating_errors(url: str, task: str) -> Iterator[None]:
    try:
        yield
    except GrafanaException as error:
        if error.status_code == 401:
            raise UnauthenticatedError(
                f"{url} does not know the token; give that of a service account"
            ) from error
        if error.status_code == 403:
            raise PermissionDeniedError(
                f"{url}: the token may not {task}; give its service account the role Editor"
            ) from error
        cause = f" {error.response.get('message', '')}" if isinstance(error.response, dict) else ""
        raise UnavailableError(f"{url}: cannot {task} ({error.status_code}{cause})") from error
    except requests.exceptions.SSLError as error:
        raise TlsError(f"{url}: TLS failed; check the address, or give --ca-file") from error
    except (requests.JSONDecodeError, KeyError, TypeError, AttributeError) as error:
        raise UnavailableError(f"{url} does not answer as Grafana does; check --url") from error
    except requests.RequestException as error:
        raise UnavailableError(
            f"{url} is out of reach ({type(error).__name__}); check --url"
        ) from error

"""Looks for damage in a service's file, and names it in the service's health.

The journal waits for an operator, since it holds the only copy of the readings. Any other file is
salvaged as its service starts, so that the plant goes on.
"""

import sqlite3
import time
from contextlib import closing
from typing import Any, NoReturn

import grpc

from slantpath.api.v1 import backup_pb2
from slantpath.errors import UnavailableError
from slantpath.runtime.host import Host
from slantpath.storage.database import JOURNAL, DamagedError, Database, damage_in
from slantpath.storage.salvage import kept_folders

PART = "integrity"
# Reading a whole file must take no more than this share of the time.
CHECK_SHARE = 0.001
SHORTEST_PAUSE_S, LONGEST_PAUSE_S = 10.0, 86_400.0
SALVAGE_RETRY_S = 10.0


def watch_integrity(host: Host, database: Database) -> None:
    path, is_journal = database.path, host.name == JOURNAL
    uri = f"{path.absolute().as_uri()}?mode=rw"

    def check() -> float:
        started = time.monotonic()
        try:
            with closing(sqlite3.connect(uri, uri=True)) as connection:
                connection.set_progress_handler(host.stopping.is_set, 100_000)
                if cause := damage_in(connection):
                    database.note(DamagedError(path, cause))
        except sqlite3.OperationalError:
            # Such as a full disk, which the part `database` reports.
            return SHORTEST_PAUSE_S
        pause_s = (time.monotonic() - started) / CHECK_SHARE
        return min(max(pause_s, SHORTEST_PAUSE_S), LONGEST_PAUSE_S)

    def problem() -> str | None:
        if not is_journal and (kept := kept_folders(path)):
            return (
                f"{path}: was damaged, and what could be read of it was salvaged; "
                f"the damaged file is in {kept[-1]}"
            )
        return database.damage

    host.repeat(f"{PART}_check", check, vital=False, stuck_s=LONGEST_PAUSE_S)
    host.health.add(PART, problem, vital=is_journal)
    if not is_journal:
        host.restart_if(lambda: database.damage)


class _Refuser(grpc.GenericRpcHandler):
    """Answers each call of the service's own as an outage, so that watchers resume after it."""

    def __init__(self, cause: str) -> None:
        self._cause = cause

    def add_to(self, server: grpc.Server) -> None:
        server.add_generic_rpc_handlers([self])

    def service(self, details: grpc.HandlerCallDetails) -> "grpc.RpcMethodHandler[Any, Any] | None":
        is_own = details.method.startswith("/slantpath.") and "StatusService" not in details.method
        return grpc.stream_stream_rpc_method_handler(self._refuse) if is_own else None

    def _refuse(self, *_: object) -> NoReturn:
        raise UnavailableError(self._cause)


def report_damage(host: Host, error: DamagedError) -> None:
    """Make a host that cannot open its file say so, until there is a reason to try again."""

    def identity() -> int | None:
        return error.path.stat().st_ino if error.path.exists() else None

    damaged, retry_at = identity(), time.monotonic() + SALVAGE_RETRY_S
    host.offer(backup_pb2.DESCRIPTOR, _Refuser.add_to, _Refuser(str(error)))
    host.health.add(PART, lambda: str(error), vital=True)
    host.restart_if(lambda: None if identity() == damaged else f"{error.path} was replaced")
    if host.name != JOURNAL:
        host.restart_if(lambda: str(error) if time.monotonic() > retry_at else None)

"""Gives a service its file in the state folder, and that file's copy in InfluxDB."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from sqlite3 import Connection

from slantpath.api.addresses import SERVICES
from slantpath.api.v1.status_pb2 import DiskStatus, GetStatusResponse
from slantpath.config.plant import Plant
from slantpath.errors import InputError
from slantpath.runtime.host import Host
from slantpath.runtime.logs import log
from slantpath.storage.database import JOURNAL, Database, refuse_newer
from slantpath.storage.integrity import watch_integrity
from slantpath.storage.owner import record_owner, refuse_foreign, refuse_other_devices
from slantpath.storage.points import Feed
from slantpath.storage.salvage import Salvage, salvage_if_damaged
from slantpath.storage.servicer import offer_snapshots


def state_file(state_dir: Path, service: str) -> Path:
    return state_dir / f"{service}.sqlite"


def migrations_of(service: str) -> Path:
    return Path(__file__).parents[1] / service / "migrations"


def refuse_newer_state(state_dir: Path, services: Iterable[str]) -> None:
    """Raise `StateError` if any of these services' files is from a newer Slantpath."""
    for service in services:
        refuse_newer(state_file(state_dir, service), migrations_of(service))


def refuse_foreign_state(plant: Plant) -> None:
    """Raise `StateError` if any file in the state folder belongs to another plant.

    All are checked, so that no service adopts what another would refuse.
    """
    for service in SERVICES:
        refuse_foreign(state_file(plant.state_dir, service), plant)


@contextmanager
def own_state(plant: Plant, service: str, migrations: Path) -> Iterator[Database]:
    """Open a service's file, and record this plant as its owner. Another plant's is refused."""
    path = state_file(plant.state_dir, service)
    refuse_newer(path, migrations)
    refuse_foreign_state(plant)
    if service != JOURNAL and (done := salvage_if_damaged(path, migrations)):
        log.error("salvaged a damaged file", file=str(path), lost_rows_of=done.incomplete_tables)
    with Database(path, migrations) as database:
        record_owner(database, plant)
        yield database


def adopt_state(plant: Plant) -> list[str]:
    """Make the folder's files this plant's, whatever site they name. Returns their services."""
    paths = {service: state_file(plant.state_dir, service) for service in SERVICES}
    if not (present := [service for service, path in paths.items() if path.is_file()]):
        raise InputError(f"{plant.state_dir}: holds no plant's state; check --state")
    refuse_newer_state(plant.state_dir, present)
    for service in present:
        refuse_other_devices(paths[service], plant)
    with ExitStack() as stack:
        # All are opened first, so that none is changed while another is in use.
        for database in [
            stack.enter_context(Database(paths[s], migrations_of(s))) for s in present
        ]:
            record_owner(database, plant)
    return present


def salvage_state(state_dir: Path, services: Sequence[str]) -> dict[str, Salvage]:
    """Salvage the damaged ones of these services' files, or of all that are there."""
    paths = {service: state_file(state_dir, service) for service in services or SERVICES}
    if not (present := {service: path for service, path in paths.items() if path.is_file()}):
        raise InputError(f"{state_dir}: has no file of {' or '.join(paths)}; check --state")
    done = {name: salvage_if_damaged(path, migrations_of(name)) for name, path in present.items()}
    return {service: each for service, each in done.items() if each}


def attach_state(host: Host, migrations: Path, feeds: Sequence[Feed]) -> Database:
    """Open a service's file, and give it health, snapshots and, if configured, an outbox."""
    database = host.resources.enter_context(own_state(host.plant, host.name, migrations))
    host.health.add("database", database.problem, vital=True)
    watch_integrity(host, database)
    offer_snapshots(host, database)
    host.status.add(lambda: GetStatusResponse(disk=_disk(host.plant.state_dir)))
    if host.plant.influxdb:
        # An HTTP client costs memory, which a plant without it is spared.
        from slantpath.storage.healing.servicer import attach_outbox

        attach_outbox(host, host.plant.influxdb, database, feeds)
    return database


def owe_refill(connection: Connection) -> None:
    """For rows that are put back below the outbox's position, which it would never send."""
    connection.execute("UPDATE copies SET refill_owed = 1")


def _disk(folder: Path) -> DiskStatus | None:
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return None
    return DiskStatus(used_bytes=usage.used, free_bytes=usage.free)

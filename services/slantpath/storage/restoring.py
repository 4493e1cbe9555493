"""Puts a backup's files into a state folder, once all of it has proved valid."""

import re
import shutil
import sqlite3
from collections.abc import Collection
from contextlib import ExitStack, closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import IO, NamedTuple

from slantpath.errors import InputError, StateError
from slantpath.storage.archive import BACKUP_ORDER, Manifest, read_archive
from slantpath.storage.database import DamagedError, sole_use
from slantpath.storage.files import flush, set_aside, with_log
from slantpath.storage.snapshots import checked_format
from slantpath.storage.state import migrations_of, state_file


@dataclass(frozen=True)
class RestoreOptions:
    services: Collection[str] = ()
    """Empty for all that the backup has."""
    plant: str | None = None
    """The plant whose backup it must be."""
    replace: bool = False


class Restored(NamedTuple):
    manifest: Manifest
    services: list[str]
    set_aside: Path | None = None


def check(source: IO[bytes], name: str, choices: RestoreOptions) -> Restored:
    """Verify a backup's checksums and versions, and write nothing."""
    manifest = read_archive(source, name, Path(), ())
    return Restored(manifest, _usable_services(manifest, name, choices))


def restore(source: IO[bytes], name: str, state_dir: Path, choices: RestoreOptions) -> Restored:
    wanted = [service for service in BACKUP_ORDER if service in (choices.services or BACKUP_ORDER)]
    try:
        with ExitStack() as stack:
            for service in wanted:
                stack.enter_context(sole_use(state_file(state_dir, service)))
            # Inside the folder, which may be all that is writable. The lock makes the name ours.
            staging = state_dir / f".restoring-{wanted[0]}"
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir()
            stack.callback(shutil.rmtree, staging, ignore_errors=True)

            manifest = read_archive(source, name, staging, wanted)
            services = _usable_services(manifest, name, choices)
            old = [file for each in services for file in with_log(state_file(state_dir, each))]
            if old and not choices.replace:
                raise StateError(
                    f"{state_dir}: already holds {old[0].name}; "
                    "give --replace to set it aside, or choose another --state"
                )
            for service in services:
                _prepare(state_file(staging, service), name, manifest)
            _require_known_calibrations(staging, state_dir, name)
            replaced = set_aside(old, "replaced") if old else None
            for service in services:
                state_file(staging, service).rename(state_file(state_dir, service))
            flush(state_dir)
    except OSError as error:
        raise StateError(f"{state_dir}: cannot be restored: {error.strerror}") from error
    return Restored(manifest, services, replaced)


def _usable_services(manifest: Manifest, name: str, choices: RestoreOptions) -> list[str]:
    if choices.plant and manifest.plant not in (None, choices.plant):
        raise InputError(
            f"{name}: is of the plant {manifest.plant}, not {choices.plant}; "
            f"if that is meant, give --from-plant {manifest.plant}"
        )
    services = list(dict.fromkeys(choices.services or manifest.services))
    for service in services:
        if (entry := manifest.services.get(service)) is None:
            raise InputError(f"{name}: has no {service}; it has {', '.join(manifest.services)}")
        known, installed = len([*migrations_of(service).glob("*.sql")]), version("slantpath")
        if entry.format_version > known or _release(entry.version) > _release(installed):
            raise InputError(
                f"{name}: was made by a newer Slantpath ({entry.version}, {service} format "
                f"{entry.format_version}; this is {installed}, format {known}); "
                "upgrade, then restore it"
            )
    return services


def _release(version_text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", version_text)[:3]]


def _prepare(path: Path, name: str, manifest: Manifest) -> None:
    try:
        if checked_format(path, path) != manifest.services[path.stem].format_version:
            raise sqlite3.DatabaseError("its format is not the manifest's")
        # What InfluxDB holds is no longer known, so the service will go through all of it.
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript("DELETE FROM outbox; DELETE FROM refused_points")
    except (sqlite3.Error, DamagedError) as error:
        cause = f"it is damaged ({error.cause})" if isinstance(error, DamagedError) else error
        raise InputError(f"{name}: {path.name} is unusable: {cause}; use another copy") from error
    flush(path)


def _require_known_calibrations(staging: Path, state_dir: Path, name: str) -> None:
    """Refuse a restore that leaves the processor with calibrations that the store lacks.

    The store would issue those versions again, and the processor would keep the old.
    """

    def newest(service: str, sql: str) -> int | None:
        paths = (state_file(folder, service) for folder in (staging, state_dir))
        if (path := next(filter(Path.exists, paths), None)) is None:
            return None
        try:
            with closing(sqlite3.connect(path)) as connection:
                return connection.execute(sql).fetchone()[0] or 0
        except sqlite3.Error:
            # A damaged file that stays is no reason to refuse a valid one.
            return None

    used = newest("processor", "SELECT max(version) FROM known_calibrations")
    stored = newest("calibration", "SELECT max(sequence) FROM calibrations")
    if used is not None and stored is not None and used > stored:
        raise StateError(
            f"{name}: would leave the processor with calibration {used}, which the store lacks; "
            "restore processor and calibration together"
        )

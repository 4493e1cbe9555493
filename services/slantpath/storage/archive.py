"""A backup: a gzipped tar of `SERVICE.sqlite` files and, last, `manifest.json`.

It is written and read in one pass, so it can go through a pipe.
"""

import gzip
import hashlib
import io
import tarfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from pydantic import AwareDatetime, BaseModel, ValidationError

from slantpath.api.backup import Snapshot
from slantpath.errors import InputError, UnavailableError
from slantpath.storage.snapshots import PIECE_BYTES, require_room
from slantpath.storage.state import state_file

# A service's file refers only to the files after it here, and those only grow. So their snapshots,
# which are taken later, hold all that it refers to.
BACKUP_ORDER = ("alerting", "validator", "processor", "calibration")
ARCHIVE_VERSION = 1
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 2**16
# The fastest level, since the plant measures on the same processors.
GZIP_LEVEL = 1

OnProgress = Callable[[float, float], None]


class Entry(BaseModel):
    version: str
    format_version: int
    size_bytes: int
    sha256: str


class ArchiveVersion(BaseModel):
    """The one field that every manifest will have, whatever else changes."""

    archive_version: int


class Manifest(ArchiveVersion):
    plant: str | None
    time: AwareDatetime
    services: dict[str, Entry]


def write_archive(
    output: IO[bytes],
    services: Collection[str],
    take: Callable[[str], AbstractContextManager[Snapshot]],
    on_progress: OnProgress = lambda *_: None,
) -> Manifest:
    """Write a backup of these services, and return its manifest.

    If this fails, what was written has no manifest, and is refused as incomplete.
    """
    now = datetime.now(UTC).replace(microsecond=0)
    manifest = Manifest(archive_version=ARCHIVE_VERSION, plant=None, time=now, services={})
    with gzip.GzipFile("", "wb", GZIP_LEVEL, output) as packed:

        def add(name: str, size_bytes: int, pieces: Iterable[bytes]) -> str:
            member, digest, done = tarfile.TarInfo(name), hashlib.sha256(), 0
            member.size, member.mtime, member.mode = size_bytes, int(now.timestamp()), 0o600
            packed.write(member.tobuf())
            for piece in pieces:
                digest.update(piece)
                done += packed.write(piece)
                on_progress(done, size_bytes)
            packed.write(bytes(-size_bytes % tarfile.BLOCKSIZE))
            return digest.hexdigest()

        for service in sorted(services, key=BACKUP_ORDER.index):
            with take(service) as (description, pieces):
                if add(_member(service), description.size_bytes, pieces) != description.sha256:
                    raise UnavailableError(f"{service}: its snapshot arrived damaged; try again")
            manifest.plant = description.plant or None
            manifest.services[service] = Entry.model_validate(description, from_attributes=True)
        text = f"{manifest.model_dump_json(indent=2)}\n".encode()
        add(MANIFEST, len(text), [text])
        packed.write(bytes(2 * tarfile.BLOCKSIZE))
    return manifest


def read_archive(source: IO[bytes], name: str, folder: Path, wanted: Collection[str]) -> Manifest:
    """Check every member against the manifest, and put the wanted services' files in `folder`."""
    services = {_member(service): service for service in BACKUP_ORDER}
    found: dict[str, tuple[int, str]] = {}
    text = b""
    try:
        with gzip.GzipFile(fileobj=source, mode="rb") as packed:
            for member, content in _members(packed):
                service = services.pop(member.name, None)
                if member.name == MANIFEST and content and not text:
                    text = content.read(MAX_MANIFEST_BYTES)
                elif service and content:
                    target = state_file(folder, service) if service in wanted else None
                    found[service] = member.size, _unpack(content, member.size, target)
                else:
                    raise InputError(
                        f"{name}: holds {member.name!r}, which no backup by this Slantpath would"
                    )
            # Only at its end does gzip compare its own checksum.
            while packed.read(PIECE_BYTES):
                pass
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise _damaged(name, str(error)) from error
    manifest = _parsed(text, name)
    listed = {service: (e.size_bytes, e.sha256) for service, e in manifest.services.items()}
    for service in sorted({*listed, *found}):
        if listed.get(service) != found.get(service):
            raise _damaged(name, f"{_member(service)!r} does not match the manifest")
    return manifest


def _member(service: str) -> str:
    return state_file(Path(), service).name


def _members(packed: io.BufferedIOBase) -> Iterator[tuple[tarfile.TarInfo, IO[bytes] | None]]:
    """Each member of the archive, with its content if it is a plain file."""
    with tarfile.open(fileobj=packed, mode="r|") as tar:
        for member in tar:
            yield member, tar.extractfile(member) if member.isreg() else None


def _unpack(content: IO[bytes], size_bytes: int, target: Path | None) -> str:
    digest = hashlib.sha256()
    if target:
        require_room(target.parent, size_bytes, target.name)
    with target.open("xb") if target else nullcontext() as file:
        while piece := content.read(PIECE_BYTES):
            digest.update(piece)
            if file:
                file.write(piece)
    return digest.hexdigest()


def _parsed(text: bytes, name: str) -> Manifest:
    try:
        if ArchiveVersion.model_validate_json(text).archive_version > ARCHIVE_VERSION:
            raise InputError(f"{name}: was made by a newer Slantpath; upgrade, then restore it")
        manifest = Manifest.model_validate_json(text)
    except ValidationError as error:
        raise _damaged(name, "its manifest is missing or unreadable") from error
    if not manifest.services:
        raise _damaged(name, "it holds no service")
    return manifest


def _damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name}: is damaged, incomplete or not a backup ({cause}); use another copy")

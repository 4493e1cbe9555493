"""`slantpath backup` and `slantpath restore`."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from slantpath.api.addresses import SERVICES
from slantpath.api.backup import BackupClient, Snapshot
from slantpath.cli.shared.output import json_option, print_json, progress, warn
from slantpath.cli.shared.paths import NAMED_INPUT
from slantpath.cli.shared.plant_options import PlantChoice, config_option, port_option, state_option
from slantpath.errors import InputError, StateError

if TYPE_CHECKING:
    from slantpath.config.plant import Plant
    from slantpath.storage.archive import Manifest

PIPE = "-"

archive_argument = click.argument("archive", type=click.Path(allow_dash=True, readable=False))
service_option = click.option(
    "--service", "services", type=click.Choice(SERVICES), multiple=True, help="Only this one."
)


@click.command(
    epilog="""
    The JSON has archive and the archive's manifest: plant, time, archive_version and services.
    """
)
@archive_argument
@config_option
@click.option(
    "--state",
    type=NAMED_INPUT,
    metavar="DIR",
    help="Read this folder, in use or not, instead of asking the services.",
)
@port_option
@service_option
@click.option("--overwrite", is_flag=True, help="Replace ARCHIVE, once the new one is whole.")
@json_option
def backup(
    archive: str,
    config: Path | None,
    state: Path | None,
    port: int | None,
    services: tuple[str, ...],
    overwrite: bool,
    as_json: bool,
) -> None:
    """Save a plant's state in ARCHIVE, a .tar.gz, while it measures. - is standard output.

    \b
    slantpath backup plant.tar.gz --config plant.yaml
    """
    from slantpath.storage.archive import write_archive
    from slantpath.storage.snapshots import snapshot_of
    from slantpath.storage.state import refuse_newer_state, state_file

    piped = archive == PIPE
    if piped and (as_json or sys.stdout.isatty()):
        raise click.UsageError("with -, redirect standard output, and leave out --json")
    plant = PlantChoice(config, port=port).load()
    name = plant.name if config else ""

    def take(service: str) -> AbstractContextManager[Snapshot]:
        if state is None:
            return _snapshot_from_service(plant, service, name)
        roomy = state if os.access(state, os.W_OK) else Path(tempfile.gettempdir())
        return snapshot_of(
            state_file(state, service), name, roomy if piped else Path(archive).parent
        )

    chosen = _present(state, services) if state else set(services or SERVICES)
    if state:
        refuse_newer_state(state, chosen)
    try:
        with _archive_file(archive, overwrite) as output, progress("Backing up") as on_progress:
            manifest = write_archive(output, chosen, take, on_progress)
    except OSError as error:
        raise StateError(f"{archive}: cannot be written: {error.strerror}") from error
    if as_json:
        print_json({"archive": archive, **manifest.model_dump(mode="json")})
    else:
        where = "standard output" if piped else archive
        click.echo(f"Saved {_summary(manifest, list(manifest.services))} to {where}.", err=piped)


@click.command(
    epilog="""
    The JSON has the archive's manifest, the services that were restored, and set_aside, the folder
    that holds what was there.
    """
)
@archive_argument
@config_option
@state_option
@service_option
@click.option("--replace", is_flag=True, help="Move the present state to a folder replaced-TIME.")
@click.option(
    "--refill-influxdb", is_flag=True, hidden=True, expose_value=False, help="Is always done."
)
@click.option("--from-plant", metavar="NAME", help="Take the backup of a plant of another name.")
@click.option("--check", "only_check", is_flag=True, help="Only verify ARCHIVE.")
@json_option
def restore(
    archive: str,
    config: Path | None,
    state: Path | None,
    services: tuple[str, ...],
    replace: bool,
    from_plant: str | None,
    only_check: bool,
    as_json: bool,
) -> None:
    """Put the backup ARCHIVE into a stopped plant's state folder. - is standard input.

    \b
    slantpath restore plant.tar.gz --check
    slantpath restore plant.tar.gz --config plant.yaml --replace
    """
    from slantpath.storage import restoring

    plant = PlantChoice(config, state).load()
    expected = from_plant or (plant.name if config else None)
    choices = restoring.RestoreOptions(services, expected, replace)
    name = "standard input" if archive == PIPE else archive
    try:
        with click.open_file(archive, "rb") as source:
            if only_check:
                manifest, done, set_aside = restoring.check(source, name, choices)
            else:
                manifest, done, set_aside = restoring.restore(
                    source, name, plant.state_dir, choices
                )
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from error
    if not only_check and "calibration" in done and "processor" not in done:
        warn("if calibrations were stored after this backup, restore the processor from it too")
    if as_json:
        outcome = {
            "restored": [] if only_check else done,
            "set_aside": set_aside and str(set_aside),
        }
        print_json({**manifest.model_dump(mode="json"), **outcome})
    elif only_check:
        click.echo(f"{name} is intact: {_summary(manifest, done)}.")
    else:
        click.echo(f"Restored {_summary(manifest, done)} to {plant.state_dir}.")
        if set_aside:
            click.echo(f"What was there is in {set_aside}. Delete it when the plant works.")


def _present(state: Path, named: tuple[str, ...]) -> set[str]:
    """The services to back up from a state folder: those named, or all that have a file."""
    from slantpath.storage.state import state_file

    present = {service for service in SERVICES if os.access(state_file(state, service), os.R_OK)}
    for service in named or SERVICES:
        # A file that cannot be read must not be left out unnoticed.
        if service not in present and (named or os.access(state_file(state, service), os.F_OK)):
            raise InputError(f"{state_file(state, service)}: is missing, or you may not read it")
    if not present:
        raise InputError(f"{state}: holds no plant's state that you can read; check --state")
    return set(named) or present


@contextmanager
def _snapshot_from_service(plant: "Plant", service: str, expected_plant: str) -> Iterator[Snapshot]:
    address = plant.address_of(service)
    with BackupClient(address, f"{service} service") as client, client.snapshot() as snapshot:
        found = snapshot.description
        if found.service != service or expected_plant not in ("", found.plant):
            raise InputError(
                f"{address}: is {found.service} of the plant {found.plant}, not {service} of "
                f"{expected_plant or found.plant}; check --config and --port"
            )
        yield snapshot


@contextmanager
def _archive_file(archive: str, overwrite: bool) -> Iterator[IO[bytes]]:
    """Open the archive for writing. A file gets its name only when it is whole and on the disk."""
    from slantpath.storage.files import flush

    if archive == PIPE:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(archive)
    if path.exists() and not (overwrite and path.is_file()):
        advice = ", or give --overwrite" if path.is_file() else ""
        raise InputError(f"{path}: exists already; name a new file{advice}")
    descriptor, partial = tempfile.mkstemp(".partial", f".{path.name}.", path.parent)
    with ExitStack() as stack:
        stack.callback(Path(partial).unlink, missing_ok=True)
        with os.fdopen(descriptor, "wb") as file:
            yield file
        flush(Path(partial))
        Path(partial).replace(path)
        flush(path.parent)


def _summary(manifest: "Manifest", services: list[str]) -> str:
    size_mb = sum(manifest.services[service].size_bytes for service in services) / 1e6
    plant = f" of {manifest.plant}" if manifest.plant else ""
    when = f"{manifest.time:%Y-%m-%dT%H:%M:%SZ}"
    return f"{', '.join(services)}{plant} ({size_mb:.1f} MB, as of {when})"

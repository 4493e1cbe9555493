"""`slantpath credentials`: a plant's certificates and tokens."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slantpath.api.addresses import GATEWAY, LOOPBACK, SERVICES, split_address
from slantpath.cli.shared import completion
from slantpath.cli.shared.output import json_option, print_json
from slantpath.cli.shared.paths import NAMED_INPUT
from slantpath.cli.shared.plant_options import PlantChoice, config_option
from slantpath.cli.shared.renamed import Renamed
from slantpath.errors import InputError

if TYPE_CHECKING:
    from slantpath.config.plant import Plant

_EVERYWHERE = "0.0.0.0", "::"
_OPCUA_FILES = {"cert_file": "crt", "key_file": "key"}
_folder = click.argument("folder", type=NAMED_INPUT)
_hosts = click.option(
    "--host",
    "hosts",
    multiple=True,
    metavar="NAME",
    help="Another name or address by which services are reached.",
)
_days = click.option(
    "--valid-days",
    "days",
    cls=Renamed,
    formerly="--days",
    metavar="DAYS",
    type=click.IntRange(1, 7300),
    default=825,
    help="How long the certificates last.",
)


@click.group()
def credentials() -> None:
    """Make and renew a plant's certificates and tokens."""


@credentials.command(
    epilog="The JSON has the section security of plant.yaml, and the environment for clients."
)
@_folder
@config_option
@_hosts
@_days
@json_option
def create(
    folder: Path, config: Path | None, hosts: tuple[str, ...], days: int, as_json: bool
) -> None:
    """Make a CA, certificates and tokens in FOLDER, and print the settings that use them.

    \b
    slantpath credentials create keys --config plant.yaml --host tower.example
    """
    import yaml

    from slantpath.runtime.certificates import TOKEN_FILES, Authority, new_token, save, token_file

    authority = Authority.create()
    files = authority.files() | authority.issue([*_plant_hosts(config), *hosts], days)
    files |= {name: token_file(new_token()) for name in TOKEN_FILES}
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder}: already holds {taken[0]}; choose another folder, or use `credentials renew`"
        )
    save(folder, files)
    path = {name: str(folder.absolute() / name) for name in files}
    tls = {"ca_file": path["ca.crt"], "cert_file": path["tls.crt"], "key_file": path["tls.key"]}
    tokens = {role: {"file": path[f"{role}.token"]} for role in ("read", "operate")}
    settings = {"security": {"tls": tls | {"mutual": False}, "tokens": tokens}}
    environment = {"SLANTPATH_CA_FILE": path["ca.crt"], "SLANTPATH_TOKEN_FILE": path["read.token"]}
    if as_json:
        print_json(settings | {"environment": environment})
        return
    click.echo(f"# Add this to plant.yaml:\n{yaml.safe_dump(settings, sort_keys=False)}")
    click.echo("# Give commands --config plant.yaml, or:")
    for name, value in environment.items():
        click.echo(f"#   export {name}={shlex.quote(value)}")


@credentials.command(epilog="The JSON has files, the names of those that were written.")
@_folder
@config_option
@_hosts
@_days
@json_option
def renew(
    folder: Path, config: Path | None, hosts: tuple[str, ...], days: int, as_json: bool
) -> None:
    """Replace the certificates in FOLDER, under the same CA and keeping their names.

    \b
    slantpath credentials renew keys
    """
    from slantpath.runtime.certificates import Authority, hosts_in, save

    authority = Authority.load(folder)
    names = [*hosts_in(folder / "tls.crt"), *(_plant_hosts(config) if config else ()), *hosts]
    save(folder, files := authority.issue(names, days))
    if as_json:
        print_json({"files": sorted(files)})
    else:
        click.echo(f"Renewed tls.crt and client.crt for {days} days. Services need no restart.")


@credentials.command(epilog="The JSON has files, the names of those that were written.")
@_folder
@click.argument("device", shell_complete=completion.devices())
@click.argument("out", type=NAMED_INPUT)
@config_option
@_days
@json_option
def driver(
    folder: Path, device: str, out: Path, config: Path | None, days: int, as_json: bool
) -> None:
    """Write into OUT all that the machine of DEVICE's driver needs, from the keys in FOLDER.

    With those files it can neither operate the plant nor pose as a service. Run this again to renew
    them, and after a change of the tokens or of the device's settings.

    \b
    slantpath credentials driver keys far-camera far-camera-files --config plant.yaml
    """
    from slantpath.api.credentials import driver_name
    from slantpath.runtime.certificates import hosts_in, save
    from slantpath.runtime.driver_files import DriverFiles

    if config is None:
        raise InputError("the driver's settings come from the plant's; give --config plant.yaml")
    maker = DriverFiles(config, folder)
    files = maker.of(device, days)
    names = hosts_in(out / "tls.crt") if os.path.lexists(out / "tls.crt") else []
    if names != [driver_name(device)] and os.access(out, os.R_OK) and any(out.glob("*")):
        raise InputError(f"{out}: holds other files than those of {device}; choose a new folder")
    save(out, files)
    if as_json:
        print_json({"files": sorted(files)})
        return
    click.echo(f"# Copy {out} to the driver's machine, and run there:")
    click.echo(f"#   slantpath serve {device} --config plant.yaml")
    if device not in (listed := maker.plant.security.own_credentials):
        click.echo(f"# Set this under `security` in {config}, and restart the services:")
        click.echo(f"#   own_credentials: [{', '.join([*listed, device])}]")


@credentials.command(epilog="The JSON has files, the names of those that were written.")
@_folder
@click.option("--add", is_flag=True, help="Have new tokens accepted, and go on sending the old.")
@click.option("--switch", is_flag=True, help="Send the tokens of --add, and still accept the old.")
@click.option("--finish", is_flag=True, help="Withdraw the old tokens, and make no new ones.")
@json_option
def rotate(folder: Path, add: bool, switch: bool, finish: bool, as_json: bool) -> None:
    """Make new tokens in FOLDER. The present ones hold until --finish, or the next rotation.

    On several machines, go by --add, --switch and --finish, and hand out the files after each.

    \b
    slantpath credentials rotate keys
    slantpath credentials rotate keys --finish
    """
    from slantpath.runtime.certificates import TOKEN_FILES, new_token, save, token_file, tokens_in

    if add + switch + finish > 1:
        raise click.UsageError("give one of --add, --switch and --finish at a time")
    files = {}
    for name in TOKEN_FILES:
        sent, *others = tokens_in(folder / name)
        if switch and not others:
            raise InputError(f"{folder / name}: has no token to switch to; run with --add first")
        if finish:
            tokens = [sent]
        elif switch:
            tokens = [*others, sent]
        else:
            tokens = [sent, new_token()] if add else [new_token(), sent]
        files[name] = token_file(*tokens)
    save(folder, files)
    if as_json:
        print_json({"files": sorted(files)})
    elif finish:
        click.echo("Withdrew the old tokens.")
    else:
        line, then = ("second", "--switch") if add else ("first", "--finish")
        click.echo(
            f"Each file's {line} line is the new token. Hand it out, then run this with {then}."
        )


@credentials.command(epilog="The JSON is those settings, under gateway.")
@_folder
@config_option
@_hosts
@_days
@json_option
def opcua(
    folder: Path, config: Path | None, hosts: tuple[str, ...], days: int, as_json: bool
) -> None:
    """Make the gateway's OPC UA certificate in FOLDER, and print the settings that use it.

    \b
    slantpath credentials opcua keys --config plant.yaml
    """
    import yaml

    from slantpath.runtime.certificates import opcua_files, save

    if taken := [name for name in ("opcua.crt", "opcua.key") if os.path.lexists(folder / name)]:
        raise InputError(f"{folder}: already holds {taken[0]}; move it away to make a new one")
    plant = PlantChoice(config).load()
    names = ["localhost", LOOPBACK, "::1", *_gateway_hosts(plant), *hosts]
    files = opcua_files(plant.name, names, days)
    trusted = folder.absolute() / "opcua-clients"
    save(folder, files)
    save(trusted, {})
    paths = {key: str(folder.absolute() / f"opcua.{end}") for key, end in _OPCUA_FILES.items()}
    settings = {"gateway": {"opcua": paths | {"trusted_clients": [str(trusted)]}}}
    if as_json:
        print_json(settings)
        return
    click.echo("# Add this to plant.yaml. If it has `gateway` already, put `opcua` under that.")
    click.echo(yaml.safe_dump(settings, sort_keys=False))
    click.echo(f"# Put each client's certificate into {trusted}, and have it trust opcua.crt.")


def _gateway_hosts(plant: "Plant") -> list[str]:
    hosts = (part.listen_host for part in plant.gateway.parts.values())
    return [GATEWAY, *(host for host in hosts if host not in _EVERYWHERE)]


def _plant_hosts(config: Path | None) -> list[str]:
    plant = PlantChoice(config).load()
    hosts = [split_address(address)[0] for address in plant.network.addresses.values()]
    if plant.network.listen_host not in _EVERYWHERE:
        hosts.append(plant.network.listen_host)
    return ["localhost", LOOPBACK, "::1", *SERVICES, *plant.devices, *_gateway_hosts(plant), *hosts]

"""What the calibration commands share: where the plant is, and who signs."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.addresses import SERVICES, join_address, split_address
from slantpath.api.calibration import CalibrationClient
from slantpath.api.processor import ProcessorClient
from slantpath.api.v1.calibration_pb2 import Assumption
from slantpath.cli.shared.options import Command, Time
from slantpath.cli.shared.output import json_option
from slantpath.cli.shared.plant_options import PlantChoice, config_option
from slantpath.errors import InputError

if TYPE_CHECKING:
    from slantpath.cli.shared.stopped.calibration import StoppedStore
    from slantpath.config.plant import Plant

valid_from_option = click.option(
    "--valid-from", type=Time(), help="It applies to readings from then on. By default, now."
)


@dataclass(frozen=True)
class RunningPlant:
    """Finds the services by the plant's settings, or beside the store's address."""

    config: Path | None
    store_address: str | None

    @functools.cached_property
    def settings(self) -> "Plant":
        return PlantChoice(self.config).load()

    def address_of(self, service: str) -> str:
        if self.store_address is None or service in self.settings.network.addresses:
            return self.settings.address_of(service)
        host, port = split_address(self.store_address)
        order = [*SERVICES, *self.settings.devices]
        return join_address(host, port + order.index(service) - order.index("calibration"))

    def driver_address(self, name: str, kind: str) -> str:
        known = [each for each, device in self.settings.devices.items() if device.kind == kind]
        if name not in known:
            raise InputError(
                f"the plant {self.settings.name} has no {kind} named {name!r};"
                f" it has {', '.join(known) or 'none'}"
            )
        return self.address_of(name)

    def store(self) -> CalibrationClient:
        return CalibrationClient(self.store_address or self.address_of("calibration"))

    def reader(
        self, state: Path | None
    ) -> AbstractContextManager["CalibrationClient | StoppedStore"]:
        """The store, or in its place that of a stopped plant."""
        if state is None:
            return self.store()
        from slantpath.cli.shared.stopped.calibration import stopped_store

        return stopped_store(state, self.settings)

    def processor(self) -> ProcessorClient:
        return ProcessorClient(self.address_of("processor"))


def running_plant_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and hands the plant to the command as its first argument."""

    @config_option
    @click.option(
        "--address",
        metavar="HOST:PORT",
        help="Where the calibration store listens, if not where the plant's settings say.",
    )
    @json_option
    @functools.wraps(command)
    def with_plant(config: Path | None, address: str | None, **options: Any) -> None:
        command(RunningPlant(config, address), **options)

    return with_plant


def assumption_options(command: Command) -> Command:
    extinction = click.option(
        "--assumed-extinction",
        type=float,
        metavar="PERCENT",
        help="What the clear air took between the cameras. By default it is estimated from the "
        "weather, ± 1 point; with no weather it is 1.5 ± 0.7 over 741.63 m, scaled to the path.",
    )
    uncertainty = click.option(
        "--assumed-uncertainty", type=float, metavar="POINTS", help="The uncertainty of that."
    )
    return extinction(uncertainty(command))


def assumption(extinction_pct: float | None, uncertainty_pct: float | None) -> Assumption | None:
    if (extinction_pct is None) != (uncertainty_pct is None):
        raise click.UsageError("--assumed-extinction and --assumed-uncertainty go together")
    if extinction_pct is None or uncertainty_pct is None:
        return None
    return Assumption(extinction_pct=extinction_pct, uncertainty_pct=uncertainty_pct)

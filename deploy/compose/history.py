"""Gives a wholly simulated plant a past, once, so that the dashboards have something to show."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from slantpath.api.times import iso
from slantpath.config.loading import load_plant

DETAILED_DAYS = 7


@click.command()
@click.argument("days", type=click.IntRange(0, 36_525))
@click.option("--config", type=Path, envvar="SLANTPATH_CONFIG", required=True)
def history(days: int, config: Path) -> None:
    plant = load_plant(config)
    done = plant.state_dir / "history-simulated"
    simulated = all(
        device.backend.type.startswith("simulated") for device in plant.devices.values()
    )
    if done.exists() or not (plant.devices and simulated):
        return

    def simulate(*options: str) -> None:
        command = [sys.executable, "-m", "slantpath", "simulate", f"--config={config}", *options]
        if subprocess.call(command):
            sys.exit(1)

    now = datetime.now(UTC)
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    # The parts meet at midnight, since only whole days get an AOD.
    seam = iso(midnight - timedelta(days=min(days, DETAILED_DAYS)))
    if days > DETAILED_DAYS:
        sparse = ("--interval=900", "--spectral-interval=43200")
        simulate(f"--end={seam}", f"--days={days - DETAILED_DAYS}", *sparse)
    if days:
        simulate(f"--start={seam}", "--spectral-interval=3600")
    done.touch()


if __name__ == "__main__":
    history()

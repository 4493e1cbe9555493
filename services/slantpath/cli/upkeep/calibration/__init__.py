"""`slantpath calibration`: the calibration store, and the procedures that fill it."""

import click

from slantpath.cli.upkeep.calibration import (
    camera_checks,
    gain_ratio,
    proposals,
    spectral,
    versions,
)


@click.group(
    commands=[
        versions.list_versions,
        versions.show,
        versions.compare,
        gain_ratio.gain_ratio,
        gain_ratio.store,
        gain_ratio.distance,
        proposals.proposals,
        proposals.approve,
        proposals.decline,
        camera_checks.dark,
        camera_checks.flat,
        camera_checks.homogeneity,
        spectral.spectrometer_dark,
        spectral.linearity,
        spectral.spectral_ratio,
        spectral.check_ratio,
    ]
)
def calibration() -> None:
    """List, make and approve calibrations, and check the instruments.

    Each calibration and check is stored for good. Of those of one kind and device that are valid at
    a reading's time, the highest version is in force. A procedure that covers a lens pauses the
    instrument, says what to do, and waits for Enter. The services are found by --config, or beside
    the store's --address.

    \b
    slantpath calibration list --config plant.yaml
    """

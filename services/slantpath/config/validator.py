"""The `validator` section."""

from typing import Literal

from pydantic import Field

from slantpath.config.aeronet import Aeronet
from slantpath.config.base import FilePath, Settings

# Spelt out, so that reading the settings loads no model.
AodModelName = Literal[
    "polo2016",
    "polo2020",
    "delsol-clear",
    "delsol-hazy",
    "mirval",
    "ballestrin-clear",
    "ballestrin-hazy",
]


class Libradtran(Settings):
    """Where libRadtran is, and how it is run."""

    program: FilePath | None = None
    """The path of `uvspec`. By default it is looked for on PATH."""
    data: FilePath | None = None
    """Its data folder. By default `LIBRADTRAN_DATA_FILES`, or the one beside the program."""
    parallel_runs: int | None = Field(None, ge=1, le=1024)
    """How many run at a time. By default one for each core."""
    timeout_s: float = Field(120, gt=0, le=86_400)
    """The limit for one run."""


class Validator(Settings):
    model: AodModelName = "polo2020"
    """Any model that needs no more than the aerosol optical depth."""
    range_m: float | None = Field(None, ge=1, le=20_000)
    """The slant range that is modelled: by default an instrument's path, or else 1000. Stored
    values follow a change of this or the model at the next start."""
    interval_s: float = Field(600, ge=0.1, le=86_400)
    """How often the processor is asked for new and changed days."""
    aeronet: Aeronet = Aeronet()
    """Scheduled downloads of aerosol optical depth."""
    libradtran: Libradtran = Libradtran()
    """For the model `libradtran`."""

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
    """Where libRadtran is. What is left out is found: on PATH, and beside the program."""

    program: FilePath | None = None
    data: FilePath | None = None
    parallel_runs: int | None = Field(None, ge=1, le=1024)
    timeout_s: float = Field(120, gt=0, le=86_400)


class Validator(Settings):
    model: AodModelName = "polo2020"
    range_m: float | None = Field(None, ge=1, le=20_000)
    interval_s: float = Field(600, ge=0.1, le=86_400)
    aeronet: Aeronet = Aeronet()
    libradtran: Libradtran = Libradtran()

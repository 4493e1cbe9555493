"""What the commands that model or compare AOD share."""

from pathlib import Path
from typing import TYPE_CHECKING

from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice
from slantpath.cli.shared.checks import check_range
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.studies.aerosol.inputs import AodSource

# The path at Almería, over which Simal et al. give every figure.
DEFAULT_RANGE_M = 741.63


def check_model_range(range_m: float | None) -> None:
    """Refuse a `--range` that no model takes."""
    from slantpath.physics.atmosphere.models import RANGE_M

    check_range("--range", range_m, RANGE_M.low, RANGE_M.high)


def measured_choice(path: Path) -> tuple[MeasuredChoice, list[str]]:
    """A measured file as daily means, which fit in one request, and the reader's warnings."""
    from slantpath.formats.measured import read_measured

    upload = Upload.from_path(path)
    found = read_measured(upload)
    table = found.extinction_pct.to_frame().assign(simulated=found.simulated)
    if found.path_m:
        table["path_m"] = found.path_m
    content = table.to_csv(date_format="%Y-%m-%dT%H:%MZ").encode()
    return MeasuredChoice(file_name=upload.name, file_content=content), list(found.warnings)


def one_source(files: tuple[Path, ...], choice: AodChoice) -> tuple["AodSource", list[str]]:
    from slantpath.formats.aerosol.aod import read_aod
    from slantpath.studies.aerosol.inputs import daily_sources

    found = read_aod([Upload.from_path(file) for file in files], choice.site or None)
    wanted = [each for each in found if choice.source.casefold() in ("", each.source.casefold())]
    if not wanted:
        names = ", ".join(sorted({each.source for each in found}))
        raise InputError(f"--source {choice.source}: the files hold only {names}; choose one")
    sources, warnings = daily_sources(wanted)
    if len(sources) > 1:
        raise InputError(
            f"the files hold {len(sources)} sources ({', '.join(each.name for each in sources)}), "
            "and a typical year is of one; choose one with --source"
        )
    return sources[0], warnings

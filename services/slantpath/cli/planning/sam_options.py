"""The options that give `slantpath sam` its field and its air."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click
from click.core import ParameterSource

import slantpath
from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options
from slantpath.cli.shared import completion
from slantpath.cli.shared.decorators import with_options
from slantpath.cli.shared.output import progress
from slantpath.cli.shared.paths import INPUT
from slantpath.cli.shared.table_options import layout_column_option, sheet_option
from slantpath.formats.tables.intake import Upload

_OF_A_SITE = {"site", "latitude_deg", "longitude_deg", "elevation_m", "precipitable_water_mm"}
_OF_THE_AIR = {
    "files",
    "kind",
    "coefficient_per_km",
    "model",
    "aod550",
    "path_m",
    "case",
    "aod_source",
    *_OF_A_SITE,
}
# Each source of air, and the options that it has a use for.
_USES = {
    "--coefficient": {"coefficient_per_km"},
    "--model": {"model", "aod550"},
    "a plant's history": {"kind", "address", "state", "start", "end", "source"},
    "--from measured": {"kind", "files", "path_m"},
    "--from typical-year": {"kind", "files", "model", "site", "source", "aod_source"},
    "--from site": {"kind", "files", "case", *_OF_A_SITE},
    "a finished year's CSV": {"kind", "files", "case"},
}

FIELD_AND_AIR = """Give the field by --layout with --tower-height, or else by --ranges.
Give the air in one of these ways:

\b
--coefficient PER_KM        air that never changes
--model NAME [--aod A]      a model that needs at most AOD
--source best               a plant's best estimates, of all sunlight
--source INSTRUMENT         its accepted readings, in their own band
--from measured FILE        a table time,extinction_pct in UTC, or an export
--from typical-year FILES   AOD files, or the CSV of `typical-year`
--from site FILES           the files of `site`, or its CSV

A plant is read from --address or --state, between --start and --end. A site's figures are by the
papers' model unless --case is given, and `expected` is the case to plan with. For a band, a
reflectance curve, libRadtran or a download, run `slantpath site --csv` and give that file."""


def _number(flag: str, name: str, metavar: str, words: str) -> Any:
    return click.option(flag, name, type=float, metavar=metavar, help=words)


_OPTIONS = (
    click.argument("files", nargs=-1, type=INPUT),
    click.option("--layout", type=INPUT, metavar="FILE", help="The field's heliostats."),
    layout_column_option,
    _number("--tower-height", "tower_height_m", "M", "The receiver's height above the origin."),
    click.option(
        "--ranges",
        "ranges_m",
        type=(float, float),
        metavar="MIN MAX",
        help="In place of a layout: slant ranges in metres, evenly filled.",
    ),
    _number("--coefficient", "coefficient_per_km", "PER_KM", "Air that never changes."),
    click.option(
        "--model",
        metavar="NAME",
        shell_complete=completion.aod_models,
        help="A model alone, or that of a typical year.",
    ),
    _number("--aod", "aod550", "A", "AOD at 550 nm, for a model that needs it."),
    click.option(
        "--from",
        "kind",
        type=click.Choice(["measured", "typical-year", "site"]),
        help="What to make of FILES. With measured and no file, the plant is asked.",
    ),
    click.option(
        "--case",
        type=click.Choice(["expected", "low", "high"]),
        help="Of a site: the surface model's expectation, or an end of its 90 % interval.",
    ),
    _number("--distance", "path_m", "M", "The path of a measured file that has no path_m."),
    click.option("--site", metavar="NAME", help="The AERONET site, if there are several."),
    click.option(
        "--aod-source",
        metavar="NAME",
        shell_complete=completion.aod_sources,
        help="The source of a typical year's AOD, if there are several.",
    ),
    _number("--lat", "latitude_deg", "D", "A site's degrees north, if its files do not say."),
    _number("--lon", "longitude_deg", "D", "Its degrees east."),
    _number("--elevation", "elevation_m", "M", "Its height above the sea."),
    _number(
        "--water",
        "precipitable_water_mm",
        "MM",
        "Its precipitable water, where the files give none.",
    ),
)


def design_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and hands the command the library's arguments for the field and the air."""

    @functools.wraps(command)
    def with_arguments(history: HistoryChoice, **options: Any) -> None:
        of_the_field = "layout", "columns", "tower_height_m", "ranges_m"
        field = {name: options.pop(name) for name in of_the_field}
        air = {name: options.pop(name) for name in _OF_THE_AIR}
        has_layout = field["layout"] is not None
        if has_layout == bool(field["ranges_m"]) or (
            has_layout and field["tower_height_m"] is None
        ):
            raise click.UsageError("give either --layout with --tower-height, or --ranges")
        command(_arguments(field, air, history), **options)

    return with_options(history_options(sheet_option(with_arguments)), _OPTIONS)


@contextmanager
def _arguments(
    field: dict[str, Any], air: dict[str, Any], history: HistoryChoice
) -> Iterator[dict[str, Any]]:
    """A plant's history is read within the block."""
    if (chosen := _air(air, field["tower_height_m"], history.source)) is not None:
        yield field | chosen
        return
    with history.values(include_rejected=False) as accepted:
        yield field | {"measured": accepted}


def _air(air: dict[str, Any], tower_height_m: float | None, source: str) -> dict[str, Any] | None:
    """None stands for a plant's history."""
    from slantpath.physics.atmosphere.models import aod_model_named

    files, kind = air["files"], air["kind"]
    if files and kind == "measured":
        _check_usage("--from measured")
        if len(files) > 1:
            raise click.UsageError("--from measured takes one file")
        return {"measured": files[0], "path_m": air["path_m"]}
    if files and kind:
        return {"year": _year(air, tower_height_m, source), "case": air["case"]}
    if files or kind not in (None, "measured"):
        raise click.UsageError("give FILES together with --from measured, typical-year or site")
    if air["coefficient_per_km"] is not None:
        _check_usage("--coefficient")
        return {"coefficient_per_km": air["coefficient_per_km"]}
    if air["model"]:
        _check_usage("--model")
        model = aod_model_named(air["model"])
        if bool(model.inputs) == (air["aod550"] is None):
            raise click.UsageError(f"{model.name} {'needs' if model.inputs else 'takes no'} --aod")
        return {"model": model.name, "aod550": air["aod550"]}
    if not (kind or {"state", "address", "source"} & set(_given())):
        raise click.UsageError("give the air: --coefficient, --model, --from, --address or --state")
    _check_usage("a plant's history")
    return None


def _year(air: dict[str, Any], tower_height_m: float | None, source: str) -> Any:
    from slantpath.formats.aerosol.modelled_year import is_modelled_year

    files = air["files"]
    if len(files) == 1 and is_modelled_year(Upload.from_path(files[0])):
        _check_usage("a finished year's CSV")
        return files[0]
    _check_usage(f"--from {air['kind']}")
    known: dict[str, Any] = air | {
        "tower_height_m": tower_height_m or None,
        "source": air["aod_source"] or source or None,
    }
    if air["kind"] == "typical-year":
        given = {name: known[name] for name in ("model", "site", "source") if known[name]}
        return slantpath.typical_year(*files, **given)
    given = {
        name: known[name] for name in ("tower_height_m", *_OF_A_SITE) if known[name] is not None
    }
    with progress("Modelling the daylight hours") as advance:
        return slantpath.assess_site(*files, progress=advance, **given)


def _given() -> dict[str | None, str]:
    context = click.get_current_context()
    return {
        each.name: each.opts[0]
        for each in context.command.params
        if context.get_parameter_source(each.name or "") is ParameterSource.COMMANDLINE
    }


def _check_usage(source: str) -> None:
    """Refuses an option that would otherwise be ignored in silence."""
    unused = set().union(*_USES.values()) - _USES[source] - {"files"}
    if spare := [flag for name, flag in _given().items() if name in unused]:
        raise click.UsageError(f"{spare[0]} has no use with {source}")

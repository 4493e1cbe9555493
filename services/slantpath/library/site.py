"""The extinction to expect at a site, or at many."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from slantpath.api.plain import plain
from slantpath.api.v1 import site_pb2
from slantpath.api.validator import IMPORT_DEADLINE_S, ValidatorClient
from slantpath.config.validator import Libradtran
from slantpath.errors import InputError
from slantpath.formats.design.site_csv import write_site_hours
from slantpath.formats.design.site_table import FailedSite, files_under, read_sites
from slantpath.formats.tables.reading import reading
from slantpath.formats.tables.records_csv import write_records
from slantpath.library.boundary import public, remark
from slantpath.library.inputs import (
    FilePath,
    Table,
    Values,
    atmosphere_of,
    measured_over_path,
    upload,
)
from slantpath.library.models import light
from slantpath.library.result import Result, noted, save, table, warn_of, warned
from slantpath.library.settings import libradtran_settings, power_settings
from slantpath.physics.atmosphere.surface_model import Interval
from slantpath.reports import ranking
from slantpath.runtime.cluster import existing_cluster, require_dask
from slantpath.studies.checks import Progress, check_range
from slantpath.studies.models.beam import beam_model_named
from slantpath.studies.site.assessment import assess
from slantpath.studies.site.download import PowerDownload
from slantpath.studies.site.expectation import add_expectation
from slantpath.studies.site.question import SiteQuestion
from slantpath.studies.site.seasons import Measurements
from slantpath.studies.site.survey import survey

# libRadtran takes seconds for each hour of the record.
LIBRADTRAN_DEADLINE_S = 7 * 86_400.0


class SiteAssessment(Result):
    """One site, with tables such as ``hours``, ``months``, ``seasons`` and ``curve``."""

    def __init__(self, message: site_pb2.SiteAssessment) -> None:
        self._message = message
        fields = plain(message)
        hours, curve = table(fields.pop("hours")), fields["curve"]
        by_range = ("range_m", "extinction_pct", "polo2020_pct", *Interval._fields)
        super().__init__(
            fields,
            hours=hours.assign(simulated=message.simulated),
            months=table(fields["months"]),
            seasons=table(fields["seasons"]),
            years=table(fields["years"]),
            curve=pd.DataFrame({name: curve[name] for name in by_range}),
            cubic=curve["cubic"],
            cubic_residual_pct=curve["cubic_residual_pct"],
            aerosol_curves=table(fields["aerosol_curves"]),
        )

    @property
    def message(self) -> site_pb2.SiteAssessment:
        """The same as the validator's API gives it."""
        return self._message

    @public()
    def write_csv(self, path: FilePath) -> None:
        """Write a row for each daylight hour of the year."""
        save(path, lambda file: write_site_hours(self._message, file))

    @public()
    def write_report(self, path: FilePath) -> None:
        """Write the assessment, with its plots, as one HTML file."""
        from slantpath.reports.site import site_report

        page = site_report(self._message, datetime.now(UTC), self.notes)
        save(path, lambda file: file.write(page))


class SiteRanking(Result):
    """Many sites, with the tables ``sites`` and ``failed``."""

    def __init__(self, fields: Mapping[str, Any], subject: str) -> None:
        sites = table(fields["sites"], ranking.KEYS)
        failed = table(fields["failed"], FailedSite._fields)
        super().__init__(fields, sites=sites, failed=failed, subject=subject)

    @public()
    def write_csv(self, path: FilePath) -> None:
        """Write a row for each site, and then one for each that failed."""
        rows = [*self._fields["sites"], *self._fields["failed"]]
        save(path, lambda file: write_records(file, ranking.CSV_KEYS, rows))

    @public()
    def write_report(self, path: FilePath) -> None:
        """Write the ranking, with a map, as one HTML file."""
        from slantpath.reports.sites import sites_report

        if not (sites := self._fields["sites"]):
            raise InputError("no site was assessed, so there is nothing to report")
        failed = [FailedSite(**each) for each in self._fields["failed"]]
        page = sites_report(sites, failed, self.subject, datetime.now(UTC), self.notes)
        save(path, lambda file: file.write(page))


@public()
def assess_site(
    *paths: Table,
    latitude_deg: float | None = None,
    longitude_deg: float | None = None,
    elevation_m: float | None = None,
    range_m: float = 1000.0,
    tower_height_m: float = 150.0,
    model: str = "spectral",
    site: str | None = None,
    precipitable_water_mm: float | None = None,
    band_nm: tuple[float, float] | None = None,
    reflectance: Values | None = None,
    libradtran: Mapping[str, Any] | None = None,
    address: str | None = None,
    progress: Progress | None = None,
    aerosol_height_m: float | None = None,
    aerosol_spread: float | None = None,
    measured: Values | None = None,
    path_m: float | None = None,
    measured_uncertainty_pct: float = 0.5,
    power: Mapping[str, Any] | None = None,
    tell: Callable[[str], None] = remark,
    sheet: str | None = None,
) -> SiteAssessment:
    """The extinction to expect at a site, with its 90 % interval, from a record of its air.

    The models run for each daylight hour, and the result is of a typical year of them. With no
    files, the air is downloaded from NASA POWER.

    Parameters
    ----------
    paths
        Files of one source, or folders of them: MERRA-2, CAMS, NSRDB, NASA POWER, MODIS, AERONET or
        a table of AOD. Or one DataFrame by UTC time, with the columns of `read_atmosphere`.
    latitude_deg, longitude_deg, elevation_m
        Degrees north and east, and metres above the sea. By default the files' own.
    range_m
        The slant range in metres.
    tower_height_m
        The receiver's height above the ground.
    model
        The papers' model, which gives ``extinction_pct``: ``spectral`` or ``libradtran``.
    site
        The AERONET site to take, if the files hold several.
    precipitable_water_mm
        For the hours of which the files give none.
    band_nm, reflectance, libradtran
        As for `extinction`.
    address
        ``HOST:PORT`` of a validator that is to do the work on these files.
    progress
        A function that is told how many years or hours are done, and of how many.
    aerosol_height_m, aerosol_spread
        As for `run_model`.
    measured, path_m
        Extinction measured at the site, as `validate` takes it, and its path in metres if it does
        not state one. It sets the aerosol height of each season, and so narrows the interval.
    measured_uncertainty_pct
        The instrument's error that no mean reduces: one standard deviation, in points.
    power
        For a download, any of ``years`` (the first and the last), ``url``, ``cache`` and
        ``timeout_s``.
    tell
        A function that is told of a download before it begins. By default it is a warning.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A `Result`. ``expected_pct``, ``low_pct`` and ``high_pct`` are the plain mean of the assessed
    hours by the model ``surface``, and its 90 % interval. ``expected_dni_weighted_pct`` is weighted
    by DNI, and ``advice`` says what would narrow the interval. ``seasons`` has each season's
    aerosol height.

    By the papers' model it has ``extinction_pct``, ``dni_weighted_pct``, ``lcoe_increase_pct`` (the
    rise in the cost of electricity over that with no extinction), ``month_balanced_pct`` (the mean
    if each month's gaps were like the rest of it) and ``record_mean_pct`` (of all years).
    ``polo2020_pct`` is of the same hours by that model. ``dni_source`` is ``file``, ``file
    clear-sky`` or ``modelled clear-sky``; a file's DNI must cover nine hours in ten.

    ``basis`` is ``typical year``, ``year``, or ``partial year`` if a whole month or three quarters
    of the hours are missing. A partial year's figures are not annual. ``daylight_hours`` counts the
    assessed hours, ``coverage_pct`` is their share of a year's, and ``extrapolated_hours`` of them
    lie outside what the model was checked on. ``time_step_h`` is the files' step, with 730 for a
    month.

    Its tables are ``hours``, ``months`` (each one's chosen year, coverage and means), ``years``,
    ``curve`` (11 ranges from 0 to 2 km, or to ``range_m`` if that is longer) and, from AERONET,
    ``aerosol_curves`` (the mean, maximum and minimum). ``cubic`` is SAM's ``c_atm_0`` to
    ``c_atm_3``, which give the loss as a fraction of the range in km, and ``cubic_residual_pct`` is
    its largest error. In the JSON those two are under ``curve``.

    ``write_report(path)`` saves a page. ``write_csv(path)`` saves the hours, with the columns
    ``time``, ``extinction_pct``, ``polo2020_pct``, ``dni_w_per_m2``, ``zenith_deg``, ``aod550``,
    ``angstrom_alpha``, ``precipitable_water_mm``, ``extrapolated``, ``path_m``, ``model``,
    ``source``, ``expected_pct``, ``low_pct``, ``high_pct`` and ``simulated``.

    Examples
    --------
    >>> psa = slantpath.assess_site(
    ...     "merra2.csv", latitude_deg=37.09, longitude_deg=-2.36, elevation_m=500
    ... )
    >>> [round(each, 1) for each in (psa.low_pct, psa.expected_pct, psa.high_pct)]
    [3.8, 5.2, 7.7]
    >>> round(psa.extinction_pct, 1)
    5.4
    >>> psa.curve[["range_m", "extinction_pct"]].tail(1).round(1)
        range_m  extinction_pct
    10   2000.0            10.3
    """
    with reading(sheet) as notes:
        question = SiteQuestion(
            latitude_deg,
            longitude_deg,
            elevation_m,
            range_m,
            tower_height_m,
            model,
            light(band_nm, reflectance),
            site or "",
            precipitable_water_mm,
            aerosol_height_m,
            aerosol_spread,
        )
        settings = libradtran_settings(libradtran)
        own = _measurements(measured, path_m, measured_uncertainty_pct)
        if own and address:
            raise InputError("a validator takes no --measured; leave out --address")
        if not paths:
            if not address:
                beam_model_named(model, settings)
            paths = (*PowerDownload(power_settings(power), tell, remark).files(question, progress),)
        elif "years" in (power or {}):
            raise InputError("--years chooses what is downloaded; leave it out, or give no files")
        message = _assessed(paths, question, settings, address, progress, own)
    return warned(noted(SiteAssessment(message), notes))


@public()
def rank_sites(
    sites: Table,
    *,
    range_m: float = 1000.0,
    tower_height_m: float = 150.0,
    model: str = "spectral",
    band_nm: tuple[float, float] | None = None,
    reflectance: Values | None = None,
    libradtran: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    cache: FilePath | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
    power: Mapping[str, Any] | None = None,
    tell: Callable[[str], None] = remark,
    sheet: str | None = None,
) -> SiteRanking:
    """Assess many sites, each as `assess_site` does, and rank them. A second call resumes.

    The sites are worked out in processes of their own, so a script must call this under
    ``if __name__ == "__main__":``.

    Parameters
    ----------
    sites
        A file or a DataFrame with the columns ``name``, ``latitude`` and ``longitude``, and at
        best ``elevation_m``, in at most 20,000 rows. ``site``, ``lat``, ``lon``, ``elevation`` and
        ``altitude`` do as well. It may have ``tower_height_m``, ``range_m``, ``aerosol_height_m``,
        ``aerosol_spread``, ``precipitable_water_mm`` for files that have none, and
        ``published_pct``. A line that starts with ``#`` is a comment.
        A site's data is the file, folder or pattern in the column ``files``, or the folder of its
        name, or else is downloaded. Paths are relative to the file's folder, or else to the
        working one. A folder is read with its subfolders, but not hidden files, PDFs or READMEs.
    range_m, tower_height_m
        In metres, for the rows that have no such column.
    model, band_nm, reflectance, libradtran, power, tell
        As for `assess_site`.
    jobs
        How many sites at a time. By default one for each core.
    cache
        The folder that keeps finished sites. By default ``.slantpath-sites`` beside the table.
        A site is done again if its files, its row, the options or Slantpath have changed.
    progress
        A function that is told how many sites are done, and of how many.
    scheduler
        The address of a Dask cluster that is to do the work. Its workers must see the same files.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A `Result` whose table ``sites`` is in the order of the papers' model, which gives ``rank``,
    ``extinction_pct``, ``dni_weighted_pct`` and ``difference_pct`` (ours less ``published_pct``).
    Each site also has ``name``, ``expected_pct``, ``low_pct``, ``high_pct``, ``coverage_pct``,
    ``basis`` and ``warnings`` as in `assess_site`, and ``expected_rank`` by its expectation.
    ``tied_with`` names the sites that the evidence cannot tell it from, and ``best_rank`` and
    ``worst_rank`` are the places that it could have. A site with a partial year has no rank.

    A site that cannot be assessed spoils no other: it is in ``failed`` with its ``name``, ``line``
    and ``cause``, and gives a warning. ``resumed`` counts the sites that were kept from an earlier
    call.

    ``write_report(path)`` saves a page with a map. ``write_csv(path)`` saves the same keys and
    ``cause``, the failed sites last. Text that starts with ``=``, ``+``, ``-`` or ``@`` gets a
    leading ``'`` there, so that no spreadsheet runs it.

    Examples
    --------
    >>> sites = pd.DataFrame({"name": ["Large field", "Small field"], "range_m": [1500, 500]})
    >>> sites = sites.assign(latitude=37.09, longitude=-2.36, elevation_m=500, files="merra2.csv")
    >>> list(slantpath.rank_sites(sites).sites["name"])
    ['Small field', 'Large field']
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs}: must be at least 1")
    if scheduler:
        require_dask("--scheduler")
    optics, settings = light(band_nm, reflectance), libradtran_settings(libradtran)
    beam_model_named(model, settings)
    question = SiteQuestion(None, None, None, range_m, tower_height_m, model, optics)
    if isinstance(sites, pd.DataFrame):
        folder, index = Path(), "name" if sites.index.name == "name" else ""
    else:
        folder, index = Path(sites).parent, ""
    with reading(sheet) as notes:
        rows, bad_rows, warnings = read_sites(upload("sites", sites, index=index))
    for flag, key in (("--range", "range_m"), ("--tower-height", "tower_height_m")):
        is_given = getattr(question, key) != getattr(SiteQuestion, key)
        if is_given and (own := sum(getattr(row, key) is not None for row in rows)):
            warnings.append(f"{flag} is not used for the rows that have a {key} ({own:,})")
    warn_of(warnings)

    kept_in = Path(cache) if cache else folder / ".slantpath-sites"
    download = PowerDownload(power_settings(power), tell, remark)
    progress = progress or (lambda *_: None)
    with existing_cluster(scheduler) if scheduler else nullcontext() as cluster:
        found = survey(rows, folder, question, settings, kept_in, download, jobs, progress, cluster)
    failed = sorted([*bad_rows, *found.failed], key=lambda each: each.line)
    entries = ranking.ranked(
        ranking.Assessed(site.name, assessment, site.published_pct)
        for site, assessment in found.assessed
    )
    for names, warning in ranking.site_warnings(entries):
        warn_of([warning], about=names)
    cautions = ranking.cautions(entries)
    warn_of(cautions)
    for each in failed:
        remark(f"Not assessed: {each.name or f'line {each.line}'}: {each.cause}")
    fields = {
        "sites": entries,
        "failed": [each._asdict() for each in failed],
        "resumed": found.resumed,
        "warnings": [*warnings, *cautions],
        "notes": notes,
    }
    return SiteRanking(fields, ranking.subject(entries, optics) if entries else "")


def _assessed(
    paths: Sequence[Table],
    question: SiteQuestion,
    settings: Libradtran,
    address: str | None,
    progress: Progress | None,
    own: Measurements | None,
) -> site_pb2.SiteAssessment:
    if tables := [each for each in paths if isinstance(each, pd.DataFrame)]:
        if len(paths) > 1 or address:
            raise InputError("paths: a DataFrame goes with no other, no file and no address")
        return assess(atmosphere_of("paths", tables[0]), question, settings, progress, own)
    files = [file for each in paths if not isinstance(each, pd.DataFrame) for file in _files(each)]
    if address:
        return _by_validator(address, files, question)
    return assess((upload("paths", each) for each in files), question, settings, progress, own)


def _files(path: FilePath) -> list[Path]:
    try:
        found = sorted(files_under(Path(path)))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror})") from error
    if not found:
        raise InputError(f"{path}: holds no files; put the site's data there")
    return found


def _measurements(
    measured: Values | None, path_m: float | None, uncertainty_pct: float
) -> Measurements | None:
    if measured is None:
        if path_m is not None:
            raise InputError("--distance goes only with --measured")
        return None
    check_range("--measured-uncertainty", uncertainty_pct, 0.01, 10)
    return Measurements(*measured_over_path(measured, path_m), uncertainty_pct)


def _by_validator(
    address: str, paths: Sequence[Table], question: SiteQuestion
) -> site_pb2.SiteAssessment:
    files = [upload("paths", each) for each in paths]
    is_slow = question.model.lower() == "libradtran"
    with ValidatorClient(address) as validator:
        found = validator.assess_site(
            [(each.name, each.content) for each in files],
            question.to_choice(),
            LIBRADTRAN_DEADLINE_S if is_slow else IMPORT_DEADLINE_S,
        )
    if not found.seasons:
        # A validator of 0.1.0 sends the hours, but no expectation.
        add_expectation(found, question)
    return found

"""Assesses many sites at once, and keeps each finished one so that a run can be resumed."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path

from google.protobuf import json_format

from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.config.validator import Libradtran
from slantpath.errors import InputError, UnavailableError
from slantpath.formats.design.site_table import FailedSite, Site, site_files
from slantpath.formats.saving import saving
from slantpath.formats.tables.intake import Upload
from slantpath.runtime.cluster import Cluster
from slantpath.runtime.process_pool import Failure, run_in_processes, usable_cores
from slantpath.studies.models.beam import beam_model_named
from slantpath.studies.site.assessment import SiteQuestion, assess
from slantpath.studies.site.download import PowerDownload

_OF_THE_ROW = (
    "latitude_deg",
    "longitude_deg",
    "elevation_m",
    "tower_height_m",
    "range_m",
    "aerosol_height_m",
    "aerosol_spread",
    "precipitable_water_mm",
)
_LIBRARIES = ("numpy", "pandas")


@dataclass
class Survey:
    """The sites that were assessed, without their hours, and those that failed.

    `resumed` counts the assessments that an earlier run made.
    """

    assessed: list[tuple[Site, SiteAssessment]] = field(default_factory=list)
    failed: list[FailedSite] = field(default_factory=list)
    resumed: int = 0


@dataclass(frozen=True)
class _Task:
    site: Site
    files: list[Path]
    question: SiteQuestion
    settings: Libradtran
    kept_at: Path


def survey(
    sites: Sequence[Site],
    table_folder: Path,
    shared: SiteQuestion,
    settings: Libradtran,
    cache: Path,
    download: PowerDownload,
    jobs: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    cluster: Cluster | None = None,
) -> Survey:
    """Assess each site of a table, in parallel processes, and list them in the table's order.

    `shared` holds what a row leaves open. A site whose result is in `cache` is not run again.
    One without files gets them from `download`.
    """
    # A model that cannot run is told of once, and not for each site.
    beam_model_named(shared.model, settings)
    jobs = min(jobs or usable_cores(), max(len(sites), 1))
    runs = settings.parallel_runs or max(usable_cores() // jobs, 1)
    settings = settings.model_copy(update={"parallel_runs": runs})
    program = _program_digest(shared.model, settings)

    result, tasks = Survey(), []
    for site in sites:
        try:
            own = {key: getattr(site, key) for key in _OF_THE_ROW if getattr(site, key) is not None}
            question, files = replace(shared, **own), site_files(site, table_folder)
            files = files or download.files(question)
        except (InputError, UnavailableError) as error:
            result.failed.append(FailedSite(site.name, site.line, str(error)))
            continue
        asked = question.to_choice().SerializeToString(deterministic=True)
        kept_at = cache / f"{_digest([program, asked, *map(_stamp, files)]).hex()[:32]}.json"
        if kept := _kept(kept_at):
            result.assessed.append((site, kept))
            result.resumed += 1
        else:
            if cluster:
                # Its workers have working folders of their own.
                files, kept_at = [each.absolute() for each in files], kept_at.absolute()
            tasks.append(_Task(site, files, question, settings, kept_at))

    progress(len(sites) - len(tasks), len(sites))
    outcomes = cluster.run(_assess, tasks) if cluster else run_in_processes(_assess, tasks, jobs)
    with closing(outcomes):
        for index, outcome in outcomes:
            site = tasks[index].site
            if isinstance(outcome, Failure):
                result.failed.append(FailedSite(site.name, site.line, outcome.cause))
            else:
                result.assessed.append((site, SiteAssessment.FromString(outcome)))
            progress(len(result.assessed) + len(result.failed), len(sites))
    result.assessed.sort(key=lambda pair: pair[0].line)
    result.failed.sort(key=lambda each: each.line)
    return result


def _assess(task: _Task) -> bytes:
    """Assess one site in a worker, which saves the result itself so no interruption can lose it."""
    assessment = assess(map(Upload.from_path, task.files), task.question, task.settings)
    assessment.ClearField("hours")
    try:
        with suppress(OSError):
            task.kept_at.parent.mkdir(parents=True, exist_ok=True)
        with saving(task.kept_at) as file:
            file.write(json_format.MessageToJson(assessment, preserving_proto_field_name=True))
    except InputError as error:
        assessment.warnings.append(f"{error}, so the next run does it again; give another --cache")
    return assessment.SerializeToString()


def _kept(path: Path) -> SiteAssessment | None:
    try:
        kept = json_format.Parse(path.read_text(encoding="utf-8"), SiteAssessment())
    except (OSError, ValueError, json_format.ParseError):
        return None
    return kept if kept.daylight_hours else None


def _program_digest(model: str, settings: Libradtran) -> bytes:
    """A digest of the code and its libraries, since code can change while its version does not."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    parts = [*map(Path.read_bytes, sources), *(version(name).encode() for name in _LIBRARIES)]
    if model.lower() == "libradtran":
        uvspec = settings.program or shutil.which("uvspec")
        parts += [_stamp(Path(each)) for each in (uvspec, settings.data) if each]
    return _digest(parts)


def _stamp(path: Path) -> bytes:
    """A file's path, size and times, which show a change without reading what may be gigabytes."""
    try:
        status = path.stat()
    except OSError:
        # Whoever reads the file says what is wrong with it.
        return b""
    return repr((path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)).encode()


def _digest(parts: Iterable[bytes]) -> bytes:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).digest()

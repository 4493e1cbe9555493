"""A model held against measurements, source by source: the study of Simal et al., and its days."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from slantpath.api.v1.validation_pb2 import (
    Validation,
)
from slantpath.errors import InputError
from slantpath.physics.atmosphere.models import Model
from slantpath.physics.statistics import ranking
from slantpath.studies.aerosol import source_at_site
from slantpath.studies.aerosol.inputs import AodSource, Measured
from slantpath.studies.aerosol.source_study import SourceStudy, lead_over, year_or_none
from slantpath.studies.aerosol.typical_years import measured_year


def validate(measured: Measured, sources: Sequence[AodSource], model: Model) -> Validation:
    """Compare the model of each AOD source with the measurements, over their path.

    The best source comes first. Raises `InputError` if no source shares a day with them.
    """
    studies, apart = [], []
    for source in _with_unique_names(sources):
        days = source.aod550.dropna().index.intersection(measured.extinction_pct.dropna().index)
        if days.empty:
            apart.append(source)
        else:
            studies.append(
                SourceStudy(measured, source, model, pd.DatetimeIndex(days).sort_values())
            )
    if not studies:
        raise InputError(
            f"no days in common: {_periods(measured, apart)}; give AOD for the days that were "
            "measured, and check the order of day and month"
        )

    studies = [studies[i] for i in ranking.best_first([study.residuals for study in studies])]
    for study, rival in pairwise(studies):
        study.result.lead.CopyFrom(lead_over(study, rival))
    warnings = [
        f"{source.name} is left out, with no days in common: {_periods(measured, [source])}"
        for source in apart
    ]
    return Validation(
        sources=[study.result for study in studies],
        model=model.name,
        range_m=measured.path_m,
        measured_name=measured.name,
        measured_days=measured.extinction_pct.count(),
        measured_year=year_or_none(lambda: measured_year(measured)),
        measured_simulated=measured.simulated,
        simulated=measured.simulated or any(study.result.simulated for study in studies),
        warnings=[*warnings, *_gathered(studies)],
    )


def _gathered(studies: Sequence[SourceStudy]) -> list[str]:
    """Each warning once, after the names of the sources that it is about."""
    names: dict[str, list[str]] = {}
    for study in studies:
        for warning in study.warnings():
            names.setdefault(warning, []).append(study.result.name)
    return [f"{', '.join(about)}: {warning}" for warning, about in names.items()]


def _with_unique_names(sources: Sequence[AodSource]) -> list[AodSource]:
    names = [source.name for source in sources]
    return [
        replace(s, name=source_at_site(s.name, s.site)) if names.count(s.name) > 1 else s
        for s in sources
    ]


def _periods(measured: Measured, sources: Sequence[AodSource]) -> str:
    records = [(measured.name, measured.extinction_pct), *((s.name, s.aod550) for s in sources)]
    return ", and ".join(
        f"{name} covers {days.index.min():%Y-%m-%d} to {days.index.max():%Y-%m-%d}"
        if len(days)
        else f"{name} has no days"
        for name, days in records
    )

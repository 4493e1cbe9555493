"""Files as DataFrames. Each is recognised by its content, whatever its name.

A table's ``attrs["notes"]`` lists what its reader had to guess.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from slantpath.formats import measured
from slantpath.formats.aerosol.aod_series import AodSeries
from slantpath.formats.design import layout
from slantpath.formats.spectra import spectrum_files
from slantpath.formats.tables.reading import note, reading
from slantpath.formats.weather import atmosphere
from slantpath.library.boundary import public, remark
from slantpath.library.inputs import FilePath, aod_series, labelled, upload
from slantpath.library.result import warn_of
from slantpath.studies.aerosol import source_at_site


@public()
def read_aod(*paths: FilePath, site: str | None = None, sheet: str | None = None) -> pd.DataFrame:
    """Read daily aerosol optical depth at 550 nm.

    Parameters
    ----------
    paths
        Files of AERONET, MODIS (by Giovanni), MERRA-2, CAMS, NSRDB or NASA POWER, or tables of
        ``time`` and ``aod550``.
    site
        The site to take, if the files hold several, or ``"latitude,longitude"`` in a grid.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A row for each UTC day and source, in the order of time, with ``aod550`` and
    ``angstrom_alpha``, which is NaN where it is not known. ``source``, ``site``, ``period``,
    ``level``, ``product`` and ``simulated`` say what a row is of, and AERONET adds its channels,
    such as ``aod_440nm``. A monthly mean is dated the 1st, and its ``period`` is ``"month"``.

    Examples
    --------
    >>> aod = slantpath.read_aod("station.lev20")
    >>> aod[["aod550", "source", "site"]].head(2).round(3)
                               aod550   source    site
    time
    2021-03-01 00:00:00+00:00   0.100  aeronet  Tucson
    2021-03-02 00:00:00+00:00   0.142  aeronet  Tucson
    """
    with reading(sheet) as notes:
        found = aod_series("paths", paths, site)
        table = pd.concat(_rows(found)).sort_index(kind="stable")
    warnings = [*dict.fromkeys(warning for series in found for warning in series.warnings)]
    warn_of(warnings)
    table.attrs |= {"warnings": warnings, "notes": notes}
    return labelled(table)


@public()
def read_atmosphere(
    *paths: FilePath,
    latitude_deg: float | None = None,
    longitude_deg: float | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read the state of the air over one place, hour by hour.

    Parameters
    ----------
    paths
        Files of one source: MERRA-2, CAMS, NSRDB, NASA POWER, MODIS, or a table of AOD. A daily or
        monthly value is held for each of its hours.
    latitude_deg, longitude_deg
        Degrees north and east. They choose the cell of a grid.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A row for each UTC hour, with ``aod550`` and those of these that the files give:
    ``angstrom_alpha``, ``precipitable_water_mm``, ``pressure_hpa``, ``ozone_du``,
    ``dni_w_per_m2`` and ``clear_sky_dni_w_per_m2``. Its ``attrs`` hold the ``source``, and the
    files' own ``latitude_deg``, ``longitude_deg`` and ``elevation_m``, or None.

    Examples
    --------
    >>> air = slantpath.read_atmosphere("merra2.csv")
    >>> list(air.columns), air.attrs["source"]
    (['aod550', 'angstrom_alpha', 'precipitable_water_mm', 'pressure_hpa'], 'merra-2')
    """
    files = (upload("paths", each) for each in paths)
    with reading(sheet) as notes:
        found = atmosphere.read_atmosphere(files, latitude_deg, longitude_deg)
    warn_of(found.warnings)
    found.hours.attrs["notes"] = notes
    for name in ("source", "latitude_deg", "longitude_deg", "elevation_m", "simulated"):
        found.hours.attrs[name] = getattr(found, name)
    return found.hours


@public()
def read_measured(path: FilePath, *, sheet: str | None = None) -> pd.DataFrame:
    """Read one instrument's measured extinction.

    Parameters
    ----------
    path
        A table of ``time`` and ``extinction_pct``, or what ``slantpath export`` writes.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A row for each accepted reading, by UTC time, with ``extinction_pct`` and ``simulated``. It
    also has ``path_m``, ``band_min_nm`` and ``band_max_nm`` if the file gives them.

    Examples
    --------
    >>> slantpath.read_measured("psa.csv").head(1)
                               extinction_pct  simulated
    time
    2021-03-01 12:00:00+00:00             6.0      False
    """
    with reading(sheet) as notes:
        found = measured.read_measured(upload("path", path))
    warn_of(found.warnings)
    times = pd.DatetimeIndex(found.readings["time"], tz="UTC", name="time").as_unit("us")
    columns = {"extinction_pct": found.readings["value"].to_numpy(), "simulated": found.simulated}
    if found.path_m:
        columns["path_m"] = found.path_m
    if found.band_nm:
        columns["band_min_nm"], columns["band_max_nm"] = found.band_nm
    table = pd.DataFrame(columns, times).sort_index(kind="stable")
    table.attrs["notes"] = notes
    return labelled(table)


@public(columns="--column")
def read_layout(
    path: FilePath, *, columns: Mapping[str, str] | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """Read where a field's heliostats stand.

    Parameters
    ----------
    path
        A table of ``id``, ``x``, ``y`` and ``z``, or a layout of SAM or SolarPILOT.
    columns
        The file's own headings, such as ``{"x": "Este"}``, or with a unit ``"Este:ft"``, or the
        columns' numbers, from ``"1"``. The keys are id, x, y, z and power.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A row for each heliostat, by its ``id``, with ``x_m``, ``y_m`` and ``z_m``: metres east, north
    and up from the tower's foot. ``power`` is in the file's own unit, if it gives that.
    ``attrs["columns"]`` has the headings that were used.

    Examples
    --------
    >>> slantpath.read_layout("layout.csv").head(1)
          x_m    y_m  z_m
    id
    1  -480.0  100.0  0.0
    """
    with reading(sheet) as notes:
        found = layout.read_layout(upload("path", path), columns)
    metres = {"x_m": found.x_m, "y_m": found.y_m, "z_m": found.z_m}
    table = pd.DataFrame(metres, pd.Index(list(found.ids), name="id"))
    if found.relative_power is not None:
        table["power"] = found.relative_power
    table.attrs |= {"columns": dict(found.columns), "notes": notes}
    return table


@public()
def read_spectrum(path: FilePath, *, sheet: str | None = None) -> pd.DataFrame:
    """Read one spectrometer's spectrum.

    Parameters
    ----------
    path
        A text export of SpectraSuite, OceanView, Jaz or AvaSoft, or a table of ``wavelength_nm``
        and ``counts_per_s``.
    sheet
        The sheet to read of a workbook.

    Returns
    -------
    A row for each pixel, by ``wavelength_nm``. A plain table gives ``counts_per_s``. An export
    gives ``counts``, ``integration_ms``, ``saturated`` and, if it has a dark, ``dark_counts``,
    which are not yet subtracted. ``attrs["holds"]`` says if the values are not counts.

    Examples
    --------
    >>> slantpath.read_spectrum("nw.txt").head(1)
                   counts_per_s
    wavelength_nm
    400.0              100000.0
    """
    with reading(sheet) as notes:
        found = spectrum_files.read_spectrum(upload("path", path))
    spectrum = pd.DataFrame(index=pd.Index(found.wavelength_nm, name="wavelength_nm"))
    if found.integration_ms is None:
        spectrum["counts_per_s"] = found.counts
    else:
        spectrum["counts"], spectrum["integration_ms"] = found.counts, found.integration_ms
        spectrum["saturated"] = found.saturated
    if found.dark_counts is not None:
        spectrum["dark_counts"] = found.dark_counts
    spectrum.attrs |= {"holds": found.holds, "notes": notes}
    if found.holds != spectrum_files.COUNTS:
        remark(f"{found.name}: holds {found.holds}, and not counts; save it in scope mode")
    return spectrum


def _rows(found: list[AodSeries]) -> Iterator[pd.DataFrame]:
    for series in found:
        if series.period == "month":
            name = source_at_site(series.source, series.site)
            label = " (simulated)" if series.simulated else ""
            note(f"{name}{label} has monthly means, each dated the 1st")
        columns = {
            "aod550": series.aod550,
            "angstrom_alpha": series.angstrom_alpha,
            "source": series.source,
            "site": series.site,
            "period": series.period,
            "level": float("nan") if series.level is None else series.level,
            "product": series.product,
            "simulated": series.simulated,
        }
        channels = series.channels.rename(columns="aod_{:.0f}nm".format)
        yield pd.DataFrame(columns).join(channels)

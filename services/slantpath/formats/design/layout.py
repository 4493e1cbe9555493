"""Where a field's heliostats stand: a table with or without a header, or SolarPILOT's export."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from slantpath.errors import InputError, LimitError
from slantpath.formats.design.layout_columns import (
    IN_METRES,
    MIN_SPACING_M,
    QUANTITIES,
    SWITCHES,
    TOWER,
    find_columns,
    spacing_m,
)
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import note
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.field import MAX_RANGE_M, slant_range_m

MAX_HELIOSTATS = 200_000
MAX_HEIGHT_M = 1000.0
MAX_POWER = 1e12

# A map's coordinates, such as UTM's, stay within the Earth's circumference.
_MAX_MAPPED_M = 4e7
_FULL_CIRCLE_DEG = 360
# Pedestals and terraces may differ by this much even in a field of one row.
_MAX_UNEVEN_M = 20
_NO_HELIOSTATS = {"total", "totals", "sum", "mean", "average", "tower", "receiver"}


@dataclass(frozen=True, eq=False)
class Layout:
    """Heliostat positions in metres east, north and up from the tower's foot.

    Without ids, rows are numbered from 1.
    """

    file: str
    ids: Sequence[str]
    x_m: FloatArray
    y_m: FloatArray
    z_m: FloatArray
    relative_power: FloatArray | None = None
    """Each one's power in the file's own unit, if it gives that."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's own name of each column that was used."""

    def slant_range_m(self, tower_height_m: float) -> FloatArray:
        if not 0 < tower_height_m <= MAX_HEIGHT_M:
            raise InputError(
                f"the tower height is {tower_height_m:g} m; give above 0, up to {MAX_HEIGHT_M:g}"
            )
        if self.z_m.min() >= tower_height_m:
            raise InputError(
                f"{self.file}: no heliostat is below the receiver at {tower_height_m:g} m;"
                " measure z and the tower height from the same level"
            )
        range_m = slant_range_m(self.x_m, self.y_m, self.z_m, tower_height_m)
        if range_m[farthest := int(range_m.argmax())] > MAX_RANGE_M:
            raise InputError(
                f"{self.file}: heliostat {self.ids[farthest]} is over {MAX_RANGE_M:g} m from the"
                " receiver; give positions in metres from the tower"
            )
        return range_m


def read_layout(upload: Upload, named: Mapping[str, str] | None = None) -> Layout:
    """The heliostats in the file's order, without those that SolarPILOT has switched off.

    `named` gives the columns of any of `QUANTITIES`, as `find_columns` takes them.
    """
    table, written = find_columns(upload, named or {})
    known = (*QUANTITIES, *SWITCHES, *TOWER.values())
    columns = table.columns([name for name in known if name in table.names])
    count = len(columns["x"].lines)
    if count > MAX_HELIOSTATS:
        raise LimitError(f"{upload.name}: has {count:,} heliostats; give up to {MAX_HELIOSTATS:,}")

    x_m, y_m, z_m = _positions_m(columns)
    ids = _ids(columns["id"]) if "id" in columns else [str(n + 1) for n in range(count)]
    used = np.ones(count, dtype=np.bool_)
    for name in filter(columns.__contains__, SWITCHES):
        used &= _is_on(columns[name])
    if not used.any():
        raise InputError(f"{upload.name}: every heliostat is switched off; enable some")
    power = None
    try:
        power = _power(columns["power"], used) if "power" in columns else None
    except InputError as error:
        if "power" in (named or {}):
            raise
        note(f"{error}; until then the field is not weighed by {written.pop('power')}")
    used_ids = [ids[row] for row in np.flatnonzero(used).tolist()]
    return Layout(upload.name, used_ids, x_m[used], y_m[used], z_m[used], power, written)


def _positions_m(columns: Mapping[str, Column]) -> list[FloatArray]:
    file, mark = columns["x"].file, columns["x"].grouping_mark() or columns["y"].grouping_mark()

    def metres(name: str, limit_m: float) -> FloatArray:
        return columns[name].numbers(-limit_m, limit_m, required=True, grouping=mark)

    x_m, y_m = (metres(axis, _MAX_MAPPED_M) for axis in TOWER)
    if set(TOWER.values()) <= set(columns):
        east_m, north_m = (_tower_m(columns[name], mark) for name in TOWER.values())
        if east_m.any() or north_m.any():
            note(f"{file}: the tower's x and y are taken off the heliostats'")
        x_m, y_m = x_m - east_m, y_m - north_m
    for axis, values in (("x", x_m), ("y", y_m)):
        if (is_far := np.abs(values) > MAX_RANGE_M).any():
            problem = f"is outside {MAX_RANGE_M:g} m of the tower; {IN_METRES}"
            raise columns[axis].error(int(is_far.argmax()), problem)
    if np.abs([x_m, y_m]).max() <= _FULL_CIRCLE_DEG and spacing_m(x_m, y_m) < MIN_SPACING_M:
        raise InputError(
            f"{file}: its heliostats would be under {MIN_SPACING_M:g} m apart, so x and y look "
            f"like longitude and latitude, or kilometres; {IN_METRES}, or head them as in 'x (km)'"
        )
    z_m = metres("z", MAX_HEIGHT_M) if "z" in columns else np.zeros(len(x_m))
    if np.ptp(z_m) > max(np.ptp(y_m), np.ptp(x_m) / 2, _MAX_UNEVEN_M):
        raise InputError(
            f"{file}: its z spans {np.ptp(z_m):g} m and its y only {np.ptp(y_m):g} m, so y looks "
            "like the height; if it is, give --column y=z --column z=y"
        )
    return [x_m, y_m, z_m]


def _tower_m(column: Column, mark: str) -> FloatArray:
    """Each row's tower, which a table may give only in the first row that it serves."""
    given_m = column.numbers(-_MAX_MAPPED_M, _MAX_MAPPED_M, grouping=mark)
    last_given = np.maximum.accumulate(np.where(np.isnan(given_m), 0, np.arange(len(given_m))))
    return np.nan_to_num(given_m[last_given])


def _power(column: Column, used: BoolArray) -> FloatArray:
    power = column.numbers(0, MAX_POWER)
    if (is_missing := np.isnan(power) & used).any():
        raise column.error(int(is_missing.argmax()), "is not a number; fill it in")
    if not power[used].any():
        raise column.error(int(used.argmax()), "is zero, as are all; export a sunlit hour")
    return power[used]


def _ids(column: Column) -> list[str]:
    labels, codes = column.labels()
    for code, label in enumerate(labels):
        if not label or label.lower() in _NO_HELIOSTATS:
            problem = "is no heliostat; delete the row" if label else "is empty; fill it in"
            raise column.error(int(np.argmax(codes == code)), problem)
    if len(labels) < len(codes):
        # Labels are numbered as they first appear.
        row = int(np.argmax(codes != np.arange(len(codes))))
        raise column.error(
            row, f"is also on line {column.lines[codes[row]]}; give each heliostat its own"
        )
    return labels


def _is_on(column: Column) -> BoolArray:
    labels, codes = column.labels()
    meanings = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
    for code, label in enumerate(labels):
        if label.lower() not in meanings:
            raise column.error(int(np.argmax(codes == code)), "is neither 1 nor 0; correct it")
    return np.array([meanings[label.lower()] for label in labels])[codes]

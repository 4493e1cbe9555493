"""Where a field's heliostats stand: a table with or without a header, or SolarPILOT's export."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from slantpath.errors import InputError, LimitError
from slantpath.formats.design.layout_columns import (
    IN_METRES,
    MAX_UNEVEN_M,
    MIN_SPACING_M,
    POLAR,
    QUANTITIES,
    SWITCHES,
    TOWER,
    TOWER_NAMES,
    are_heights,
    find_columns,
    level_ground,
    spacing_m,
)
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.plain_table import row_labels
from slantpath.formats.tables.reading import chosen_sheets, note, unnoted
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.field import MAX_RANGE_M, slant_range_m

MAX_HELIOSTATS = 200_000
MAX_HEIGHT_M = 1000.0
MAX_POWER = 1e12

# A map's coordinates, such as UTM's, stay within the Earth's circumference.
_MAPPED_M = (-4e7, 4e7)
_FULL_CIRCLE_DEG = 360
# A receiver may have a row of its own beside the tower's.
_MAX_TOWER_WIDTH_M = 50
# A sheet with fewer rows may give the places of the tower and the receiver.
_MIN_FIELD_ROWS = 5
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
_TOWER_ROW = re.compile(f"(?i){TOWER_NAMES}|tour|receiver|receptor|r[eé]cepteur")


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
    if len(upload.sheets) > 1 and not chosen_sheets():
        upload = _with_the_field(upload, named or {})
    table, written, is_z_in_doubt = find_columns(upload, named := named or {})
    known = (*QUANTITIES, *POLAR, *SWITCHES, *TOWER.values())
    columns = table.columns([name for name in known if name in table.names])
    count = len(next(iter(columns.values())).lines)
    if count > MAX_HELIOSTATS:
        raise LimitError(f"{upload.name}: has {count:,} heliostats; give up to {MAX_HELIOSTATS:,}")

    plane = [columns[name] for name in (TOWER if "x" in columns else POLAR)]
    mark = plane[0].grouping_mark() or plane[1].grouping_mark()
    x_m, y_m, z_m = _positions_m(plane, None if is_z_in_doubt else columns.get("z"), mark)
    # A number may count only within its row of the field, and a name may be that of a model.
    is_no_id = "id" in columns and "id" not in named and "id" not in written["id"]
    if is_no_id and len(columns["id"].labels()[0]) < count == len(np.unique(x_m + 1j * y_m)):
        note(f"{upload.name}: {written.pop('id')} repeats, so the rows are numbered from 1")
    ids = _ids(columns["id"]) if "id" in written else [str(n + 1) for n in range(count)]
    names = row_labels(columns["id"]) if "id" in columns else ids
    used = np.array([not is_tower(each) for each in names])
    if not used.all():
        x_m, y_m = _from_row_m(columns["id"], np.array([x_m, y_m]), ~used)
    elif set(TOWER.values()) <= set(columns):
        tower_m = np.array([_tower_m(columns[name], mark) for name in TOWER.values()])
        x_m, y_m = _from_tower_m(upload.name, np.array([x_m, y_m]), tower_m, "x" in named)
    _check_place(plane, x_m, y_m)
    for name in filter(columns.__contains__, SWITCHES):
        used &= _is_on(columns[name])
    if not used.any():
        raise InputError(f"{upload.name}: every heliostat is switched off; enable some")
    if is_z_in_doubt:
        with suppress(InputError):
            given_m = columns["z"].numbers(-MAX_HEIGHT_M, MAX_HEIGHT_M, grouping=mark)
            if are_heights(x_m[used], y_m[used], given_m[used]):
                z_m, is_z_in_doubt = given_m, False
                note(
                    f"{table.file}: {written['z']} is read as z, the height above the tower's foot"
                )
    if is_z_in_doubt:
        note(level_ground(table.file, written.pop("z")))
    if "z" not in named:
        _check_upright(upload.name, x_m[used], y_m[used], z_m[used])
    power = None
    try:
        power = _power(columns["power"], used) if "power" in columns else None
    except InputError as error:
        if "power" in named:
            raise
        note(f"{error}; until then the field is not weighed by {written.pop('power')}")
    used_ids = [ids[row] for row in np.flatnonzero(used).tolist()]
    return Layout(upload.name, used_ids, x_m[used], y_m[used], z_m[used], power, written)


def is_tower(name: str) -> bool:
    """Whether a row with this id gives the tower's place."""
    return _TOWER_ROW.fullmatch(name) is not None


def _with_the_field(workbook: Upload, named: Mapping[str, str]) -> Upload:
    """The workbook, unless its best header has only a few rows and another sheet has a field."""
    with unnoted():
        table = find_columns(workbook, named).table
        if table.text.count(b"\n", table.body_offset) >= _MIN_FIELD_ROWS:
            return workbook
        layouts = {}
        for sheet in workbook.sheets:
            with suppress(InputError):
                layouts[sheet] = read_layout(sheet, named)
    fields = [sheet for sheet, each in layouts.items() if len(each.ids) >= _MIN_FIELD_ROWS]
    if not fields:
        return workbook
    few = [each for each in layouts.values() if each.file == table.file]
    if len(fields) > 1 or not few or np.any([few[0].x_m, few[0].y_m]):
        other = fields[0].name.removeprefix(f"{workbook.name}, ")
        raise InputError(
            f"{table.file}: has only a few rows, and {other} may be the field; "
            "choose one with --sheet, with positions measured from the tower"
        )
    note(f"{fields[0].name}: is the one sheet with a whole field, and was read")
    return fields[0]


def _positions_m(plane: list[Column], z: Column | None, mark: str) -> list[FloatArray]:
    """`mark` groups thousands, if any does."""
    x_m, y_m = (each.numbers(*_MAPPED_M, required=True, grouping=mark) for each in plane)
    if plane[0].name in POLAR:
        in_radians = not plane[1].unit.stated and np.abs(y_m).max() <= 2 * np.pi
        azimuth = y_m if in_radians else np.radians(y_m)
        x_m, y_m = x_m * np.sin(azimuth), x_m * np.cos(azimuth)
    if z is None:
        return [x_m, y_m, np.zeros(len(x_m))]
    return [x_m, y_m, z.numbers(-MAX_HEIGHT_M, MAX_HEIGHT_M, required=True, grouping=mark)]


def _from_row_m(ids: Column, given_m: FloatArray, is_towers: BoolArray) -> FloatArray:
    """The rows of x and y less those of the table's row for the tower."""
    rows = np.flatnonzero(is_towers)
    if np.ptp(given_m[:, rows], axis=1).max() > _MAX_TOWER_WIDTH_M:
        raise ids.error(rows[-1], "is a second tower; give each its own layout")
    note(
        f"{ids.file}: the row {ids.cell(rows[0])} is no heliostat, and positions are taken from it"
    )
    return given_m - given_m[:, rows[:1]]


def _from_tower_m(
    file: str, given_m: FloatArray, tower_m: FloatArray, is_named: bool
) -> FloatArray:
    """The rows of x and y less the tower's, unless they are measured from it already."""
    if np.unique(tower_m, axis=1).shape[1] > max(2, tower_m.shape[1] / 2):
        if is_named:
            return given_m
        raise InputError(
            f"{file}: the tower's x and y differ from row to row, so they may be the positions; "
            "name those with --column x=NAME --column y=NAME"
        )
    if not tower_m.any() or np.abs(given_m - tower_m).max() > MAX_RANGE_M >= np.abs(given_m).max():
        return given_m
    note(f"{file}: the tower's x and y are taken off the heliostats'")
    return given_m - tower_m


def _tower_m(column: Column, mark: str) -> FloatArray:
    """Each row's tower, which a table may give only in the first row that it serves."""
    given_m = column.numbers(*_MAPPED_M, grouping=mark)
    last_given = np.maximum.accumulate(np.where(np.isnan(given_m), 0, np.arange(len(given_m))))
    return np.nan_to_num(given_m[last_given])


def _check_place(plane: list[Column], x_m: FloatArray, y_m: FloatArray) -> None:
    x, y = (plane[0], plane[0]) if plane[0].name in POLAR else plane
    for column, values in ((x, x_m), (y, y_m)):
        if (is_far := np.abs(values) > MAX_RANGE_M).any():
            problem = f"is outside {MAX_RANGE_M:g} m of the tower; {IN_METRES}"
            raise column.error(int(is_far.argmax()), f"{problem}, or add a row with the id Tower")
    is_small = np.abs([x_m, y_m]).max() <= _FULL_CIRCLE_DEG and spacing_m(x_m, y_m) < MIN_SPACING_M
    if is_small and not x.unit.stated:
        raise InputError(
            f"{x.file}: its heliostats would be under {MIN_SPACING_M:g} m apart, so x and y look "
            f"like longitude and latitude, or kilometres; {IN_METRES}, or head them as in 'x (km)'"
        )


def _check_upright(file: str, x_m: FloatArray, y_m: FloatArray, z_m: FloatArray) -> None:
    if np.ptp(z_m) > max(2 * np.ptp(y_m), np.ptp(x_m) / 2, MAX_UNEVEN_M):
        raise InputError(
            f"{file}: its z spans {np.ptp(z_m):g} m and its y only {np.ptp(y_m):g} m, so y looks "
            "like the height; if it is, give --column y=z --column z=y, and if not, --column z=z"
        )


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
        if not label or label.lower() in _SUMMARIES:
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
    meanings = dict.fromkeys(("1", "1.0", "true", "yes"), True)
    meanings |= dict.fromkeys(("0", "0.0", "false", "no"), False)
    for code, label in enumerate(labels):
        if label.lower() not in meanings:
            raise column.error(int(np.argmax(codes == code)), "is neither 1 nor 0; correct it")
    return np.array([meanings[label.lower()] for label in labels])[codes]

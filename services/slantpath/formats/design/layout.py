"""Where a field's heliostats stand: a table with or without a header, or SolarPILOT's export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.column import Column, is_number
from slantpath.formats.tables.headings import Heading, found
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.table import COMMENT, Table
from slantpath.formats.tables.table_start import cells_of, head_lines
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.field import MAX_RANGE_M, slant_range_m

MAX_HELIOSTATS = 200_000
MAX_HEIGHT_M = 1000.0

_EXPECTED = "a heliostat layout; give it the columns id, x, y and z, in metres from the tower"
_ADD_HEADER = "give it a header such as id,x,y,z"
_PLACE = r"(loc(ation)?|pos(ition)?|coord(inate)?|heliostat)"
_AXES = {
    axis: Heading(rf"({_PLACE}_?)?({axis}|{direction})(_?{_PLACE})?", "m", assumed="m")
    for axis, direction in {"x": "east(ing)?", "y": "north(ing)?", "z": "up"}.items()
}
_ID = re.compile(r"(heliostat|helio|hel)?[\W_]*(id|name|number|no\.?)|heliostat")
_SWITCHES = ("in layout", "enabled")
_HEADINGS = _AXES | {name: Heading(name.replace(" ", "_")) for name in _SWITCHES}
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}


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


def read_layout(upload: Upload) -> Layout:
    """The heliostats in the file's order, without those that SolarPILOT has switched off."""
    try:
        table = Table.find(upload, lambda names: {"x", "y"} <= found(_AXES, names), _EXPECTED)
    except WrongKindError:
        table = _without_header(upload)
    table = table.named(_HEADINGS)
    axes = [axis for axis in _AXES if axis in table.names]
    identifiers = sorted(filter(_ID.fullmatch, table.names), key=lambda name: "id" not in name)[:1]
    switches = [name for name in _SWITCHES if name in table.names]
    columns = table.columns([*axes, *identifiers, *switches])
    count = len(columns["x"].lines)
    if count > MAX_HELIOSTATS:
        raise LimitError(f"{upload.name}: has {count:,} heliostats; give up to {MAX_HELIOSTATS:,}")

    metres = {"z": np.zeros(count)}
    for axis in axes:
        limit_m = MAX_HEIGHT_M if axis == "z" else MAX_RANGE_M
        metres[axis] = columns[axis].numbers(-limit_m, limit_m, required=True)
    ids = _ids(columns[identifiers[0]]) if identifiers else [str(n + 1) for n in range(count)]
    used = np.ones(count, dtype=np.bool_)
    for name in switches:
        used &= _is_on(columns[name])
    if not used.any():
        raise InputError(f"{upload.name}: every heliostat is switched off; enable some")
    used_ids = [ids[row] for row in np.flatnonzero(used).tolist()]
    return Layout(upload.name, used_ids, *(metres[axis][used] for axis in "xyz"))


def _without_header(upload: Upload) -> Table:
    """Read a layout that has no header, telling its columns by their count and values.

    They may be x, y; x, y, z; or one of SolarPILOT's forms.
    """
    table = Table.without_header(upload, ["first", "second"], _EXPECTED)
    width = len(cells_of(head_lines(table.text)[len(table.titles)], table.delimiter))
    for line, cells in enumerate(table.titles, 1):
        is_comment = cells and COMMENT.match(cells[0].encode())
        if not is_comment and (len(cells) >= width or any(map(is_number, cells))):
            raise WrongKindError(
                f"{upload.name}, line {line}: is neither a position nor a header with x and y;"
                f" correct it, or {_ADD_HEADER}"
            )
    names = [f"column {number + 1}" for number in range(width)]
    table = replace(table, names=names)
    first, *next_two = (
        column.numbers(-1e15, 1e15, required=True) for column in table.columns(names[:3]).values()
    )
    is_whole = bool(((first >= 0) & (first % 1 == 0)).all())
    is_numbering = is_whole and len(first) > 1 and bool((np.diff(first) > 0).all())
    # Ids rise in steps of 1, which the positions of a row of mirrors never do.
    looks_like_ids = is_numbering and np.median(np.diff(first)) == 1
    looks_like_templates = is_whole and len(first) > 1 and first.max() <= 1
    if width == 2 or (width == 3 and not looks_like_ids and not looks_like_templates):
        known = ["x", "y", "z"][:width]
    elif width >= 6 and is_whole and np.isin(next_two, [0, 1]).all():
        known = ["template", *_SWITCHES, "x", "y", "z"]
    elif width > 3 and is_whole:
        is_distinct = len(np.unique(first)) == len(first) > 1
        known = ["id" if is_distinct else "template", "x", "y", "z"]
    else:
        raise InputError(
            f"{upload.name}: has no header, and its first column may or may not be x; {_ADD_HEADER}"
        )
    return replace(table, names=known + names[len(known) :])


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
    meanings = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
    for code, label in enumerate(labels):
        if label.lower() not in meanings:
            raise column.error(int(np.argmax(codes == code)), "is neither 1 nor 0; correct it")
    return np.array([meanings[label.lower()] for label in labels])[codes]

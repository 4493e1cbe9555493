"""Finds a layout's columns: as a user names them, by their headings, or by their values."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slantpath.errors import InputError
from slantpath.formats.tables import units
from slantpath.formats.tables.column import Column, is_number
from slantpath.formats.tables.headings import Heading, Unit, exactly, found, without_unit
from slantpath.formats.tables.intake import Upload, WrongKindError
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import COMMENT, Table
from slantpath.formats.tables.table_start import Fits, cells_of, head_lines
from slantpath.physics.arrays import FloatArray

QUANTITIES = ("id", "x", "y", "z", "power")
SWITCHES = ("in layout", "enabled")
TOWER = {"x": "tower x", "y": "tower y"}
IN_METRES = "give positions in metres east and north of the tower"

_BY_NAME = "name them with --column x=NAME --column y=NAME"
_BY_NUMBER = "give it a header such as id,x,y,z, or name them as in --column x=2 --column y=3"
_EXPECTED = f"a heliostat layout; give it the columns id, x, y and z, or {_BY_NAME}"
_METRES = Heading("", "m", assumed="m")
_PLACE = r"(loc(ation)?|pos(ition)?|coord(inate)?|heliostat)"
_AXES = {
    axis: _METRES._replace(spellings=rf"({_PLACE}_?)?({axis}|({axis}_)?{direction})(_?{_PLACE})?")
    for axis, direction in {"x": "east(ing)?", "y": "north(ing)?", "z": "up"}.items()
}
_OTHER_AXES = {
    axis: re.compile(rf"(({_PLACE}|coordenada|posici[oó]n|{axis})_?)?({names})")
    for axis, names in {
        "x": "e|este?|ost|rechtswert|abs?ciss?[ae]|横坐标|东",
        "y": "n|norte|nord|hochwert|ordonn[ée]e|ordenada|纵坐标|北",
        "z": "u|z",
    }.items()
}
POLAR = {
    "radius": _METRES._replace(spellings="r|radius|radio|rayon|radial_distance|半径"),
    "azimuth": Heading("a[zc]imuth?(_angle)?|az|theta|方位角", "degrees", assumed="deg"),
}
TOWER_NAMES = "tower|torre|turm|(吸收|集热)?塔"
_OTHERS = {name: Heading(name.replace(" ", "_")) for name in SWITCHES} | {
    name: _METRES._replace(
        spellings=f"({TOWER_NAMES})_?({_PLACE}_?)?{axis}(坐标)?|{axis}_?({TOWER_NAMES})"
    )
    for axis, name in TOWER.items()
}
# Other things that have an x and a y.
_NO_POSITION = re.compile(
    f"(?<!rel_)(?<!from_)(?<!to_)({TOWER_NAMES})|aim|track|fo[ck][ua]|cant|normal|ve[ck]tor|target"
    "|size|width|length|facet|error|offset|pivot|index|direction|angle|r[eé]ce(iv|pt)|apunt|tamaño"
    "|dimension|ziel|grö(ß|ss)e|breite|vis[ée]e|cible|taille|瞄准|尺寸|法向"
    "|(^|_)(rec|dir|err|dim|len|vec|idx|deg|rad)(_|x?$)|^[dn]_?x$"
)
_HEIGHT = re.compile("(^|_)(z|elev|alt|h[oö]he|cot[ae]($|_)|高程|海拔)|^height")
_ELEVATION = re.compile("(ground_|terrain_)?(elev(ation|aci[oó]n)?|altitude?|cot[ae](_z)?|高程)")
_OF_THE_SEA = re.compile("asl|msl|snm|sea|nn")
_UNIT_IN_TITLE = re.compile(
    r"(?i)\b(?:units?|positions|[ck]oord\w+|unidad\w*|einheit\w*)\W+(?:(?:are|[ei]n)\W+)*(\w+)"
)
_ID = re.compile(r"(heliostat|helio|hel)?[\W_]*(id|name|number|no\.?)|heliostat")
# The best first: the air takes its share of what is reflected.
_POWERS = [
    re.compile(f"({spellings})(_(in_)?[km]?_?w(th?)?)?")
    for spellings in (
        "power_reflected|reflected_power",
        "(heliostat_|delivered_)?power(_to_receiver|_delivered)?",
    )
]
_COORDINATES = {"lat": Heading("lat(itude?)?(_deg)?"), "lon": Heading("lon(g|gitude?)?(_deg)?")}
# The smallest heliostats that have been built have a square metre of mirror.
MIN_SPACING_M = 1.0
# Pedestals and terraces may differ by this much even in a field of one row.
MAX_UNEVEN_M = 20
# The largest heliostats turn about a point some 7 m above their ground.
_MAX_PIVOT_M = 10
# What a field without a header must look like. Built fields lie well within these.
_MAX_SLOPE, _MAX_RISE_M, _MAX_ASPECT, _MIN_DISTINCT = 0.3, 200, 5, 0.9
_MIN_SEARCHED_ROWS, _MAX_SEARCHED, _LONGEST_NAME = 5, 20, 120


class LayoutTable(NamedTuple):
    table: Table
    """With the columns that were found under their keys."""
    written: dict[str, str]
    """The file's own name of each of `QUANTITIES`, or its number as in `column 4`."""
    is_z_in_doubt: bool = False
    """Whether z is a column such as Elevation, which may be measured from the sea."""


def find_columns(upload: Upload, named: Mapping[str, str]) -> LayoutTable:
    """`named` gives any quantity's heading, or its column's number, and perhaps `:UNIT`."""
    given = {quantity: _split(quantity, text) for quantity, text in named.items()}
    headings = {name for name, _ in given.values() if not name.isdigit()}

    tests: list[Fits] = [
        lambda names: {"x", "y"} <= found(_AXES, names),
        lambda names: bool(_pairs(names)) or found(POLAR, names) == set(POLAR),
    ]
    if headings:
        tests = [lambda names: any(_index(names, name) is not None for name in headings)]
    for is_header in tests:
        try:
            table = Table.find(upload, is_header, _EXPECTED)
        except WrongKindError:
            continue
        return _by_headings(table, given)
    if headings:
        raise InputError(
            f"{upload.name}: has no column {' or '.join(map(repr, sorted(headings)))}; "
            "give --column a heading as the file has it, or a column's number"
        )
    return _without_header(upload, given)


def spacing_m(x: FloatArray, y: FloatArray) -> float:
    """About how far apart the distinct positions are."""
    count = len(np.unique(x + 1j * y))
    return float(np.hypot(np.ptp(x), np.ptp(y)) / np.sqrt(count)) if count > 1 else np.inf


def _split(quantity: str, text: str) -> tuple[str, str]:
    if quantity not in QUANTITIES:
        raise InputError(
            f"--column: {quantity!r} is no quantity; choose from {', '.join(QUANTITIES)}"
        )
    name, unit = units.split_unit(text)
    return name.strip().lower(), unit


def _index(names: list[str], name: str) -> int | None:
    """Of the column with this heading, with or without its unit, or else with this number."""
    bare = [without_unit(each) for each in names]
    for wanted, among in ((name, names), (units.words(name), bare)):
        if wanted in among:
            return among.index(wanted)
    return int(name) - 1 if name.isdecimal() and 0 < int(name) <= len(names) else None


def _pairs(names: list[str]) -> list[dict[str, str]]:
    """By axis, the headings that mean east and north, or else differ only as `x_h` and `y_h` do."""
    bare = {without_unit(name): name for name in names if len(name) < _LONGEST_NAME}
    meant = {a: bare[s] for a, each in _OTHER_AXES.items() for s in filter(each.fullmatch, bare)}
    if {"x", "y"} <= set(meant):
        return [meant]
    pairs = []
    for stem in bare:
        for letter in re.finditer("x", stem) if not _NO_POSITION.search(stem) else ():
            spelt = {axis: stem[: letter.start()] + axis + stem[letter.end() :] for axis in "xyz"}
            if spelt["y"] in bare:
                pairs.append({axis: bare[each] for axis, each in spelt.items() if each in bare})
    return pairs


def _by_headings(table: Table, given: Mapping[str, tuple[str, str]]) -> LayoutTable:
    place, names = f"{table.file}, line {len(table.titles) + 1}", table.names
    chosen = _indices(place, names, given)
    guessed: dict[str, str] = {}
    axes = {"x", "y"} & {*chosen, *found(_AXES, names)}
    pairs = _pairs(names)
    if is_polar := not (axes or pairs) and found(POLAR, names) == set(POLAR):
        note(f"{table.file}: is read by radius, and by azimuth clockwise from north")
    elif len(axes) < 2:
        if len(pairs) != 1:
            doubt = " or ".join(f"{pair['x']} and {pair['y']}" for pair in pairs[:2])
            raise InputError(f"{place}: x and y are {doubt or 'not both found'}; {_BY_NAME}")
        guessed = {axis: name for axis, name in pairs[0].items() if axis not in chosen}
        note(f"{table.file}: {_listed(guessed)}")
        chosen |= {axis: names.index(name) for axis, name in guessed.items()}
    elif "x" in chosen and "z" not in {*chosen, *found(_AXES, names)}:
        partners = [p["z"] for p in pairs if p["x"] == names[chosen["x"]] and "z" in p]
        chosen |= {"z": names.index(partners[0])} if partners else {}
    elevation = None if "z" in {*chosen, *found(_AXES, names)} else _elevation(names, is_polar)
    is_z_in_doubt = False
    if elevation is not None and elevation not in chosen.values():
        chosen["z"], is_z_in_doubt = elevation, True
    ids = sorted(filter(_ID.fullmatch, names), key=lambda name: "id" not in name)
    powers = [name for each in _POWERS for name in names if each.fullmatch(units.words(name))]
    usual = {"id": ids, "power": powers}
    chosen = {key: names.index(each[0]) for key, each in usual.items() if each} | chosen

    headings = {key: each for key, each in (_AXES | _OTHERS).items() if key not in chosen}
    headings |= {a: exactly(names[chosen[a]], _METRES) for a in _AXES if a in chosen}
    headings |= POLAR if is_polar else {}
    taken = {index: key for key, index in chosen.items()}
    # Of one quantity in two units, only the chosen column is left to be found.
    stems = {without_unit(names[index]) for index in taken}
    left = [
        name if n in taken or without_unit(name) not in stems else ""
        for n, name in enumerate(names)
    ]
    table = replace(table, names=left).named(headings)
    keys = [taken.get(n, key if key in headings else "") for n, key in enumerate(table.names)]
    written = {key: names[keys.index(key)] for key in (*QUANTITIES, *POLAR) if key in keys}
    heights = [name for name in names if _HEIGHT.search(units.words(name))]
    if heights and "z" not in keys:
        note(level_ground(table.file, heights[0]))
    layout = _completed(replace(table, names=keys), given, written)
    if "x" in guessed and not _are_places(layout.table):
        raise InputError(
            f"{place}: {guessed['x']} and {written['y']} do not spread like a field; {_BY_NAME}"
        )
    return layout._replace(is_z_in_doubt=is_z_in_doubt)


def level_ground(file: str, height: str) -> str:
    return (
        f"{file}: the ground is taken as level, since {height} may not be the height above the "
        f"tower's foot; if it is, give --column 'z={height}'"
    )


def are_heights(x_m: FloatArray, y_m: FloatArray, z_m: FloatArray) -> bool:
    """Whether z starts at about the tower's foot, and rises no more than a field's ground does."""
    radius_m = np.hypot(x_m, y_m)
    inner_m = np.median(z_m[radius_m <= np.quantile(radius_m, 0.1)])
    return bool(abs(inner_m) <= _MAX_PIVOT_M and np.ptp(z_m) <= _max_rise_m(x_m, y_m))


def _elevation(names: list[str], is_polar: bool) -> int | None:
    """The one column of elevations, unless it says that they are above the sea, or angles."""
    fitting = [n for n, name in enumerate(names) if _ELEVATION.fullmatch(without_unit(name))]
    is_angle = not is_polar and "azimuth" in found(POLAR, names)
    if len(fitting) != 1 or is_angle or _OF_THE_SEA.search(re.sub(r"\W", "", names[fitting[0]])):
        return None
    return fitting[0]


def _are_places(table: Table) -> bool:
    """Whether x and y are neither sizes, which repeat, nor the numbers of rows and columns."""
    plane = table.columns(["x", "y"]).values()
    mark = max(each.grouping_mark() for each in plane)
    x, y = (each.numbers(-1e15, 1e15, grouping=mark) for each in plane)
    is_counted = all(each.min() in (0, 1) and _are_ids(np.unique(each)) for each in (x, y))
    return _are_distinct(x, y) and not is_counted


def _indices(place: str, names: list[str], given: Mapping[str, tuple[str, str]]) -> dict[str, int]:
    indices: dict[str, int] = {}
    for quantity, (name, _) in given.items():
        if (index := _index(names, name)) is None:
            raise InputError(f"{place}: has no column {name!r}; it has {', '.join(names[:25])}")
        if index in indices.values():
            raise InputError(f"{place}: --column names {name!r} twice; give each its own column")
        indices[quantity] = index
    return indices


def _completed(
    table: Table, given: Mapping[str, tuple[str, str]], written: dict[str, str]
) -> LayoutTable:
    """With the units that the user gave, or that the file gives apart from its headings' ends."""
    if not ({"x", "y"} <= set(written) or set(POLAR) <= set(written)):
        raise InputError(f"{table.file}: --column leaves no column for x or y; name both")
    stated = {a: Unit(_METRES, (unit,)) for a, (_, unit) in given.items() if unit and a in _AXES}
    stated = {**table.units, **stated}
    in_title = _UNIT_IN_TITLE.findall(" ".join(table.title_lines))
    of_x = () if "x" in given else table.units.get("x", Unit()).stated
    for axis in filter(written.__contains__, (*_AXES, "radius")):
        if stated.get(axis, Unit()).stated:
            continue
        hints = (*units.words(written[axis]).split("_"), *in_title, *(of_x if axis == "y" else ()))
        if unit := next(filter(_is_other_length, hints), ""):
            note(f"{table.file}: {written[axis]} is read in {unit}")
            stated[axis] = Unit(_METRES, (unit,))
        elif any(map(_is_other_length, of_x)):
            note(f"{table.file}: {written[axis]} states no unit, and is read in metres")
    return LayoutTable(replace(table, units=stated), written)


def _is_other_length(unit: str) -> bool:
    return units.factor(unit, "m") not in (None, 1)


def _listed(written: Mapping[str, str]) -> str:
    return ", ".join(f"{name} is read as {key}" for key, name in written.items())


def _without_header(upload: Upload, given: Mapping[str, tuple[str, str]]) -> LayoutTable:
    def is_row(cells: list[str]) -> bool:
        return sum(map(is_number, cells)) > 1 and not _is_numbering(cells)

    table = Table.without_header(upload, [], _EXPECTED, is_row)
    first_row = cells_of(head_lines(table.text)[len(table.titles)], table.delimiter)
    names = [f"column {number + 1}" for number in range(len(first_row))]
    table = replace(table, names=names)
    if not (is_named := {"x", "y"} <= set(given)):
        _check_titles(table)
    chosen = _indices(table.file, names, given)
    if not is_named:
        guessed = _by_values(table, first_row)
        chosen = {key: n for key, n in guessed.items() if n not in chosen.values()} | chosen
    written = {key: names[chosen[key]] for key in QUANTITIES if key in chosen}
    if not is_named and len(names) > 2:
        note(f"{table.file}: has no header, so {_listed(written)}")
    keys = {index: key for key, index in chosen.items()}
    table = replace(table, names=[keys.get(n, name) for n, name in enumerate(names)])
    return _completed(table, given, written)


def _is_numbering(cells: list[str]) -> bool:
    """Whether this is 0,1,2, which pandas writes above columns that have no names."""
    return all(cell == str(number) for number, cell in enumerate(filter(None, cells)))


def _check_titles(table: Table) -> None:
    """Refuse a line above the numbers that may be a header, or a position that is mistyped."""
    for line, cells in enumerate(table.titles, 1):
        place = f"{table.file}, line {line}"
        if len(found(_COORDINATES, [cell.lower() for cell in cells])) == 2:
            raise WrongKindError(f"{place}: has longitude and latitude; {IN_METRES}")
        if _is_numbering(cells) or COMMENT.match(cells[0].encode()):
            continue
        if len(cells) >= len(table.names) or any(map(is_number, cells)):
            raise WrongKindError(
                f"{place}: is neither a position nor a header with x and y; "
                f"correct it, or {_BY_NAME}"
            )


def _by_values(table: Table, first_row: list[str]) -> dict[str, int]:
    """The columns of one of the usual forms, or else the only ones that can be positions."""
    start = next(n for n, cell in enumerate(first_row) if is_number(cell))
    count = next((n for n, c in enumerate(first_row[start:]) if not is_number(c)), len(first_row))
    columns = list(table.columns(table.names[: start + min(count, _MAX_SEARCHED)]).values())
    values = [each.numbers(-1e15, 1e15, required=True) for each in columns[start:]]
    labels = [n for n, column in enumerate(columns[:start]) if _are_names(column)]
    usual = _usual_form(values, len(first_row) - start, is_labelled=bool(labels))
    forms = [usual] if usual and _is_plausible(values, usual) else _searched_forms(values)
    if len(forms) != 1 or any(is_number(t) for c in columns[:start] for t in c.labels()[0]):
        raise InputError(
            f"{table.file}: has no header, and its values do not show which columns are x, y "
            f"and z; {_BY_NUMBER}"
        )
    return {key: start + n for key, n in forms[0].items()} | ({"id": labels[0]} if labels else {})


def _are_names(column: Column) -> bool:
    texts, codes = column.labels()
    return all(texts) and len(texts) == len(codes)


def _usual_form(values: list[FloatArray], width: int, is_labelled: bool) -> dict[str, int]:
    """x, y; x, y, z; those after an id; or one of SolarPILOT's forms. Empty for any other."""
    first = values[0]
    is_whole = bool(((first >= 0) & (first % 1 == 0)).all())
    is_template = is_whole and len(first) > 1 and first.max() <= 1
    if width == 2 or (width == 3 and (is_labelled or not (_are_ids(first) or is_template))):
        keys = ["x", "y", "z"][:width]
    elif width >= 6 and is_whole and np.isin(values[1:3], [0, 1]).all():
        keys = ["", *SWITCHES, "x", "y", "z"]
    elif width > 3 and is_whole and not is_labelled:
        keys = ["id" if len(np.unique(first)) == len(first) > 1 else "", "x", "y", "z"]
    else:
        return {}
    return {key: n for n, key in enumerate(keys) if key} if len(keys) <= len(values) else {}


def _are_ids(values: FloatArray) -> bool:
    """Ids rise in steps of 1, which the positions of a row of mirrors never do."""
    steps = np.diff(values)
    return bool(
        len(steps) and (values % 1 == 0).all() and steps.min() > 0 and np.median(steps) == 1
    )


def _are_distinct(x: FloatArray, y: FloatArray) -> bool:
    return len(np.unique(x + 1j * y)) >= _MIN_DISTINCT * len(x)


def _is_plausible(values: list[FloatArray], form: Mapping[str, int]) -> bool:
    """Whether next to no two heliostats share a place, and the ground is far wider than steep.

    A focal length grows with the radius as no ground does, and an azimuth goes once round.
    """
    x, y = values[form["x"]], values[form["y"]]
    rise = np.ptp(values[form["z"]]) if "z" in form else 0
    is_level = rise <= _max_rise_m(x, y)
    is_polar = x.min() > 0 and 0 <= y.min() < 30 and 330 < y.max() <= 360
    return bool(is_level and not is_polar and _are_distinct(x, y))


def _max_rise_m(x: FloatArray, y: FloatArray) -> float:
    of_radius_m = np.clip(np.ptp(np.hypot(x, y)) / 2, MAX_UNEVEN_M, _MAX_RISE_M)
    return float(min(_MAX_SLOPE * np.hypot(np.ptp(x), np.ptp(y)), of_radius_m))


def _searched_forms(values: list[FloatArray]) -> list[dict[str, int]]:
    """Each two neighbouring columns that spread as a field does, with the next if it can be z."""
    forms = []
    for n in range(len(values) - 1) if len(values[0]) >= _MIN_SEARCHED_ROWS else ():
        x, y = values[n : n + 2]
        narrow, wide = sorted((np.ptp(x), np.ptp(y)))
        form = {"x": n, "y": n + 1}
        is_spread = wide < _MAX_ASPECT * narrow and spacing_m(x, y) >= MIN_SPACING_M
        if is_spread and not _are_ids(x) and _is_plausible(values, form):
            has_z = n + 2 < len(values) and _is_plausible(values, form | {"z": n + 2})
            has_id = n > 0 and _are_ids(values[0])
            forms.append(form | ({"z": n + 2} if has_z else {}) | ({"id": 0} if has_id else {}))
    return forms

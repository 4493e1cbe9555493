"""A table of atmospheres for a model to run on, with one in each row."""

from collections.abc import Collection, Sequence

from slantpath.formats.tables.headings import Heading, found, plain_number
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.plain_table import AOD550
from slantpath.formats.tables.table import Table
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.models import Quantity

_UNITS = {"m": "m", "mm": "mm", "deg": "degrees"}


def read_cases(
    upload: Upload,
    required: Sequence[Quantity],
    optional: Sequence[Quantity] = (),
    may_have_gaps: Collection[Quantity] = (),
) -> dict[str, FloatArray]:
    """The columns that are named after these quantities. A gap, where one is allowed, is NaN."""
    needed = {each.name: heading(each) for each in required}
    table = Table.find(
        upload,
        is_header=lambda header: bool(found(needed, header)),
        expected=f"a table of cases; give it a header that names {', '.join(needed)}",
    )
    table = table.named(needed | {each.name: heading(each) for each in optional})
    quantities = [*required, *(each for each in optional if each.name in table.names)]
    columns = table.columns([each.name for each in quantities])
    return {
        each.name: columns[each.name].numbers(
            each.low, each.high, required=each not in may_have_gaps
        )
        for each in quantities
    }


def heading(quantity: Quantity) -> Heading:
    """The heading of a quantity's column, by which `elevation_m` may also be `Elevation (ft)`."""
    stem, _, suffix = quantity.name.rpartition("_")
    if suffix in _UNITS:
        return Heading(stem, _UNITS[suffix])
    return AOD550 if quantity.name == "aod550" else plain_number(quantity.name)

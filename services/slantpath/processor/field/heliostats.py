"""A field that has been checked, and the ranges that a request chooses from it."""

from collections import Counter
from collections.abc import Sequence, Sized

import numpy as np

from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.field_pb2 import Field, Heliostats, Transmittances
from slantpath.errors import InputError, LimitError, NotFoundError
from slantpath.formats.design.layout import MAX_HEIGHT_M, MAX_HELIOSTATS, MAX_POWER, Layout
from slantpath.formats.tables.column import MAX_CELL_BYTES
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere.attenuation import Transmittance
from slantpath.physics.field import MAX_RANGE_M, mean_loss
from slantpath.processor.field.values import loss_message, mirrors_of, pack
from slantpath.studies.results import attenuation_of


class LoadedField:
    def __init__(self, description: Field, heliostats: Heliostats) -> None:
        if description.HasField("mirrors"):
            mirrors_of(description.mirrors).check()
        self.description = description
        self.layout = _layout(heliostats)
        self.range_m = self.layout.slant_range_m(description.tower_height_m)
        self._rows = {name: row for row, name in enumerate(self.layout.ids)}
        self._last: tuple[Transmittance, Transmittances] | None = None
        description.heliostat_count = len(self.range_m)

    def rows_of(self, ids: Sequence[str]) -> list[int]:
        _check_count("ids", ids)
        try:
            rows = list(map(self._rows.__getitem__, ids))
        except KeyError as error:
            unknown = sum(name not in self._rows for name in ids)
            raise NotFoundError(
                f"the field has no heliostat {error.args[0][:MAX_CELL_BYTES]!r}"
                f" (unknown: {unknown:,} of {len(ids):,} ids); list the heliostats for theirs"
            ) from error
        if len(set(rows)) < len(rows):
            raise _repeated(ids)
        return rows

    def under(self, estimate: Estimate) -> tuple[Transmittance, Transmittances]:
        """Every heliostat's transmittance under an estimate, and the field's summary.

        The summary is an answer without its lists of values. It is cached, and callers share it.
        """
        last = self._last
        if last is None or last[1].estimate.sequence != estimate.sequence:
            values = attenuation_of(estimate).over(self.range_m)
            loss = loss_message(mean_loss(values), self.description, estimate)
            if self.layout.relative_power is not None:
                weighted = mean_loss(values, self.layout.relative_power)
                loss.power_weighted_extinction_pct, loss.power_weighted_uncertainty_pct = weighted
            last = values, Transmittances(estimate=estimate, field=self.description, loss=loss)
            self._last = last
        return last


def heliostats_message(layout: Layout, rows: slice = slice(None)) -> Heliostats:
    message = Heliostats(ids=layout.ids[rows])
    pack(message, x_m=layout.x_m[rows], y_m=layout.y_m[rows], z_m=layout.z_m[rows])
    if layout.relative_power is not None:
        pack(message, relative_power=layout.relative_power[rows])
    return message


def checked_ranges(range_m: Sequence[float]) -> FloatArray:
    _check_count("range_m", range_m)
    return _within("range_m", range_m, 0, MAX_RANGE_M)


def _layout(heliostats: Heliostats) -> Layout:
    _check_count("x_m", heliostats.x_m)
    count = len(heliostats.x_m)
    ids = list(heliostats.ids) or [str(row + 1) for row in range(count)]
    z_m = heliostats.z_m or [0.0] * count
    for name, length in (("ids", len(ids)), ("y_m", len(heliostats.y_m)), ("z_m", len(z_m))):
        if length != count:
            raise InputError(f"{name} has {length:,} entries, but x_m has {count:,}")
    for row, name in enumerate(ids):
        if not name.isprintable() or not 0 < len(name.encode()) <= MAX_CELL_BYTES:
            raise InputError(f"ids[{row}] must be printable text of 1 to {MAX_CELL_BYTES} bytes")
    if len(set(ids)) < count:
        raise _repeated(ids)
    return Layout(
        "the field",
        ids,
        _within("x_m", heliostats.x_m, -MAX_RANGE_M, MAX_RANGE_M),
        _within("y_m", heliostats.y_m, -MAX_RANGE_M, MAX_RANGE_M),
        _within("z_m", z_m, -MAX_HEIGHT_M, MAX_HEIGHT_M),
        _relative_power(heliostats.relative_power, count),
    )


def _relative_power(given: Sequence[float], count: int) -> FloatArray | None:
    if not given:
        return None
    power = np.array(given, dtype=np.float64)
    if len(power) != count or not (power.any() and ((power >= 0) & (power <= MAX_POWER)).all()):
        raise InputError(
            f"relative_power must have an entry from 0 to {MAX_POWER:g} for each heliostat, "
            "and one above 0"
        )
    return power


def _check_count(name: str, entries: Sized) -> None:
    if len(entries) == 0:
        raise InputError(f"{name} is empty; give at least one entry")
    if len(entries) > MAX_HELIOSTATS:
        raise LimitError(f"{name} has {len(entries):,} entries; give up to {MAX_HELIOSTATS:,}")


def _within(name: str, metres: Sequence[float], low: float, high: float) -> FloatArray:
    values = np.array(metres, dtype=np.float64)
    if not (inside := (values >= low) & (values <= high)).all():
        row = int(inside.argmin())
        raise InputError(f"{name}[{row}] is {values[row]:g}; give metres from {low:g} to {high:g}")
    return values


def _repeated(ids: Sequence[str]) -> InputError:
    ((name, count),) = Counter(ids).most_common(1)
    return InputError(f"the id {name!r} is given {count} times; give each once")

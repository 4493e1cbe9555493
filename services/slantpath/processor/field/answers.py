"""Answers a request for the transmittance of heliostats or of slant ranges."""

import numpy as np

from slantpath.api.v1 import field_pb2 as messages
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.physics.atmosphere.attenuation import Transmittance
from slantpath.processor.field.heliostats import LoadedField, checked_ranges
from slantpath.processor.field.store import Fields
from slantpath.processor.field.values import pack
from slantpath.studies.results import attenuation_of

Request = messages.GetTransmittancesRequest | messages.WatchTransmittancesRequest


class FieldQuery:
    """The heliostats or ranges that a request asks for.

    It refuses a bad request at once, and follows the field when another is loaded.
    """

    def __init__(self, fields: Fields, request: Request) -> None:
        self._fields = fields
        self._ids = list(request.heliostats.ids) if request.HasField("heliostats") else None
        self._range_m = None
        if request.HasField("ranges"):
            self._range_m = checked_ranges(request.ranges.range_m)
        else:
            self._choose_from(fields.current())

    def answer(self, estimate: Estimate, into: messages.Transmittances) -> None:
        if self._range_m is None:
            if (field := self._fields.current()) is not self._field:
                self._choose_from(field)
            everywhere, summary = field.under(estimate)
            chosen = Transmittance._make(each[self._rows] for each in everywhere)
        else:
            chosen, loaded = attenuation_of(estimate).over(self._range_m), self._fields.loaded
            summary = (
                loaded.under(estimate)[1] if loaded else messages.Transmittances(estimate=estimate)
            )
        into.CopyFrom(summary)
        pack(into, transmittance=chosen.value, uncertainty=chosen.uncertainty)

    def _choose_from(self, field: LoadedField) -> None:
        self._rows = slice(None) if self._ids is None else np.array(field.rows_of(self._ids))
        self._field = field

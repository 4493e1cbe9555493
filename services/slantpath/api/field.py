"""The Python client of the field."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from slantpath.api.processor import ProcessorClient
from slantpath.api.streams import OnOutage
from slantpath.api.v1 import field_pb2, field_pb2_grpc
from slantpath.api.v1.field_pb2 import Field, Heliostats, Mirrors, Transmittances
from slantpath.errors import InputError

MAX_PAGE_HELIOSTATS = 20_000


class Listing(NamedTuple):
    field: Field
    heliostats: Heliostats
    range_m: list[float]


class FieldClient(ProcessorClient):
    """A client of the processor that also answers for each heliostat.

    `numpy.asarray` turns an answer's lists into arrays without a loop.
    """

    @cached_property
    def _field(self) -> field_pb2_grpc.FieldServiceStub:
        return field_pb2_grpc.FieldServiceStub(self.channel)

    def load_field(
        self, heliostats: Heliostats, tower_height_m: float, mirrors: Mirrors | None = None
    ) -> Field:
        """Replace the plant's field."""
        request = field_pb2.LoadFieldRequest(
            heliostats=heliostats, tower_height_m=tower_height_m, mirrors=mirrors
        )
        with self.calling():
            return self._field.LoadField(request).field

    def heliostats(self) -> Listing:
        """The whole field, in the order of the answers."""
        whole = field_pb2.ListHeliostatsResponse()
        request = field_pb2.ListHeliostatsRequest(page_size=MAX_PAGE_HELIOSTATS)
        for page in self.pages(self._field.ListHeliostats, request):
            whole.MergeFrom(page)
        return Listing(whole.field, whole.heliostats, list(whole.range_m))

    def transmittances(
        self, *, ids: Iterable[str] | None = None, range_m: Iterable[float] | None = None
    ) -> Transmittances:
        """The current transmittance of these heliostats or slant ranges, or of every heliostat."""
        request = field_pb2.GetTransmittancesRequest(**_choice(ids, range_m))
        with self.calling():
            return self._field.GetTransmittances(request).transmittances

    def watch_transmittances(
        self,
        after_sequence: int | None = None,
        *,
        ids: Iterable[str] | None = None,
        range_m: Iterable[float] | None = None,
        on_outage: OnOutage = lambda _: None,
    ) -> Iterator[Transmittances]:
        """The transmittances by each new estimate, or each after `after_sequence`.

        It resumes as `watch` does.
        """
        request = field_pb2.WatchTransmittancesRequest(
            after_sequence=after_sequence, **_choice(ids, range_m)
        )
        for answer in self.resuming(self._field.WatchTransmittances, request, on_outage):
            if answer.HasField("transmittances"):
                yield answer.transmittances


def _choice(ids: Iterable[str] | None, range_m: Iterable[float] | None) -> dict[str, Any]:
    if ids is not None and range_m is not None:
        raise InputError("give ids or ranges, not both")
    if isinstance(ids, str):
        raise InputError(f"ids is one text; write [{ids!r}]")
    if ids is not None:
        return {"heliostats": field_pb2.HeliostatIds(ids=ids)}
    return {} if range_m is None else {"ranges": field_pb2.SlantRanges(range_m=range_m)}

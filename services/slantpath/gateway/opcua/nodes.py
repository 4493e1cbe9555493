"""The points and the heliostats as OPC UA variables."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from asyncua import Node, Server, ua

from slantpath.gateway.feed import Feed, Snapshot
from slantpath.gateway.points import points
from slantpath.gateway.values import Layout, Quality, Values

NAMESPACE = "urn:slantpath"
TYPES = {
    "float32": ua.VariantType.Double,
    "uint16": ua.VariantType.UInt16,
    "uint32": ua.VariantType.UInt32,
}
UNITS_NAMESPACE = "http://www.opcfoundation.org/UA/units/un/cefact"
# The common codes of UNECE's Recommendation 20, which has none for the reciprocal kilometre.
UNITS = {
    "%": ("P1", "percent"),
    "s": ("SEC", "second"),
    "m": ("MTR", "metre"),
    "MW": ("MAW", "megawatt"),
    "1/km": ("", "reciprocal kilometre"),
}


class Variable(NamedTuple):
    name: str
    meaning: str
    read: Callable[[Snapshot], Any]
    type: ua.VariantType
    unit: str = ""
    of_estimate: bool = True
    is_array: bool = False


class _Array(tuple[Any, ...]):
    """asyncua would copy an array, element by element, for each subscriber."""

    def __deepcopy__(self, _: object) -> "_Array":
        return self


class Nodes:
    def __init__(self, server: Server, feed: Feed) -> None:
        self._server, self._feed = server, feed
        self._variables: dict[ua.NodeId, Variable] = {}
        self._folders: dict[str, Node] = {}
        self._written: dict[ua.NodeId, tuple[object, ...]] = {}
        self._made_of: tuple[object, ...] = ()

    async def create(self) -> None:
        self._index = await self._server.register_namespace(NAMESPACE)
        self._folders[""] = await self._server.nodes.objects.add_folder(
            *self._named("Slantpath", "Slantpath")
        )
        for variable in variables(self._feed.ranges_m):
            await self._add(variable)
        await self.refresh()

    async def refresh(self) -> None:
        """Write what has changed. Nothing here waits, so no client sees half of an estimate."""
        now = self._feed.snapshot()
        made_of = now.values, now.is_stale, now.alerts, now.heartbeat
        if made_of == self._made_of:
            return
        is_new = made_of[:2] != self._made_of[:2]
        self._made_of = made_of
        for node, variable in self._variables.items():
            if is_new or not variable.is_array:
                await self._write(node, variable, now)

    async def _write(self, node: ua.NodeId, variable: Variable, now: Snapshot) -> None:
        value, status, made = variable.read(now), ua.StatusCodes.Good, None
        if value is None:
            is_silent = now.is_stale or (not variable.of_estimate and now.alerts is None)
            status = ua.StatusCodes.BadNoCommunication if is_silent else ua.StatusCodes.BadNoData
        elif variable.of_estimate and now.values:
            made = now.values.time
            if now.quality is not Quality.MEASURED:
                status = ua.StatusCodes.Uncertain
        if self._written.get(node) != (value, status, made):
            self._written[node] = value, status, made
            variant = ua.Variant() if value is None else ua.Variant(value, variable.type)
            await self._server.write_attribute_value(
                node, _data_value(variant, status, made or now.time, now.time)
            )

    async def _add(self, variable: Variable) -> None:
        path, _, name = variable.name.rpartition(".")
        attributes = ua.VariableAttributes(
            DisplayName=ua.LocalizedText(name),
            Description=ua.LocalizedText(variable.meaning),
            DataType=ua.NodeId(variable.type.value),
            ValueRank=ua.ValueRank.OneDimension if variable.is_array else ua.ValueRank.Scalar,
            ArrayDimensions=[0] if variable.is_array else None,
            AccessLevel=ua.AccessLevel.CurrentRead.mask,
            UserAccessLevel=ua.AccessLevel.CurrentRead.mask,
        )
        node, browse_name = self._named(variable.name, name)
        kind = ua.ObjectIds.AnalogUnitType if variable.unit else ua.ObjectIds.BaseDataVariableType
        item = ua.AddNodesItem(
            ParentNodeId=(await self._folder(path)).nodeid,
            ReferenceTypeId=ua.NodeId(ua.ObjectIds.Organizes),
            RequestedNewNodeId=node,
            BrowseName=browse_name,
            NodeClass=ua.NodeClass.Variable,
            NodeAttributes=attributes,
            TypeDefinition=ua.NodeId(kind),
        )
        (added,) = await self._server.iserver.isession.add_nodes([item])
        added.StatusCode.check()
        if variable.unit:
            await self._server.get_node(node).add_property(
                ua.NodeId(f"{variable.name}.EngineeringUnits", self._index),
                ua.QualifiedName("EngineeringUnits"),
                _unit(variable.unit),
            )
        self._variables[node] = variable

    async def _folder(self, path: str) -> Node:
        if path not in self._folders:
            # A range's name may hold a decimal point, so only the first dot parts folders.
            above, _, name = path.partition(".") if "." in path else ("", "", path)
            parent = await self._folder(above)
            self._folders[path] = await parent.add_folder(*self._named(path, name))
        return self._folders[path]

    def _named(self, path: str, name: str) -> tuple[ua.NodeId, ua.QualifiedName]:
        return ua.NodeId(path, self._index), ua.QualifiedName(name, self._index)


def variables(ranges_m: tuple[float, ...]) -> Iterator[Variable]:
    for point in points(ranges_m):
        kind = TYPES[point.kind]
        yield Variable(point.name, point.meaning, point.read, kind, point.unit, point.of_estimate)

    def array(name: str, meaning: str, read: Callable[[Values, Layout], Any]) -> Variable:
        def of_field(now: Snapshot) -> _Array | None:
            values = now.values
            return _Array(read(values, values.layout)[:]) if values and values.layout else None

        return Variable(
            f"Heliostats.{name}", meaning, of_field, ua.VariantType.Float, is_array=True
        )

    yield array(
        "Transmittance",
        "The share of each heliostat's light that crosses the air, from 0 to 1",
        lambda values, _: values.answer.transmittance,
    )
    yield array(
        "Uncertainty",
        "One standard deviation of each transmittance",
        lambda values, _: values.answer.uncertainty,
    )
    ids = array("Ids", "The order of the arrays", lambda _, layout: layout.heliostats.ids)
    yield ids._replace(type=ua.VariantType.String, of_estimate=False)
    ranges = array("RangeM", "From each to the receiver", lambda _, layout: layout.range_m)
    yield ranges._replace(unit="m", of_estimate=False)
    yield Variable(
        "Heliostats.Version",
        "Rises when another field is loaded; read the ids again then",
        lambda now: now.values and now.values.layout and now.values.layout.version,
        ua.VariantType.UInt32,
        of_estimate=False,
    )


def _data_value(variant: ua.Variant, status: int, made: datetime, now: datetime) -> ua.DataValue:
    return ua.DataValue(variant, ua.StatusCode(status), SourceTimestamp=made, ServerTimestamp=now)


def _unit(symbol: str) -> ua.EUInformation:
    code, name = UNITS[symbol]
    unit_id = int.from_bytes(code.encode()) if code else -1
    return ua.EUInformation(
        UNITS_NAMESPACE, unit_id, ua.LocalizedText(symbol), ua.LocalizedText(name)
    )

"""What a client's session may do. It also mends where asyncua would mislead a control system."""

import secrets
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession

from slantpath.gateway.connections import log_refusal
from slantpath.gateway.opcua.trust import distrust

MIN_PUBLISHING_INTERVAL_MS = 100
SUBSCRIPTIONS_PER_CLIENT = 8
# What waits for a client that does not collect it: values of one item, and whole messages.
MAX_QUEUED = 10
# Enough for the four arrays of the largest field.
MAX_ELEMENTS_PER_READ = 1_000_000


class ReadOnlyServer(InternalServer):
    before_reading: Callable[[], Awaitable[None]]

    def __init__(self, max_clients: int, trusted: Sequence[Path]) -> None:
        super().__init__()
        self.trusted = trusted
        self.allow_remote_admin = False
        self.max_subscriptions = SUBSCRIPTIONS_PER_CLIENT * max_clients
        self.max_monitored_item_queue_size = MAX_QUEUED
        self.max_unacked_messages_per_subscription = MAX_QUEUED
        # After a restart, a client that deletes its old subscription must not hit another's.
        self.subscription_service._sub_id_counter = secrets.randbelow(2**31)

    def create_session(self, name: str, user: Any = None, external: bool = False) -> "Session":
        session = Session(self, self.aspace, self.subscription_service, name, User(UserRole.User))
        # asyncua counts its tokens up, so that a stranger could guess one and join that session.
        session.auth_token, session.external = ua.NodeId(secrets.token_bytes(32)), True
        self.register_external_session(session)
        return session

    def register_server(self, server: Any, conf: Any = None) -> NoReturn:
        raise ServiceError(ua.StatusCodes.BadServiceUnsupported)


class Session(InternalSession):
    iserver: ReadOnlyServer

    def activate_session(
        self, params: ua.ActivateSessionParameters, peer_certificate: bytes | None
    ) -> ua.ActivateSessionResult:
        # asyncua opens a channel with no security even where it offers none, for discovery.
        if self.iserver.trusted and (cause := distrust(peer_certificate, self.iserver.trusted)):
            log_refusal("opcua", cause, address=self.name[0])
            raise ServiceError(ua.StatusCodes.BadSecurityChecksFailed)
        return super().activate_session(params, peer_certificate)

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        await self.iserver.before_reading()
        whole = await super().read(params)
        found = [_part(*each) for each in zip(whole, params.NodesToRead, strict=True)]
        if sum(len(_array(each) or ()) for each in found) > MAX_ELEMENTS_PER_READ:
            raise ServiceError(ua.StatusCodes.BadResponseTooLarge)
        return found

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        codes = ua.StatusCodes.BadNodeIdUnknown, ua.StatusCodes.BadNotWritable
        return [ua.StatusCode(codes[each.NodeId in self.aspace]) for each in params.NodesToWrite]

    async def create_subscription(
        self, params: ua.CreateSubscriptionParameters, *more: Any, **options: Any
    ) -> ua.CreateSubscriptionResult:
        if not params.RequestedPublishingInterval >= MIN_PUBLISHING_INTERVAL_MS:
            params.RequestedPublishingInterval = MIN_PUBLISHING_INTERVAL_MS
        return await super().create_subscription(params, *more, **options)

    async def create_monitored_items(
        self, params: ua.CreateMonitoredItemsParameters
    ) -> list[ua.MonitoredItemCreateResult]:
        """asyncua would send a whole array for a part of it, so such an item is refused."""
        await self.iserver.before_reading()
        items = params.ItemsToCreate
        whole = [each for each in items if not each.ItemToMonitor.IndexRange]
        for item in whole:
            _tame(item.RequestedParameters)
            if str(item.ItemToMonitor.NodeId.Identifier).startswith("Heliostats."):
                item.RequestedParameters.QueueSize = 1
        made = iter(await super().create_monitored_items(replace(params, ItemsToCreate=whole)))
        refused = ua.MonitoredItemCreateResult(ua.StatusCode(ua.StatusCodes.BadNotSupported))
        return [refused if each.ItemToMonitor.IndexRange else next(made) for each in items]

    async def modify_monitored_items(
        self, params: ua.ModifyMonitoredItemsParameters
    ) -> list[ua.MonitoredItemModifyResult]:
        for item in params.ItemsToModify:
            _tame(item.RequestedParameters)
        return await super().modify_monitored_items(params)

    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        """For one that it lacks, asyncua would give an empty message, and be asked for ever."""
        if params.SubscriptionId not in self.subscription_service.subscriptions:
            raise ServiceError(ua.StatusCodes.BadSubscriptionIdInvalid)
        if not (message := super().republish(params)).NotificationData:
            raise ServiceError(ua.StatusCodes.BadMessageNotAvailable)
        return message

    async def transfer_subscriptions(
        self, params: ua.TransferSubscriptionsParameters, *_: object
    ) -> list[ua.TransferResult]:
        """asyncua's transferred subscriptions fall silent. A refused client makes new ones."""
        refused = ua.TransferResult(ua.StatusCode(ua.StatusCodes.BadSubscriptionIdInvalid))
        return [refused for _ in params.SubscriptionIds]


def _tame(asked: ua.MonitoringParameters) -> None:
    asked.QueueSize = min(max(asked.QueueSize, 1), MAX_QUEUED)
    # Under a deadband, asyncua would hide both a change of status and a slow drift.
    if hasattr(asked.Filter, "DeadbandType"):
        asked.Filter.DeadbandType = ua.DeadbandType.None_


def _array(value: ua.DataValue) -> Sequence[Any] | None:
    return value.Value.Value if value.Value and value.Value.is_array else None


def _part(value: ua.DataValue, asked: ua.ReadValueId) -> ua.DataValue:
    """The elements that an index range such as "5" or "0:99" asks for, which asyncua ignores."""
    if not asked.IndexRange or (value.StatusCode and value.StatusCode.is_bad()):
        return value
    first, is_span, last = asked.IndexRange.partition(":")
    last = last if is_span else first
    is_valid = all(each.isdecimal() and len(each) < 11 for each in (first, last))
    if not is_valid or (is_span and int(first) >= int(last)):
        return ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadIndexRangeInvalid))
    if not (part := (_array(value) or ())[int(first) : int(last) + 1]):
        return ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadIndexRangeNoData))
    return replace(value, Value=ua.Variant(part, value.Value.VariantType))

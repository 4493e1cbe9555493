"""Offers snapshots of a service's file over gRPC."""

from collections.abc import Iterator

from grpc import ServicerContext

from slantpath.api.v1 import backup_pb2 as messages
from slantpath.api.v1 import backup_pb2_grpc as rpc
from slantpath.runtime.host import Host
from slantpath.storage.database import DamagedError, Database
from slantpath.storage.snapshots import remove_leftovers, snapshot_of


class Servicer(rpc.BackupServiceServicer):
    def __init__(self, database: Database, plant: str) -> None:
        self._database = database
        self._plant = plant

    def TakeSnapshot(
        self, request: messages.TakeSnapshotRequest, context: ServicerContext
    ) -> Iterator[messages.TakeSnapshotResponse]:
        path = self._database.path
        try:
            # A container's /tmp is small, and may be memory.
            with snapshot_of(path, self._plant, path.parent) as snapshot:
                yield messages.TakeSnapshotResponse(description=snapshot.description)
                for piece in snapshot.pieces:
                    yield messages.TakeSnapshotResponse(content=piece)
        except DamagedError as error:
            self._database.note(error)
            raise


def offer_snapshots(host: Host, database: Database) -> None:
    remove_leftovers(database.path)
    servicer = Servicer(database, host.plant.name)
    host.offer(messages.DESCRIPTOR, rpc.add_BackupServiceServicer_to_server, servicer)

"""Calibrations that wait for an operator's decision."""

from sqlite3 import Connection, Row

from slantpath.api.calibration_values import kind_of
from slantpath.api.v1.calibration_pb2 import ApproveProposalRequest, Calibration, Proposal
from slantpath.calibration.checks import require_text
from slantpath.calibration.store import CalibrationStore, supersede_proposals
from slantpath.errors import InputError, NotFoundError, StateError
from slantpath.runtime.gain_ratios import assume
from slantpath.storage.database import Database


class Proposals:
    def __init__(self, database: Database, store: CalibrationStore) -> None:
        self._database = database
        self._store = store

    def create(self, draft: Calibration, request_id: str = "") -> Proposal:
        if draft.HasField("picture"):
            raise InputError("a proposal can have no picture")
        calibration = self._store.stamped(draft)
        with self._database.transaction() as connection:
            repeated = "SELECT * FROM proposals WHERE request_id = ?"
            if earlier := connection.execute(repeated, [request_id]).fetchone():
                return _proposal(earlier)
            supersede_proposals(connection, kind_of(draft))
            row = connection.execute(
                "INSERT INTO proposals (kind, request_id, message) VALUES (?, ?, ?) RETURNING *",
                [kind_of(draft), request_id or None, calibration.SerializeToString()],
            ).fetchone()
        return _proposal(row)

    def find(self, include_closed: bool, after: int = 0, limit: int = -1) -> list[Proposal]:
        sql = (
            "SELECT * FROM proposals WHERE id > ? AND (? OR state = 'pending') ORDER BY id LIMIT ?"
        )
        return [_proposal(row) for row in self._database.query(sql, [after, include_closed, limit])]

    def approved_draft(self, request: ApproveProposalRequest) -> Calibration:
        """What this approval would store."""
        found = self._database.query("SELECT * FROM proposals WHERE id = ?", [request.id])
        draft = _pending(found, request.id).calibration
        draft.author, draft.reason = request.author, request.reason or draft.reason
        draft.confirmed = request.confirmed
        if request.HasField("assumed"):
            assume(draft.gain_ratio, request.assumed)
        return draft

    def approve(self, proposal_id: int, draft: Calibration, above: int) -> Calibration:
        with self._database.transaction() as connection:
            _require_pending(connection, proposal_id)
            stored = self._store.append(connection, draft, above=above)
            _close(connection, proposal_id, "approved", draft.author, stored.version)
        return stored

    def decline(self, proposal_id: int, author: str, superseded: bool) -> Proposal:
        require_text("author", author)
        with self._database.transaction() as connection:
            _require_pending(connection, proposal_id)
            state = "superseded" if superseded else "declined"
            return _close(connection, proposal_id, state, author)


def _require_pending(connection: Connection, proposal_id: int) -> None:
    found = connection.execute("SELECT * FROM proposals WHERE id = ?", [proposal_id])
    _pending(found.fetchall(), proposal_id)


def _pending(found: list[Row], proposal_id: int) -> Proposal:
    if not found:
        raise NotFoundError(f"there is no proposal {proposal_id}")
    (row,) = found
    if row["state"] != "pending":
        raise StateError(f"proposal {proposal_id} is {row['state']}, not pending")
    return _proposal(row)


def _close(
    connection: Connection, proposal_id: int, state: str, author: str, version: int = 0
) -> Proposal:
    row = connection.execute(
        "UPDATE proposals SET (state, decided_by, stored_version) = (?, ?, ?) WHERE id = ?"
        " RETURNING *",
        [state, author, version, proposal_id],
    ).fetchone()
    return _proposal(row)


def _proposal(row: Row) -> Proposal:
    names = ("id", "state", "decided_by", "stored_version")
    return Proposal(
        calibration=Calibration.FromString(row["message"]), **{n: row[n] for n in names}
    )

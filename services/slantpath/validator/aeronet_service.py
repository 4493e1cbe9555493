"""A client of AERONET's web service, `print_web_data_v3`."""

import threading
from collections.abc import Callable
from functools import partial

from slantpath.config.aeronet import Aeronet
from slantpath.runtime.web_service import WebService
from slantpath.validator.aeronet_replies import Query, Reply

# AERONET's users report a limit of ten requests a minute.
PAUSE_S = 10.0


class AeronetService(WebService):
    def __init__(self, settings: Aeronet, stopping: threading.Event | None = None) -> None:
        super().__init__("AERONET", settings.url, PAUSE_S, settings.timeout_s, stopping)

    def download(
        self, query: Query, on_progress: Callable[[float, float], None] = lambda done, total: None
    ) -> Reply:
        """Download the whole period, in pieces with retries. Raises if any piece fails."""
        whole, pieces = Reply(), query.pieces()
        for done, piece in enumerate(pieces):
            on_progress(done, len(pieces))
            whole = whole.followed_by(self.get(piece.parameters(), partial(Reply.to, piece)))
        return whole

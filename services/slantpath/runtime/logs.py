"""Structured logs on standard error: JSON lines, or plain ones where a person is watching."""

import logging
import sys
from contextlib import suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

log: structlog.stdlib.BoundLogger = structlog.get_logger()


class _BestEffortLogger(structlog.WriteLogger):
    """A logger that drops its lines if the disk is full or its reader has gone."""

    def msg(self, message: str) -> None:
        with suppress(OSError):
            super().msg(message)

    debug = info = warning = error = critical = exception = msg


def configure_logs(level: str, plant: str, service: str) -> None:
    def name_the_writer(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
        return {**event, "plant": plant, "service": service}

    renderer: Processor = structlog.processors.JSONRenderer(default=str)
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
    logger = _BestEffortLogger(sys.stderr)
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", key="timestamp"),
            name_the_writer,
            structlog.processors.format_exc_info,
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(getattr(logging, level.upper())),
        logger_factory=lambda *_: logger,
    )

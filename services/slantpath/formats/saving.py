"""Writes a user's file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from slantpath.errors import InputError


@contextmanager
def saving(path: Path) -> Iterator[TextIO]:
    """Open a UTF-8 file that replaces `path` only if the block ends without an exception."""
    with _drafted(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file


def save_bytes(path: Path, content: bytes) -> None:
    with _drafted(path) as draft:
        draft.write_bytes(content)


@contextmanager
def _drafted(path: Path) -> Iterator[Path]:
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device is written to, never replaced.
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".slantpath-{os.getpid()}.part")
        try:
            yield draft
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error

"""Puts streamed pieces together into files."""

import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, TypeVar

from slantpath.api.v1.validator_pb2 import AssessSiteRequest, ImportAodRequest
from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.intake import MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES, Upload

Request = TypeVar("Request", ImportAodRequest, AssessSiteRequest)


class Piece(NamedTuple):
    """A part of a file. Only the first has the name."""

    file_name: str
    content: bytes


def received(requests: Iterator[Request]) -> tuple[Request, Iterator[Piece]]:
    """The first message, which says what is asked, and all pieces as they arrive."""
    if (first := next(requests, None)) is None:
        raise InputError("no file was given; send at least one")
    if not first.file_name:
        raise InputError("the first message needs a file_name")
    pieces = (Piece(each.file_name, each.content) for each in chain([first], requests))
    return first, _within_limits(pieces)


def files_of(pieces: Iterable[Piece]) -> Iterator[Upload]:
    """One at a time, so that a reader which is done with a file need not hold it."""
    # A buffer hands over its bytes without a copy, which joining pieces would make.
    name, buffer = "", io.BytesIO()
    for piece in pieces:
        if piece.file_name:
            if name:
                yield Upload(name, buffer.getvalue())
            name, buffer = piece.file_name, io.BytesIO()
        buffer.write(piece.content)
    yield Upload(name, buffer.getvalue())


def _within_limits(pieces: Iterable[Piece]) -> Iterator[Piece]:
    size_bytes = file_count = 0
    for piece in pieces:
        size_bytes += len(piece.content)
        file_count += bool(piece.file_name)
        if size_bytes > MAX_FILE_BYTES or file_count > MAX_ARCHIVE_MEMBERS:
            limit = f"{MAX_FILE_BYTES // 2**20} MiB in {MAX_ARCHIVE_MEMBERS} files"
            raise LimitError(f"one request takes at most {limit}; send fewer at a time")
        yield piece

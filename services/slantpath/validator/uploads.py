"""Puts streamed pieces together into files."""

import io
from collections.abc import Iterable
from typing import TypeVar

from slantpath.api.v1.validator_pb2 import AssessSiteRequest, ImportAodRequest
from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.intake import MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES, Upload

Piece = TypeVar("Piece", ImportAodRequest, AssessSiteRequest)


def assemble(pieces: Iterable[Piece]) -> tuple[list[Upload], Piece]:
    """The files, and the first piece, which says what is asked."""
    # A buffer hands over its bytes without a copy, which joining pieces would make.
    files: list[tuple[str, io.BytesIO]] = []
    first, size_bytes = None, 0
    for piece in pieces:
        if first is None:
            first = piece
            if not piece.file_name:
                raise InputError("the first message needs a file_name")
        if piece.file_name:
            files.append((piece.file_name, io.BytesIO()))
        files[-1][1].write(piece.content)
        size_bytes += len(piece.content)
        if size_bytes > MAX_FILE_BYTES or len(files) > MAX_ARCHIVE_MEMBERS:
            limit = f"{MAX_FILE_BYTES // 2**20} MiB in {MAX_ARCHIVE_MEMBERS} files"
            raise LimitError(f"one request takes at most {limit}; send fewer at a time")
    if first is None:
        raise InputError("no file was given; send at least one")
    return [Upload(name, buffer.getvalue()) for name, buffer in files], first

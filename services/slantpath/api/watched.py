"""The content of some files, read again whenever they are replaced."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from slantpath.errors import InputError

Content = TypeVar("Content")


class Watched(Generic[Content]):
    """Files' content, kept current.

    The first reading must succeed. After that, bad files leave the last good content in use.
    """

    def __init__(self, read: Callable[[], Content], files: Sequence[Path | None]) -> None:
        self._read = read
        self._files = [file for file in files if file]
        self._lock = threading.Lock()
        self._stamp = self._stamp_now()
        self.content = read()
        self.problem: str | None = None

    def refreshed(self) -> Content:
        if self.problem or self._stamp_now() != self._stamp:
            with self._lock:
                self._read_again()
        return self.content

    def _read_again(self) -> None:
        stamp = self._stamp_now()
        try:
            content = self._read()
        except InputError as error:
            self.problem = str(error)
            return
        # Files that changed meanwhile may have been read half old and half new.
        if stamp == self._stamp_now():
            self.content, self._stamp, self.problem = content, stamp, None

    def _stamp_now(self) -> list[tuple[int, int, int]] | None:
        try:
            stats = [file.stat() for file in self._files]
        except OSError:
            return None
        return [(each.st_ino, each.st_size, each.st_mtime_ns) for each in stats]

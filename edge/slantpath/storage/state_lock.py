"""Keeps a second station out of a state folder, and remembers how far `seq` has come."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from slantpath.errors import InputError

_WIDTH = 20


class StateLock:
    """The mark is overwritten in place, which works even when the card is full."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._folder = os.open(folder, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"station.state_dir: {folder}: {error.strerror}") from error
        try:
            fcntl.flock(self._folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self._folder)
            raise InputError(f"another station is already running on {folder}") from None
        self._path = folder / "seq"
        self.seq_mark = 0
        with suppress(OSError, ValueError):
            self.seq_mark = int(self._path.read_bytes())

    def mark(self, seq: int) -> None:
        self.seq_mark = seq
        with suppress(OSError):
            file = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_DSYNC, 0o644)
            try:
                os.write(file, f"{seq:{_WIDTH}d}\n".encode())
            finally:
                os.close(file)

    def release(self) -> None:
        os.close(self._folder)

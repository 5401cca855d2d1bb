"""A pseudo-terminal with a simulated instrument at its far end."""

import os
import select
import termios
import threading
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# Takes the bytes that the station sent, and returns the instrument's answer.
Responder = Callable[[bytes], bytes]


class SimulatedPort:
    """`path` is a stable name for it, like those in /dev/serial/by-id. Several share a bus.

    With `baud`, the instruments understand nothing at any other speed.
    """

    def __init__(self, path: Path, *instruments: Responder, baud: int | None = None) -> None:
        self.path, self._instruments = path, instruments
        self._speed = baud and getattr(termios, f"B{baud}")
        self._thread: threading.Thread | None = None
        self._unplugged = threading.Event()

    def __enter__(self) -> "SimulatedPort":
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug_in(self) -> None:
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(self._far))
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._serve, name=self.path.name, daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            self.path.unlink(missing_ok=True)
            os.close(self._near)
            os.close(self._far)

    def send(self, data: bytes) -> None:
        """Puts bytes on the line unasked. As on a wire, they are lost if nobody reads."""
        with suppress(BlockingIOError):
            os.write(self._near, data)

    def _serve(self) -> None:
        while not self._unplugged.is_set():
            if select.select([self._near], [], [], 0.05)[0]:
                with suppress(BlockingIOError):
                    heard = os.read(self._near, 4096)
                    if self._speed not in (None, termios.tcgetattr(self._far)[5]):
                        continue
                    self.send(b"".join(instrument(heard) for instrument in self._instruments))

"""A serial port that opens when needed, and again after it has gone away."""

import errno
import termios
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from slantpath.errors import InstrumentError

_READ_SLICE_S = 0.05
_ADVICE = {
    errno.ENOENT: "does not exist; check the cable, and prefer a name in /dev/serial/by-id",
    errno.EACCES: "may not be opened; add this user to the group dialout",
    errno.EAGAIN: "is held by another process",
    errno.EBUSY: "is held by another process",
}


class SerialLink:
    """`port` is a device, or `socket://host:port` or `rfc2217://host:port` for an adapter.

    Instruments on one RS-485 bus share a link, and take turns.
    """

    def __init__(self, port: str, baud: int, framing: str) -> None:
        self.port, self.baud, self.framing = port, baud, framing
        self._serial: serial.Serial | None = None
        self.has_opened = False
        self._turn = threading.Lock()

    @contextmanager
    def turn(self) -> Iterator[serial.Serial]:
        """The open port. Any failure closes it, so that the next turn starts afresh."""
        with self._turn:
            try:
                self._serial = self._serial or self._open()
                self.has_opened = True
                yield self._serial
            except (OSError, termios.error) as error:
                advice = "" if self._serial else _ADVICE.get(getattr(error, "errno", 0), "")
                self.close()
                raise InstrumentError(f"{self.port} {advice or f'failed: {error}'}") from error

    def _open(self) -> serial.Serial:
        try:
            return serial.serial_for_url(
                self.port,
                baudrate=self.baud,
                bytesize=int(self.framing[0]),
                parity=self.framing[1],
                stopbits=int(self.framing[2]),
                timeout=_READ_SLICE_S,
                # pyserial's RFC 2217 port refuses a write time-out.
                write_timeout=None if self.port.startswith("rfc2217") else 2.0,
                exclusive=True,
            )
        except ValueError as error:
            raise OSError(str(error)) from error

    def close(self) -> None:
        port, self._serial = self._serial, None
        if port:
            with suppress(OSError, termios.error):
                port.close()

"""Time, behind an interface that a simulation can take over."""

import ctypes
import sys
import threading
import time

_TIME_ERROR = 5  # adjtimex: the kernel's clock is not disciplined
_JUMP_S = 2.0


class Clock:
    """The system's clocks."""

    def time(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def wait(self, stop: threading.Event, seconds: float) -> None:
        stop.wait(seconds)

    def kernel_says_synchronised(self) -> bool:
        if sys.platform != "linux":
            return True
        # A zeroed timex sets nothing and only asks.
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))
        return state not in (-1, _TIME_ERROR)


class ClockWatch:
    """Notices jumps of the time of day, and says whether that time can be believed.

    Once synchronised it stays believed until it jumps: a crystal drifts by only seconds a day,
    while the kernel gives up some hours after it has lost its server.
    """

    def __init__(self, clock: Clock, trusted: bool) -> None:
        self._clock, self._trusted = clock, trusted
        self._offset = clock.time() - clock.monotonic()
        self.synchronised = trusted or clock.kernel_says_synchronised()

    def flags(self) -> list[str]:
        offset = self._clock.time() - self._clock.monotonic()
        jumped, self._offset = abs(offset - self._offset) > _JUMP_S, offset
        if jumped or not self.synchronised:
            self.synchronised = self._trusted or self._clock.kernel_says_synchronised()
        return ["clock_jump"] * jumped + ["clock_unsynchronised"] * (not self.synchronised)

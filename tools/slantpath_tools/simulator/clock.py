"""A clock that runs faster than life."""

import threading
import time

from slantpath.clock import Clock


class SimulatedClock(Clock):
    """Moves only when slept on, so a busy machine slows the simulation but never spoils it."""

    def __init__(self, start: float, speed: float = float("inf")) -> None:
        self._start, self._speed = start, speed
        self._elapsed = 0.0
        self._paced = (time.monotonic(), 0.0)

    def time(self) -> float:
        return self._start + self._elapsed

    def monotonic(self) -> float:
        return self._elapsed

    def sleep(self, seconds: float) -> None:
        self._elapsed += seconds

    def wait(self, stop: threading.Event, seconds: float) -> None:
        real, simulated = self._paced
        stop.wait(
            max(0.0, real + (self._elapsed + seconds - simulated) / self._speed - time.monotonic())
        )
        self._elapsed += seconds
        self._paced = (time.monotonic(), self._elapsed)

    def jump(self, seconds: float) -> None:
        """Sets the time of day, as NTP or a technician would."""
        self._start += seconds

    def kernel_says_synchronised(self) -> bool:
        return True

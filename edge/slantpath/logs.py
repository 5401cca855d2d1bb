"""Logging that an unattended station can afford: a lasting trouble is said once."""

import logging
import time

_REMINDER_S = 6 * 3600
# However a trouble comes and goes, it gets at most this many lines an hour.
_LINES_PER_HOUR = 6


class Trouble:
    """One thing that can go wrong, and stay wrong."""

    def __init__(self, log: logging.Logger, subject: str) -> None:
        self._log, self._subject = log, subject
        self.problem: str | None = None
        self._said: str | None = None
        self._times: list[float] = []

    def report(self, problem: str) -> None:
        self.problem, now = problem, time.monotonic()
        if problem != self._said or now - self._times[-1] > _REMINDER_S:
            self._times = [then for then in self._times if now - then < 3600]
            if len(self._times) < _LINES_PER_HOUR:
                self._log.warning("%s: %s", self._subject, problem)
                self._said = problem
                self._times.append(now)

    def clear(self) -> None:
        if self._said is not None:
            self._log.info("%s: working again", self._subject)
        self.problem = self._said = None

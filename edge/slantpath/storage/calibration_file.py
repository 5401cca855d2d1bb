"""The Langley history: one line of JSON per half-day, only ever added to."""

import json
import logging
import os
from collections import deque
from pathlib import Path

from slantpath.core.calibration import decode_half_day, encode_half_day
from slantpath.core.langley import HalfDay
from slantpath.errors import InputError

log = logging.getLogger(__name__)

FILE_NAME = "calibration.jsonl"


def read_history(path: Path, most: int | None = None) -> list[HalfDay]:
    """The latest half-days. A line cut by a power failure is passed over."""
    history: deque[HalfDay] = deque(maxlen=most)
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    if line.strip():
                        history.append(decode_half_day(json.loads(line)))
                except InputError as error:
                    raise InputError(f"{path}: {error}") from error
                except (ValueError, KeyError, TypeError, AttributeError):
                    log.warning("%s: line %d is damaged and left out", path, number)
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    return sorted({day.key: day for day in history}.values(), key=lambda day: day.key)


def append_half_day(path: Path, half_day: HalfDay) -> None:
    try:
        with path.open("ab+") as file:
            cut = file.tell() > 0 and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
            file.write(b"\n" * cut + json.dumps(encode_half_day(half_day)).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        log.warning("cannot keep the calibration in %s: %s", path, error.strerror)

"""What every reader takes and gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from slantpath.core.calibration import V0
from slantpath.core.settings import Site
from slantpath.errors import InputError
from slantpath_tools import output

# Unix time, input fields, flags, and the seconds from that time to the look at the sun.
Row = tuple[int, dict[str, float], tuple[str, ...], int]

MOST_CHANNELS = 64
# A lamp calibration against a smoothed solar spectrum, at 95 %.
LAMP_UNCERTAINTY = 0.12


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. Each is the command-line option of the same name."""

    timezone: tzinfo | None = None
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # point or comma
    repeated_hour: str | None = None  # order, first or second
    columns: dict[str, str] = field(default_factory=dict)  # field: the file's name for it
    units: dict[str, str] = field(default_factory=dict)  # field: unit
    eko_component: str | None = None
    channels: tuple[int, ...] = (440, 500, 675, 870)  # into which spectra are integrated


@dataclass
class Source:
    """A file's rows, to be read once, and what the file says about them."""

    path: Path
    rows: Iterable[Row]
    site: Site | None = None
    instrument: str | None = None
    kind: str = ""  # where others need to know
    own_band: bool = False  # from a band that is certainly not the configured one
    centres_nm: dict[int, float] = field(default_factory=dict)
    provisional: dict[int, V0] = field(default_factory=dict)


class LeftOut:
    """Counts what a reader could not use, by reason, with the first few places."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._reasons: dict[str, tuple[int, list[str]]] = {}

    def add(self, reason: str, line: int, text: str = "") -> None:
        count, places = self._reasons.get(reason, (0, []))
        if count < 3:
            places.append(f"line {line}" + (f" {text[:40]!r}" if text else ""))
        self._reasons[reason] = (count + 1, places)

    def report(self, rows_used: int) -> None:
        lines = [
            f"{reason}: {count} ({', '.join(places)}{', ...' * (count > len(places))})"
            for reason, (count, places) in self._reasons.items()
        ]
        if not rows_used:
            raise InputError("; ".join(["no usable rows of data", *lines]))
        for line in lines:
            output.warn(f"{self._path}: {line}")


def check_channel_count(names: Iterable[str]) -> None:
    channels = {name.rpartition("_")[2] for name in names if name[-1].isdigit()}
    if len(channels) > MOST_CHANNELS:
        raise InputError(f"{len(channels)} channels; the limit is {MOST_CHANNELS}")

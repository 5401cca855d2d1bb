"""The minutes of a record that are fit to learn from, split by days."""

import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slantpath.core.diffusometer import is_precipitating
from slantpath.core.sample import spectral_field
from slantpath.core.transmittance import SlantPath
from slantpath.errors import InputError

LEAST_DAYS, LEAST_EXAMPLES = 10, 200
_MOST_EXAMPLES = 8000
_UNFIT = {"at_ceiling", "precipitation", "dirty_window", "sources_disagree", "test_mode"}
_UNFIT |= {"diffusometer_fault", "diffusometer_warning", "clock_unsynchronised"}
TRAIN, CHECK, TEST = 0, 1, 2


@dataclass(frozen=True)
class Examples:
    """`part` says of each example whether it is for TRAIN, CHECK or TEST."""

    columns: dict[str, NDArray[np.float64]]
    part: NDArray[np.int64]
    days: int

    def __len__(self) -> int:
        return len(self.part)


class Collector:
    """Keeps an even sample of the usable records, so that memory is bounded."""

    def __init__(self, records: Iterable[dict[str, Any]]) -> None:
        self._rows: list[dict[str, Any]] = []
        self.left_out: Counter[str] = Counter()
        stride = usable = 1
        for record in records:
            if row := self._row(record):
                if usable % stride == 0:
                    self._rows.append(row)
                usable += 1
                if len(self._rows) == 2 * _MOST_EXAMPLES:
                    self._rows, stride = self._rows[1::2], 2 * stride
        # A ceiling that nobody declared shows as a heap of readings on the largest value.
        top = max((row["mor_m"] for row in self._rows), default=0)
        below = [row for row in self._rows if row["mor_m"] < top]
        if len(self._rows) - len(below) > max(3, 0.02 * len(self._rows)):
            self.left_out["at_ceiling"] += stride * (len(self._rows) - len(below))
            self._rows = below

    def _row(self, record: dict[str, Any]) -> dict[str, Any] | None:
        reported = record.get("extinction_per_km")
        mor_m = record.get("mor_m") or (3000 / reported if reported else None)
        reasons = _UNFIT.intersection(record["flags"])
        if is_precipitating(record.get("weather_code"), record.get("precipitation_mm_h")):
            reasons.add("precipitation")
        if mor_m is None or (
            record.get("aod_550") is None and record.get("excess_optical_depth") is None
        ):
            reasons.add("no visibility" if mor_m is None else "no AOD or clear DNI")
        if reasons:
            self.left_out[min(reasons)] += 1
            return None
        row = {name: value for name, value in record.items() if spectral_field(name)}
        row |= {"day": record["time"][:10], "mor_m": mor_m, "rh_pct": record.get("rh_pct")}
        if record.get("source") == "diffusometer" and record.get("transmittance_1km"):
            row["excess_optical_depth"] = record.get("excess_optical_depth")
            row["transmittance_1km"] = _without_site_factor(record)
        return row

    def aod_fields(self) -> list[str]:
        """Up to three channels, as in the paper: near 440, 870 and 1020 nm."""
        counts = Counter(
            n
            for row in self._rows
            for n, value in row.items()
            if n[:4] == "aod_" and value is not None
        )
        common = [
            int(name[4:]) for name, count in counts.items() if count >= 0.9 * max(counts.values())
        ]
        measured = [nm for nm in common if nm != 550] or common
        chosen = {
            min(measured, key=lambda nm: abs(nm - wanted))
            for wanted in (440, 870, 1020)
            if measured
        }
        return [f"aod_{nm}" for nm in sorted(chosen)] or ["aod_550"]

    def examples(self, names: list[str], what: str) -> Examples:
        rows = [row for row in self._rows if all(row.get(name) is not None for name in names)]
        days = sorted({row["day"] for row in rows})
        if len(days) < LEAST_DAYS or len(rows) < LEAST_EXAMPLES:
            left_out = ", ".join(f"{count} for {why}" for why, count in self.left_out.most_common())
            raise InputError(
                f"too little data: it takes {LEAST_EXAMPLES} samples on {LEAST_DAYS} days "
                f"with {what}, "
                f"and there are {len(rows)} on {len(days)}"
                + (f" (left out: {left_out})" if left_out else "")
            )
        parts = _split(days)
        columns = {name: np.array([row[name] for row in rows], float) for name in names}
        return Examples(columns, np.array([parts[row["day"]] for row in rows]), len(days))


def _split(days: list[str]) -> dict[str, int]:
    """Three fifths to train on. A date keeps its part as the record grows, so that an older
    model has never seen the days on which it is compared with a newer one."""
    cycle = (TRAIN, TRAIN, CHECK, TRAIN, TEST)
    parts = {day: cycle[zlib.crc32(day.encode()) % 5] for day in days}
    counts = Counter(parts.values())
    if min(counts[CHECK], counts[TEST]) < 2 or counts[TRAIN] < 0.4 * len(days):
        return {day: cycle[i % 5] for i, day in enumerate(days)}
    return parts


def _without_site_factor(record: dict[str, Any]) -> float:
    """The engine applies the site factor to a model's result, so a model must not hold it too."""
    clean = SlantPath(1.0).transmittance(0.0, 1.0) if record.get("site_factor") else 1.0
    return clean * (record["transmittance_1km"] / clean) ** (1 / (record.get("site_factor") or 1))

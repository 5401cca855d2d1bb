"""Files of the broadband radiation networks, and TMY3, through pvlib's readers."""

import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from slantpath.core.settings import Site
from slantpath.errors import InputError
from slantpath_tools.readers import unpack
from slantpath_tools.readers.grid import Grid
from slantpath_tools.readers.numbers import SENTINELS
from slantpath_tools.readers.source import Row, Source

_LARGEST_BYTES = 256 * 2**20  # pvlib reads a file whole
_PVLIB_NAMES = {
    "dni": "dni",
    "dhi": "dhi",
    "ghi": "ghi",
    "temp_air": "temperature_c",
    "relative_humidity": "rh_pct",
    "pressure": "pressure_hpa",
    "wind_speed": "wind_m_s",
}
# Each MIDC station has its own names, but they begin alike.
_MIDC_NAMES = {
    "dni": r"direct (normal|chp1|nip|ch1)",
    "dhi": r"diffuse",
    "ghi": r"global (horiz|cm|psp)",
    "temperature_c": r"(air temperature|tower dry bulb|dry bulb)",
    "rh_pct": r"(rel humidity|tower rh|relative humidity)",
    "pressure_hpa": r"station pressure",
}
# Ten statute miles: where automatic stations stop, in its two roundings.
_TMY_CAP_M = (16000, 16100)


def kind_of(grid: Grid) -> str | None:
    first, second = (line.strip() for line in (grid.head + [""])[:2])
    if re.fullmatch(r"\*[UC]0001", first):
        return "bsrn"
    if re.fullmatch(r"-?[\d.]+ +-?[\d.]+ +-?\d+ +m +version +\d+", second):
        return "surfrad"
    if second.startswith("Date (MM/DD/YYYY),Time (HH:MM),"):
        return "tmy3"
    if re.search(r"(^|,)(Year,DOY|DATE \(MM/DD/YYYY\)),[A-Z]ST,", first):
        return "midc"
    return None


def read_broadband(path: Path, kind: str) -> Source:
    from pvlib import iotools

    with tempfile.TemporaryDirectory(prefix="slantpath-") as folder:
        # Unpacked and in one encoding; and a name that pvlib cannot take for an address.
        plain = Path(folder, "input.txt")
        with plain.open("w", encoding="ascii", errors="replace") as file:
            size = 0
            for line in unpack.read_lines(path):
                size += file.write(line)
                if size > _LARGEST_BYTES:
                    raise InputError(
                        f"a {kind} file may have at most {_LARGEST_BYTES // 2**20} MiB"
                    )
        try:
            with warnings.catch_warnings(action="ignore"):
                source = _READERS[kind](iotools, str(plain))
        except InputError:
            raise
        except Exception as error:  # pvlib passes on whatever pandas raises
            raise InputError(f"is a damaged {kind.upper()} file: {error}") from error
    source.path, source.kind = path, kind
    return source


def _rows(frame: Any, names: dict[str, str], delay_s: int = 0, flags: Any = None) -> Iterator[Row]:
    chosen = frame[[name for name in names if name in frame]].astype(float).rename(columns=names)
    fields, times = list(chosen), frame.index.as_unit("s").asi8.tolist()
    return (
        (
            time,
            {f: v for f, v in zip(fields, values, strict=True) if v == v and v not in SENTINELS},
            flags[i] if flags else (),
            delay_s,
        )
        for i, (time, values) in enumerate(zip(times, chosen.to_numpy().tolist(), strict=True))
    )


def _surfrad(iotools: Any, name: str) -> Source:
    frame, about = iotools.read_surfrad(name, map_variables=True)
    for column in _PVLIB_NAMES:
        if f"{column}_flag" in frame:
            frame[column] = frame[column].where(frame[f"{column}_flag"] == 0)
    # All its stations are in America, whichever sign the header gives them.
    site = Site(about["latitude"], -abs(about["longitude"]), about["elevation"])
    return Source(Path(name), _rows(frame, _PVLIB_NAMES, -30), site)


def _bsrn(iotools: Any, name: str) -> Source:
    frame, about = iotools.read_bsrn(name)
    site = Site(round(about["latitude"], 4), round(about["longitude"], 4), about["altitude"])
    return Source(Path(name), _rows(frame, _PVLIB_NAMES, 30), site)


def _midc(iotools: Any, name: str) -> Source:
    with Path(name).open() as file:
        raw = "Year,DOY" in file.readline()
    frame, names = iotools.read_midc(name, raw_data=raw), {}
    for field, pattern in _MIDC_NAMES.items():
        if found := [column for column in frame if re.match(pattern, column.lower())]:
            names[found[0]] = field
    if "dni" not in names.values():
        raise InputError("has no column of direct normal irradiance")
    return Source(Path(name), _rows(frame, names))


def _tmy3(iotools: Any, name: str) -> Source:
    frame, about = iotools.read_tmy3(name, map_variables=True)
    seen = frame["Hvis (m)"].where(frame["Hvis (m)"] > 0)
    month_top = seen.groupby(frame["Date (MM/DD/YYYY)"].str[:2].to_numpy()).transform("max")
    marks = {
        "at_ceiling": (seen >= _TMY_CAP_M[0]) & (month_top <= _TMY_CAP_M[1]),
        "cloud_reported": frame["TotCld (tenths)"] > 0,
        "precipitation": frame["Lprecip depth (mm)"] > 0,
    }
    always = ("aod_estimated", "visibility_observed")
    flags = [
        always + tuple(n for n, hit in zip(marks, hits, strict=True) if hit)
        for hits in zip(*marks.values(), strict=True)
    ]
    # Its AOD is broadband, which is that near 700 nm; and it means nothing by night.
    frame["aod"], frame["seen"] = (
        frame["AOD (unitless)"].where((frame["AOD (unitless)"] > 0) & (frame["ghi"] > 0)),
        seen,
    )
    names = _PVLIB_NAMES | {"aod": "aod_700", "seen": "mor_m"}
    site = Site(about["latitude"], about["longitude"], about["altitude"])
    return Source(Path(name), _rows(frame, names, -1800, flags), site)


_READERS: dict[str, Callable[[Any, str], Source]] = {
    "surfrad": _surfrad,
    "bsrn": _bsrn,
    "midc": _midc,
    "tmy3": _tmy3,
}

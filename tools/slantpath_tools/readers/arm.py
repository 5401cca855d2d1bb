"""netCDF files of the ARM user facility: MFRSR, MET and broadband radiometers."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from slantpath.core import gases
from slantpath.core.calibration import provisional_v0
from slantpath.core.settings import Site
from slantpath.errors import InputError
from slantpath_tools.readers import units, unpack
from slantpath_tools.readers.source import LAMP_UNCERTAINTY, Row, Source
from slantpath_tools.readers.times import EARLIEST, LATEST

MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LARGEST_BYTES = 512 * 2**20
_MOST_TIMES = 2_000_000
_SCALARS = {
    "pwd_mean_vis_1min": "mor_m",
    "pwd_pw_code_inst": "weather_code",
    "pwd_precip_rate_mean_1min": "precipitation_mm_h",
    "rh_mean": "rh_pct",
    "temp_mean": "temperature_c",
    "atmos_pressure": "pressure_hpa",
    "wspd_arith_mean": "wind_m_s",
    "short_direct_normal": "dni",
    "down_short_diffuse_hemisp": "dhi",
    "down_short_hemisp": "ghi",
}
# The band shades the diffuser about this long after the file's time stamp.
_MFRSR_BEAM_DELAY_S = 5
# The second digit of the PWD's status.
_PWD_FLAGS = {
    1: "diffusometer_fault",
    2: "diffusometer_warning",
    3: "diffusometer_fault",
    4: "dirty_window",
}


def read_arm(path: Path) -> Source:
    import netCDF4

    with unpack.open_bytes(path) as file:
        data = file.read(_LARGEST_BYTES + 1)
    if len(data) > _LARGEST_BYTES:
        raise InputError(f"a netCDF file may have at most {_LARGEST_BYTES // 2**20} MiB")
    try:
        # From memory, so that a cut file fails instead of reading as zeros.
        with netCDF4.Dataset("arm", memory=data) as dataset:
            dataset.set_auto_mask(False)
            return _source(path, dataset)
    except (OSError, RuntimeError) as error:
        raise InputError("is a damaged or cut netCDF file") from error


def _source(path: Path, dataset: Any) -> Source:
    variables = dataset.variables
    for name in ("base_time", "time_offset", "lat", "lon", "alt"):
        if name not in variables:
            raise InputError(f"is netCDF, but not from ARM: it has no variable {name}")
    if variables["time_offset"].size > _MOST_TIMES:
        raise InputError(f"has more than {_MOST_TIMES} times")
    base = float(variables["base_time"][...])
    times = [base + offset for offset in variables["time_offset"][:].tolist()]
    if not times or not all(EARLIEST <= time < LATEST for time in times):
        raise InputError("has no times, or impossible ones")
    position = (round(float(variables[name][...].flat[0]), 5) for name in ("lat", "lon", "alt"))
    source = Source(path, (), Site(*position))
    columns = {
        field: _values(dataset, name, field)
        for name, field in _SCALARS.items()
        if name in variables
    }
    if "mor_m" in columns:
        source.instrument = "vaisala-pwd22"
    for name in variables:
        if number := re.fullmatch(r"direct_normal_narrowband_filter(\d)", name):
            nm = _describe_channel(source, dataset, number[1])
            columns[f"direct_{nm}"] = _values(dataset, name)
            if (diffuse := f"diffuse_hemisp_narrowband_filter{number[1]}") in variables:
                columns[f"diffuse_{nm}"] = _values(dataset, diffuse)
    if not columns:
        raise InputError("is from ARM, but holds no MFRSR, MET or broadband variables")
    status = variables["pwd_err_code"][:].tolist() if "pwd_err_code" in variables else None
    source.own_band = bool(source.centres_nm)
    source.rows = _rows(times, columns, status, _MFRSR_BEAM_DELAY_S if source.centres_nm else 0)
    return source


def _describe_channel(source: Source, dataset: Any, number: str) -> int:
    variable = dataset[f"direct_normal_narrowband_filter{number}"]
    nominal, centre = (
        re.search(r"(\d+(?:\.\d+)?) ?nm", str(getattr(variable, name, "")))
        for name in ("explanation_of_narrowband_channel", "centroid_wavelength")
    )
    found = nominal or centre
    if not found:
        raise InputError(f"{variable.name} does not say its wavelength")
    nm = round(float(found[1]))
    source.centres_nm[nm] = float((centre or found)[1])
    if "nm" in getattr(variable, "units", ""):  # calibrated against a lamp, in W/(m2 nm)
        irradiance = gases.extraterrestrial_irradiance(source.centres_nm[nm])
        source.provisional[nm] = provisional_v0(irradiance, LAMP_UNCERTAINTY)
    return nm


def _values(dataset: Any, name: str, field: str = "") -> list[float | None]:
    """None where the value is missing, or failed a test that ARM rates as bad."""
    variable = dataset[name]
    unit = getattr(variable, "units", "")
    factor, offset = units.conversion(field, unit) or (1, 0)
    checks = dataset[f"qc_{name}"][:].tolist() if f"qc_{name}" in dataset.variables else None
    bad = _bad_bits(dataset, name) if checks else 0
    # A beam below the valid minimum is a hidden sun, which cloud screening must see; and a
    # humidity a little above the maximum is fog.
    bad &= ~2 if "direct_normal_narrowband" in name else ~4 if field == "rh_pct" else ~0
    return [
        None
        if not -9000 < value < 1e30 or (checks and int(checks[i]) & bad)
        else value * factor + offset
        if isinstance(value, int)
        else float(f"{value * factor + offset:.7g}")
        for i, value in enumerate(variable[:].tolist())
    ]


def _bad_bits(dataset: Any, name: str) -> int:
    checks, bits = dataset[f"qc_{name}"], 0
    for bit in range(1, 32):
        rating = getattr(checks, f"bit_{bit}_assessment", None)
        rating = rating or getattr(dataset, f"qc_bit_{bit}_assessment", "Bad" if bit <= 3 else "")
        bits |= (rating == "Bad") << (bit - 1)
    return bits


def _rows(
    times: list[float], columns: dict[str, list[float | None]], status: list[int] | None, delay: int
) -> Iterator[Row]:
    for i, time in enumerate(times):
        fields = {
            field: value for field, values in columns.items() if (value := values[i]) is not None
        }
        flag = _PWD_FLAGS.get(int(status[i]) % 10) if status and status[i] > 0 else None
        yield round(time), fields, (flag,) if flag else (), delay

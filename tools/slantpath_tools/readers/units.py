"""Users' own units, and the signs that a column is not in the unit that its name says."""

from slantpath.core.sample import SCALAR_LIMITS
from slantpath.errors import InputError

# (factor, offset) to the field's own unit, which comes first.
Conversion = tuple[float, float]
_IRRADIANCE: dict[str, float] = {"w/m2": 1, "wm-2": 1, "kw/m2": 1000}
_FACTORS: dict[str, dict[str, float]] = {
    "mor_m": {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344, "meters": 1, "metres": 1},
    "extinction_per_km": {"1/km": 1, "1/m": 1000, "km-1": 1, "/km": 1, "m-1": 1000},
    "rh_pct": {"%": 1, "fraction": 100, "%rh": 1, "pct": 1, "percent": 1},
    "temperature_c": {"c": 1, "k": 1, "f": 5 / 9, "celsius": 1},
    "pressure_hpa": {"hpa": 1, "kpa": 10, "pa": 0.01, "mbar": 1, "mb": 1, "inhg": 33.8639},
    "ozone_du": {"du": 1, "atm-cm": 1000},
    "wind_m_s": {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444, "meters/second": 1},
    "precipitation_mm_h": {"mm/h": 1, "in/h": 25.4, "mm/hr": 1},
    "dni": _IRRADIANCE,
    "dhi": _IRRADIANCE,
    "ghi": _IRRADIANCE,
}
_OFFSETS = {("temperature_c", "k"): -273.15, ("temperature_c", "f"): -160 / 9}


def conversion(field: str, unit: str) -> Conversion | None:
    """None if the unit is not one of this field's."""
    plain = unit.lower().replace("\u00b2", "2").replace("degrees", "").replace("deg", "")
    plain = "".join(c for c in plain if c.isascii() and c not in " ^")
    factor = _FACTORS.get(field, {}).get(plain)
    return None if factor is None else (factor, _OFFSETS.get((field, plain), 0.0))


def required_conversion(field: str, unit: str) -> Conversion:
    found = conversion(field, unit)
    if found is None:
        known = ", ".join(_FACTORS.get(field, {})) or "none: any linear unit will do"
        raise InputError(f"{unit!r} is not a unit of {field}; known: {known}")
    return found


def check_magnitudes(rows: list[dict[str, float]], settled: set[str]) -> None:
    """Refuses a column that makes sense only in another unit. `settled` fields are believed."""
    for field, (low, high) in SCALAR_LIMITS.items():
        values = [row[field] for row in rows if field in row]
        if not values or field not in _FACTORS:
            continue
        own, other = list(_FACTORS[field])[:2]
        humid = all(row.get("rh_pct", 0) >= 95 for row in rows if field in row)
        too_small = (field == "mor_m" and max(values) < 100 and not humid) or (
            field == "rh_pct" and 0 < max(values) <= 1.05
        )
        if too_small and field not in settled:
            raise InputError(
                f"{field} never exceeds {max(values):g}, so it may be in {other}; "
                f"give --unit {field}={other}, or --unit {field}={own} if it is right"
            )
        outside = [value for value in values if not low <= value <= high]
        if len(outside) > 0.8 * len(values) and len(set(outside)) > 1:
            raise InputError(
                f"{field} has values such as {outside[0]:g}, outside {low:g} to {high:g}; "
                f"name its unit with --unit {field}=UNIT ({', '.join(_FACTORS[field])})"
            )

"""The fields of a record, in order, and how good a record is."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    Record = dict[str, Any]

ECHOED_INPUTS = (
    "mor_m",
    "extinction_per_km",
    "rh_pct",
    "temperature_c",
    "pressure_hpa",
    "wind_m_s",
    "weather_code",
    "precipitation_mm_h",
    "dni",
)
_BEFORE_CHANNELS = ("time", "seq") + ECHOED_INPUTS + ("zenith_deg", "air_mass")
_AFTER_CHANNELS = (
    "aod_550",
    "aod_550_uncertainty",
    "c_fwd",
    "aod_band_correction",
    "angstrom",
    "angstrom_source",
    "angstrom_440_870",
    "angstrom_beta",
    "linke_turbidity",
    "precipitable_water_cm",
    "k_angular",
    "k_spectral",
    "k_absorption",
    "k_total",
    "extinction_550_per_km",
    "extinction_550_per_km_low",
    "extinction_550_per_km_high",
    "transmittance_1km",
    "transmittance_1km_low",
    "transmittance_1km_high",
    "source",
    "quality",
    "flags",
)

# Widths of the 95 % interval of the transmittance at 1 km.
_GOOD_WIDTH, _BAD_WIDTH = 0.15, 0.40
# With any of these the interval may not tell the whole story.
DOUBTS = ("at_ceiling", "outside_table", "dirty_window", "diffusometer_warning", "precipitation")


def record_fields(channels: "Iterable[int]") -> list[str]:
    """Every field's name, for a radiometer with those aerosol channels."""
    spectral = [f"aod_{nm}" for nm in sorted(channels) if nm != 550]
    return list(_BEFORE_CHANNELS) + spectral + list(_AFTER_CHANNELS)


def rounded(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def quality(low: float | None, high: float | None, flags: list[str]) -> str:
    """The quality of the transmittance, from its interval and the flags."""
    if low is None or high is None:
        return "bad"
    if high - low > _BAD_WIDTH:
        return "bad"
    if high - low > _GOOD_WIDTH or any(word in flags for word in DOUBTS):
        return "uncertain"
    return "good"

"""Extinction at the ground, with its error, from a diffusometer's reading."""

import math
from collections import namedtuple

from slantpath.core import diffusometer, gases
from slantpath.core.angstrom_memory import Angstrom
from slantpath.core.calibration import COVERAGE_95
from slantpath.core.conditions import Conditions
from slantpath.core.correction_table import CorrectionTable, RefractiveIndex
from slantpath.core.numeric import interpolate
from slantpath.core.sample import Sample
from slantpath.core.settings import Settings

# The broadband loss behaves like that at this wavelength.
_BROADBAND_NM = 760.0
_ALPHAS = (-0.2, 0.3, 0.8, 1.3, 1.8, 2.3)
# An extinction field, unlike MOR, comes in steps of this size.
_EXTINCTION_STEP_PER_KM = 0.01
# An observer's visibility is a fine thing to learn from, but no forward-scatter reading.
_UNUSABLE = ("test_mode", "diffusometer_fault", "visibility_observed")

# Reported extinction, and what is known about it. `is_coarse` marks an extinction field, and
# `extra_error` is the relative standard error of a reading that was not measured.
Reading = namedtuple(
    "Reading", ("per_km", "droplet_share", "precipitating", "is_coarse", "extra_error")
)
# Aerosol extinction at 550 nm. The 95 % bounds are pairs of extinctions: one for 550 nm itself,
# and one that gives the bounds of the broadband transmittance.
Estimate = namedtuple(
    "Estimate", ("source", "aerosol_per_km", "bounds", "broadband_bounds", "factors")
)


def reading_of(sample: Sample, conditions: Conditions) -> Reading | None:
    """What the diffusometer says. MOR comes first, being far finer in clear air."""
    values = sample.values
    mor_m = values.get("mor_m")
    per_km = (
        diffusometer.reported_extinction_per_km(mor_m) if mor_m else values.get("extinction_per_km")
    )
    if per_km is None or (sample.flags and any(word in sample.flags for word in _UNUSABLE)):
        return None
    code, rate = values.get("weather_code"), values.get("precipitation_mm_h")
    wet = diffusometer.droplet_share(per_km, conditions.rh_pct, code, rate)
    return Reading(per_km, wet, diffusometer.is_precipitating(code, rate), not mor_m, 0.0)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    source, aerosol, bounds, broadband, factors = estimate
    bounds, broadband = [(factor * low, factor * high) for low, high in (bounds, broadband)]
    return Estimate(source, factor * aerosol, bounds, broadband, factors)


def bounds_of(value: float, relative_error: float, absolute_error: float) -> tuple[float, float]:
    """The 95 % interval of a positive value with a log-normal and an additive standard error."""
    stretch, additive = math.exp(COVERAGE_95 * relative_error), COVERAGE_95 * absolute_error
    below = math.sqrt((value - value / stretch) ** 2 + additive**2)
    above = math.sqrt((value * stretch - value) ** 2 + additive**2)
    return max(0.0, value - below), value + above


class DiffusometerCorrection:
    def __init__(self, settings: Settings, table: CorrectionTable) -> None:
        self._settings, self._table = settings, table
        self._accuracy_m = [mor for mor, _ in settings.instrument.accuracy]
        self._accuracy = [limit for _, limit in settings.instrument.accuracy]
        self._rayleigh_per_hpa = gases.rayleigh_optical_depth(
            settings.instrument.wavelength_nm, 1.0
        )
        self._index: RefractiveIndex | None = None
        self._index_errors: list[float] = []

    def estimate(
        self,
        reading: Reading,
        conditions: Conditions,
        angstrom: Angstrom,
        index: RefractiveIndex,
        flags: list[str],
    ) -> Estimate:
        reported, wet = reading.per_km, reading.droplet_share
        instrument = self._settings.instrument
        dry_factors = self._table.factors(angstrom.value, index)
        index_error = self._index_error(angstrom.value, index) * (1 - wet)
        if angstrom.curvature:
            dry_factors = self._table.with_curvature(
                dry_factors, angstrom.value, *angstrom.curvature
            )
        factors = diffusometer.towards_droplets(dry_factors, wet) if wet else dry_factors
        rayleigh = (
            self._rayleigh_per_hpa
            * conditions.pressure_hpa
            / gases.scale_height_km(conditions.temperature_c)
        )
        aerosol = diffusometer.aerosol_extinction_550(reported, factors, rayleigh)

        sensor, additive = self._sensor_errors(reading)
        between = 0.5 * wet * (1 - wet)  # mist is neither of the two ends
        common = (
            sensor**2 + factors.spread**2 + index_error**2 + between**2 + reading.extra_error**2
        )
        # A wrong alpha moves K and the colour of the loss in opposite ways; broadband gains.
        broadband_slope = factors.slope - (1 - wet) * math.log(_BROADBAND_NM / 550)
        bounds = [
            bounds_of(
                aerosol,
                math.sqrt(common + (slope * angstrom.error) ** 2),
                additive * factors.k_total,
            )
            for slope in (factors.slope, broadband_slope)
        ]
        if diffusometer.is_at_ceiling(reported, instrument, self._settings.ceiling_m):
            flags.append("at_ceiling")
            bounds = [(0.0, high) for _, high in bounds]
        if factors.clamped:
            flags.append("outside_table")
        if reading.precipitating:
            flags.append("precipitation")
        elif wet >= 0.5:
            flags.append("fog")
        return Estimate("diffusometer", aerosol, bounds[0], bounds[1], factors)

    def _sensor_errors(self, reading: Reading) -> tuple[float, float]:
        """Relative and additive standard errors. A maker's limit is taken as a 95 % bound."""
        mor_m = diffusometer.MOR_CONSTANT * 1000 / max(reading.per_km, 1e-3)
        relative = interpolate(self._accuracy_m, self._accuracy, mor_m) / COVERAGE_95
        step = _EXTINCTION_STEP_PER_KM if reading.is_coarse else 0.0
        # The stated accuracy already holds the zero's drift, except beyond its last range.
        drift = self._settings.instrument.zero_drift_per_km / COVERAGE_95
        beyond = max(0.0, drift * drift - (relative * reading.per_km) ** 2)
        return relative, math.sqrt(beyond + step * step / 12)

    def _index_error(self, angstrom: float, index: RefractiveIndex) -> float:
        """Nobody measures absorption at the ground: take it as known to 0.003, or to 30 %."""
        if index != self._index:
            change = max(0.003, 0.3 * index.imaginary) * (1 if index.imaginary < 0.03 else -1)
            pair = (index, RefractiveIndex(index.real, index.imaginary + change))
            totals = [[self._table.factors(alpha, m).k_total for alpha in _ALPHAS] for m in pair]
            self._index, self._index_errors = index, [abs(math.log(b / a)) for a, b in zip(*totals)]
        return interpolate(_ALPHAS, self._index_errors, angstrom)

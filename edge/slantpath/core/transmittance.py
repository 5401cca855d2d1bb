"""Broadband transmittance of the path from a heliostat to the receiver."""

import math
from array import array

from slantpath.core import gases, spectrum

# The air that is assumed where nothing is measured.
REFERENCE_AIR_MASS = 1.5
REFERENCE_AOD_500 = 0.1
REFERENCE_VAPOUR_G_M3 = 5.9
REFERENCE_OZONE_DU = 300.0
AEROSOL_SCALE_HEIGHT_M = 1500.0
# Makes 5.9 g/m3 at the ground a column of 1.4 cm, as in the US standard atmosphere.
_VAPOUR_SCALE_HEIGHT_KM = 2.373


def _energy_per_point() -> "array[float]":
    nodes, last = spectrum.WAVELENGTH_NM, len(spectrum.WAVELENGTH_NM) - 1
    return array(
        "f",
        (
            irradiance * (nodes[min(i + 1, last)] - nodes[max(i - 1, 0)]) / 2
            for i, irradiance in enumerate(spectrum.EXTRATERRESTRIAL)
        ),
    )


_ENERGY = _energy_per_point()
_RAYLEIGH = array(
    "f",
    (
        gases.rayleigh_optical_depth(nm, gases.STANDARD_PRESSURE_HPA)
        for nm in spectrum.WAVELENGTH_NM
    ),
)


def _gas_depth(point: int, atmospheres: float, water_cm: float) -> float:
    """Rayleigh, water and mixed gases along a beam. The bands saturate (Bird and Riordan)."""
    water = spectrum.WATER_ABSORPTION[point] * water_cm
    mixed = spectrum.MIXED_GAS_ABSORPTION[point] * atmospheres
    return (
        _RAYLEIGH[point] * atmospheres
        + 0.2385 * water / (1 + 20.07 * water) ** 0.45
        + 1.41 * mixed / (1 + 118.93 * mixed) ** 0.45
    )


def _mean_over_height(height_km: float, scale_height_km: float) -> float:
    """Mean density from the ground up to a height, as a share of the density at the ground."""
    ratio = height_km / scale_height_km
    return (1 - math.exp(-ratio)) / ratio if ratio > 1e-3 else 1.0


class SlantPath:
    """The air of one moment, lit by the direct spectrum that reaches the heliostats.

    The column has already emptied the centres of the gas bands, so the path's share is
    transmittance(column + path) / transmittance(column), weighted by that spectrum.
    """

    def __init__(
        self,
        angstrom: float,
        *,
        pressure_hpa: float = gases.STANDARD_PRESSURE_HPA,
        temperature_c: float = 15.0,
        vapour_density_g_m3: float = REFERENCE_VAPOUR_G_M3,
        water_cm: float | None = None,
        air_mass: float = REFERENCE_AIR_MASS,
        aod_500: float = REFERENCE_AOD_500,
        column_angstrom: float | None = None,
        ozone_du: float = REFERENCE_OZONE_DU,
        tower_height_m: float = 0.0,
        aerosol_scale_height_m: float = AEROSOL_SCALE_HEIGHT_M,
    ) -> None:
        if water_cm is None:
            water_cm = 0.1 * vapour_density_g_m3 * _VAPOUR_SCALE_HEIGHT_KM
        if column_angstrom is None:
            column_angstrom = angstrom
        atmospheres = pressure_hpa / gases.STANDARD_PRESSURE_HPA
        height_km, air_height_km = tower_height_m / 1000, gases.scale_height_km(temperature_c)
        self.rayleigh_550_per_km = gases.rayleigh_per_km(550, pressure_hpa, temperature_c)
        self._column_atmospheres = atmospheres * air_mass
        self._column_water_cm = water_cm * air_mass
        self._atmospheres_per_km = (
            atmospheres / air_height_km * _mean_over_height(height_km, air_height_km)
        )
        self._water_cm_per_km = (
            0.1 * vapour_density_g_m3 * _mean_over_height(height_km, _VAPOUR_SCALE_HEIGHT_KM)
        )
        aerosol_share = _mean_over_height(height_km, aerosol_scale_height_m / 1000)
        self._aerosol_shape = [
            aerosol_share * (nm / 550) ** -angstrom for nm in spectrum.WAVELENGTH_NM
        ]
        # Capped so that the beam keeps a spectrum when a storm has all but put it out.
        slant_aod, slant_ozone = min(aod_500 * air_mass, 10.0), ozone_du / 1000 * air_mass
        self._energy = [
            energy * math.exp(-slant_aod * (nm / 500) ** -column_angstrom - slant_ozone * ozone)
            for energy, nm, ozone in zip(_ENERGY, spectrum.WAVELENGTH_NM, spectrum.OZONE_ABSORPTION)
        ]
        self._at_heliostat = sum(self._through_gases(0.0))
        self._cached_range_km = -1.0
        self._cached: list[float] = []

    def transmittance(self, extinction_per_km: float, range_km: float) -> float:
        """Share of the power left after a slant range, for a total extinction at 550 nm."""
        if range_km != self._cached_range_km:
            self._cached_range_km, self._cached = range_km, self._through_gases(range_km)
        depth = max(0.0, extinction_per_km - self.rayleigh_550_per_km) * range_km
        arriving = 0.0
        for energy, shape in zip(self._cached, self._aerosol_shape):
            arriving += energy * math.exp(-depth * shape)
        return arriving / self._at_heliostat

    def _through_gases(self, range_km: float) -> list[float]:
        atmospheres = self._column_atmospheres + self._atmospheres_per_km * range_km
        water_cm = self._column_water_cm + self._water_cm_per_km * range_km
        return [
            energy * math.exp(-_gas_depth(point, atmospheres, water_cm))
            for point, energy in enumerate(self._energy)
        ]

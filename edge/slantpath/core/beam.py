"""The direct beam of one sample, with the known gases taken out."""

import math

from slantpath.core import band, gases, sky
from slantpath.core.aod import is_aerosol_channel
from slantpath.core.conditions import Conditions
from slantpath.core.sample import BAND_READINGS, Sample
from slantpath.core.settings import Settings

# Lower than this the diffuser's cosine error and the air-mass formulas are too poor.
LARGEST_AIR_MASS = 8.0
# Near here a channel's ratio of diffuse to direct light is close to the broadband one.
_SKY_INDEX_NM = 600
# With a wrong clock the air mass is wrong, and every AOD and Langley point with it.
_UNUSABLE = ("clock_unsynchronised", "sky_changed", "shadow_missed")


class Beam:
    """`ln_signal[nm]` is ln V0 - (aerosol air mass) x AOD, for each channel that sees the sun.

    `sky` is (nebulosity, clearness), or None where there is no diffuse signal.
    """

    def __init__(self, sample: Sample, conditions: Conditions, settings: Settings) -> None:
        self.direct = dict(sample.spectra.get("direct", {}))
        self.diffuse = dict(sample.spectra.get("diffuse", {}))
        self.ln_signal: dict[int, float] = {}
        self.sky: tuple[float, float] | None = None
        self.present = bool(self.direct) or "global" in sample.spectra
        self.sun_high_enough = conditions.sun_is_up and conditions.air_mass <= LARGEST_AIR_MASS
        if not self.sun_high_enough or any(word in sample.flags for word in _UNUSABLE):
            return
        zenith = conditions.sun.zenith_deg
        self._separate(sample, zenith)
        self.sky = self._sky_indices(sample, zenith)
        at_1_au = conditions.sun.distance_au**2
        for nm, signal in self.direct.items():
            centre = settings.centre_nm(nm)
            if signal > 0 and is_aerosol_channel(centre):
                gas = slant_gas_depth(centre, conditions, settings.no2_du)
                self.ln_signal[nm] = math.log(signal * at_1_au) + gas

    def _separate(self, sample: Sample, zenith_deg: float) -> None:
        readings = [sample.spectra.get(kind, {}) for kind in BAND_READINGS]
        for nm in readings[0]:
            if nm not in self.direct and all(nm in reading for reading in readings):
                unshaded, side1, blocked, side2 = (reading[nm] for reading in readings)
                parts = band.separate(unshaded, side1, blocked, side2, zenith_deg)
                self.direct[nm], self.diffuse[nm] = parts
            elif nm not in self.direct and nm in self.diffuse:
                self.direct[nm] = (readings[0][nm] - self.diffuse[nm]) / math.cos(
                    math.radians(zenith_deg)
                )

    def _sky_indices(self, sample: Sample, zenith_deg: float) -> tuple[float, float] | None:
        direct, diffuse = sample.values.get("dni"), sample.values.get("dhi")
        if direct is None or diffuse is None:
            both = [(abs(nm - _SKY_INDEX_NM), nm) for nm in self.diffuse if nm in self.direct]
            if not both:
                return None
            direct, diffuse = self.direct[min(both)[1]], self.diffuse[min(both)[1]]
        if diffuse <= 0:
            return None
        return (
            sky.nebulosity_index(direct, diffuse, zenith_deg),
            sky.clearness_index(direct, diffuse, zenith_deg),
        )


def slant_gas_depth(wavelength_nm: float, conditions: Conditions, no2_du: float = 0.0) -> float:
    """Optical depth of the gases towards the sun, each along its own air mass."""
    low_gases = gases.no2_optical_depth(wavelength_nm, no2_du)
    if conditions.water_cm is not None:
        low_gases += gases.window_water_optical_depth(wavelength_nm, conditions.water_cm)
    return (
        gases.rayleigh_optical_depth(wavelength_nm, conditions.pressure_hpa) * conditions.air_mass
        + gases.ozone_optical_depth(wavelength_nm, conditions.ozone_du) * conditions.ozone_air_mass
        + low_gases * conditions.aerosol_air_mass
    )

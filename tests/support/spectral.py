"""Broadband transmittance point by point, from pvlib's copy of Bird and Riordan's table."""

import importlib

import numpy as np

TABLE = importlib.import_module("pvlib.spectrum.spectrl2")._SPECTRL2_COEFFS
NM = TABLE["wavelength"]


def _gases(atmospheres, water_cm):
    um = NM / 1000
    water, mixed = (
        TABLE["water_vapor_absorption"] * water_cm,
        TABLE["mixed_absorption"] * atmospheres,
    )
    return (
        atmospheres / (um**4 * (115.6406 - 1.335 / um**2))
        + 0.2385 * water / (1 + 20.07 * water) ** 0.45
        + 1.41 * mixed / (1 + 118.93 * mixed) ** 0.45
    )


def transmittance(
    aerosol_per_km,
    range_km,
    column_aod,
    air_mass=1.5,
    pressure=1013.25,
    celsius=15,
    vapour=5.9,
    water_cm=1.4,
):
    """Over a level path. The two aerosol arguments are spectra on NM."""
    atmospheres = pressure / 1013.25
    top = TABLE["spectral_irradiance_et"] * np.gradient(NM)
    top = top * np.exp(-air_mass * (column_aod + 0.3 * TABLE["ozone_absorption"]))
    before = _gases(atmospheres * air_mass, water_cm * air_mass)
    path_air = atmospheres * range_km / (0.02927 * (celsius + 273.15))
    after = _gases(atmospheres * air_mass + path_air, water_cm * air_mass + 0.1 * vapour * range_km)
    return float(top @ np.exp(-after - aerosol_per_km * range_km) / (top @ np.exp(-before)))

"""The solar spectrum in eight bands, each with its own curve of growth for the gases.

The curves are summed once from Bird and Riordan's 122 points, after which a beam or a path costs
a few look-ups per band. Transmittances stay within 0.001 of the point-by-point sum.
"""

import math
from array import array

from slantpath.core import gases, spectrum

SOLAR_CONSTANT_W_M2 = 1361.0
_EDGES_NM = (300, 400, 500, 620, 780, 1000, 1300, 1850, 4001)
_TYPICAL_ATMOSPHERES, _TYPICAL_WATER_CM, _TYPICAL_OZONE_ATM_CM = 1.5, 2.1, 0.45
_NODES = 41


def _dry_depth(point: int, atmospheres: float) -> float:
    mixed = spectrum.MIXED_GAS_ABSORPTION[point] * atmospheres
    rayleigh = gases.rayleigh_optical_depth(
        spectrum.WAVELENGTH_NM[point], gases.STANDARD_PRESSURE_HPA
    )
    return rayleigh * atmospheres + 1.41 * mixed / (1 + 118.93 * mixed) ** 0.45


def _water_depth(point: int, water_cm: float) -> float:
    water = spectrum.WATER_ABSORPTION[point] * water_cm
    return 0.2385 * water / (1 + 20.07 * water) ** 0.45


def _energy(point: int) -> float:
    nodes = spectrum.WAVELENGTH_NM
    width = (nodes[min(point + 1, len(nodes) - 1)] - nodes[max(point - 1, 0)]) / 2
    return spectrum.EXTRATERRESTRIAL[point] * width


def _after_ozone(point: int) -> float:
    return _energy(point) * math.exp(-spectrum.OZONE_ABSORPTION[point] * _TYPICAL_OZONE_ATM_CM)


def _typical(point: int) -> float:
    depth = _dry_depth(point, _TYPICAL_ATMOSPHERES) + _water_depth(point, _TYPICAL_WATER_CM)
    return _after_ozone(point) * math.exp(-depth)


_BANDS = [
    [point for point, nm in enumerate(spectrum.WAVELENGTH_NM) if low <= nm < high]
    for low, high in zip(_EDGES_NM, _EDGES_NM[1:])
]


class _Curve:
    """Each band's optical depth against the amount of a gas, on nodes even in its cube root."""

    def __init__(self, is_water: bool, most: float) -> None:
        depth = _water_depth if is_water else _dry_depth
        self._per_root = (_NODES - 1) / most ** (1 / 3)
        self._amounts = array("f", ((node / self._per_root) ** 3 for node in range(_NODES)))
        self._depths = [array("f") for _ in range(_NODES)]
        for points in _BANDS:
            weights = [
                _after_ozone(p)
                * (math.exp(-_dry_depth(p, _TYPICAL_ATMOSPHERES)) if is_water else 1.0)
                for p in points
            ]
            for amount, depths in zip(self._amounts, self._depths):
                left = sum(w * math.exp(-depth(p, amount)) for p, w in zip(points, weights))
                depths.append(-math.log(left / sum(weights)))

    def at(self, amount: float) -> list[float]:
        node = min(int(amount ** (1 / 3) * self._per_root), _NODES - 2)
        share = (amount - self._amounts[node]) / (self._amounts[node + 1] - self._amounts[node])
        return [a + share * (b - a) for a, b in zip(self._depths[node], self._depths[node + 1])]


def _colour(points: list[int]) -> tuple[float, float]:
    """Mean of ln(wavelength / 550 nm) over a band, and half its variance."""
    weights = [_typical(point) for point in points]
    logs = [math.log(spectrum.WAVELENGTH_NM[point] / 550) for point in points]
    mean = sum(w * x for w, x in zip(weights, logs)) / sum(weights)
    return mean, 0.5 * sum(w * (x - mean) ** 2 for w, x in zip(weights, logs)) / sum(weights)


_DRY, _WATER = _Curve(False, 45.0), _Curve(True, 150.0)
_COLOURS = [_colour(points) for points in _BANDS]
# The table's irradiances belong to a solar constant of 1366.1 W/m2. Ozone is left at a typical
# amount: it dims the beam by about 2 % and does nothing on the path.
_WEIGHTS = [SOLAR_CONSTANT_W_M2 / 1366.1 * sum(map(_after_ozone, points)) for points in _BANDS]


def aerosol_shape(angstrom: float) -> list[float]:
    """Each band's aerosol extinction, relative to that at 550 nm."""
    return [math.exp(angstrom * (angstrom * spread - mean)) for mean, spread in _COLOURS]


def gas_depths(atmospheres: float, water_cm: float) -> list[float]:
    """Each band's optical depth along a beam through that much air and water."""
    return [dry + wet for dry, wet in zip(_DRY.at(atmospheres), _WATER.at(water_cm))]


def band_irradiances(gas: list[float], shape: list[float], aerosol_depth_550: float) -> list[float]:
    """W/m2 in each band after those depths, at 1 AU."""
    return [w * math.exp(-g - aerosol_depth_550 * s) for w, g, s in zip(_WEIGHTS, gas, shape)]


def clean_dry_dni(atmospheres: float) -> float:
    """Direct normal irradiance at 1 AU, with no aerosol and no water, in W/m2."""
    return sum([w * math.exp(-depth) for w, depth in zip(_WEIGHTS, _DRY.at(atmospheres))])

"""Look-up in the table of what the sky's aureole does to a shadow band's readings."""

import math
from collections import namedtuple

from slantpath.core.band_geometry import BandGeometry
from slantpath.core.numeric import bracket, cubic_weights, interpolate
from slantpath.core.table import Table

KIND = "band"
AXES = (
    "wavelength_nm",
    "imaginary",
    "zenith_deg",
    "azimuth_deg",
    "coarse_radius_um",
    "coarse_share",
    "aod",
)
# Each is cos(zenith) x ln(1 + x / true direct horizontal), which is nearly linear in AOD. x is the
# excess of the blocked loss over the side loss, the side loss, and the true diffuse irradiance.
# So the first is the amount by which AOD reads low.
FIELDS = ("aod_deficit", "side_loss", "diffuse")
Effects = namedtuple("Effects", ("aod_deficit", "side_loss", "diffuse"))


class BandTable:
    def __init__(self, data: bytes) -> None:
        self.grid = Table(data, KIND)
        self.header = self.grid.header
        self.geometry = BandGeometry(*self.header["geometry"])
        self.radii_um, self.shares, self.aods = self.grid.axes[4:]
        self._ln_wavelengths = [math.log(nm) for nm in self.grid.axes[0]]

    def mode_spectra(self, wavelength_nm: float) -> tuple[float, float]:
        """Relative extinction of the fine and of the coarse mode."""
        x = math.log(wavelength_nm)
        fine, coarse = (
            math.exp(interpolate(self._ln_wavelengths, self.header["ln_extinction"][mode], x))
            for mode in ("fine", "coarse")
        )
        return fine, coarse

    def slice(
        self,
        wavelength_nm: float,
        imaginary: float,
        zenith_deg: float,
        azimuth_deg: float,
        atmospheres: float,
    ) -> "BandSlice":
        """The table for one channel at one moment, with only the aerosol left open."""
        corners: list[tuple[tuple[int, ...], float]] = [((), 1.0)]
        point = (math.log(wavelength_nm), imaginary, zenith_deg, abs(azimuth_deg))
        for nodes, x in zip([self._ln_wavelengths] + self.grid.axes[1:4], point):
            index, share = bracket(nodes, x)
            corners = [
                (indices + (index + step,), weight * part)
                for indices, weight in corners
                for step, part in ((0, 1 - share), (1, share))
                if part
            ]
        values = [0.0] * (len(self.radii_um) * len(self.shares) * len(self.aods) * len(FIELDS))
        for indices, weight in corners:
            values = [
                total + weight * value for total, value in zip(values, self.grid.block(*indices))
            ]
        return BandSlice(self, values, atmospheres)


class BandSlice:
    def __init__(self, table: BandTable, values: list[float], atmospheres: float) -> None:
        self._table, self._values = table, values
        self._ln_radii = [math.log(radius) for radius in table.radii_um]
        # The table is for sea level; its clean sky tells how much the missing air would add.
        self._missing_air = [(1 - atmospheres) * value for value in values[: len(FIELDS)]]

    def radius_weights(self, radius_um: float) -> list[tuple[int, float]]:
        return cubic_weights(self._ln_radii, math.log(radius_um))

    def effects(
        self, radius_weights: list[tuple[int, float]], coarse_share: float, aod: float
    ) -> Effects:
        table, values = self._table, self._values
        (share_at, share_part), (aod_at, aod_part) = (
            bracket(table.shares, coarse_share),
            bracket(table.aods, aod),
        )
        deficit, side, diffuse = [-value for value in self._missing_air]
        for radius_at, radius_weight in radius_weights:
            for share_step, share_weight in ((0, 1 - share_part), (1, share_part)):
                at = 3 * (
                    (radius_at * len(table.shares) + share_at + share_step) * len(table.aods)
                    + aod_at
                )
                far = radius_weight * share_weight * aod_part
                near = radius_weight * share_weight - far
                deficit += near * values[at] + far * values[at + 3]
                side += near * values[at + 1] + far * values[at + 4]
                diffuse += near * values[at + 2] + far * values[at + 5]
        return Effects(deficit, side, diffuse)

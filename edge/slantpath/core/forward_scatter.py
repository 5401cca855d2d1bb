"""Removes the aureole that a shadow band takes for direct sun.

The blocked reading hides more sky than the side readings do, by an amount that depends on the
AOD, on its coarse share and on the coarse particles' size. The first two follow by iteration from
the spectrum. The size is weighed over a few candidates by how well each explains the light lost
at the side positions; what the candidates still disagree on goes into the error.
"""

import math
from collections import namedtuple

from slantpath.core.band_table import BandSlice, BandTable, Effects
from slantpath.core.numeric import clamp

_RADII_UM = (1.1, 1.5, 2.0, 2.7, 3.6, 4.8)
_USUAL_RADIUS_UM, _RADIUS_SPREAD = 2.5, 0.4
_ITERATIONS = 4
_READING_NOISE = 0.0025
# Standard errors that averaging does not shrink: of the modelled side loss, and of the
# correction as shares of itself and of the AOD.
_SIDE_MODEL_ERROR, _ERROR_PER_CORRECTION, _ERROR_PER_AOD = 0.06, 0.08, 0.02
_MEMORY_S = 600

# One channel of a scan. `side_loss` is None where only direct and diffuse are known; it and
# `diffuse` are shares of the apparent direct horizontal irradiance.
Channel = namedtuple("Channel", ("centre_nm", "table", "diffuse", "side_loss"))
# What to add to the apparent AOD, its standard error, and the paper's C_fwd.
Correction = namedtuple("Correction", ("aod", "error", "c_fwd"))


class ForwardScatter:
    """Remembers the side readings of the last few minutes, to average their noise away."""

    def __init__(self, table: BandTable) -> None:
        self._table = table
        self._time = 0
        self._precision = 0.0
        self._misfits = [0.0] * len(_RADII_UM)

    def correct(
        self, time: int, channels: list[Channel], apparent_aod: list[float], cos_zenith: float
    ) -> list[Correction]:
        candidates = [self._solve(channels, apparent_aod, radius) for radius in _RADII_UM]
        weights = self._weigh(time, channels, candidates, cos_zenith)
        corrections = []
        for i, aod in enumerate(apparent_aod):
            deficit, side, _ = [
                sum(weight * each[i][field] for weight, each in zip(weights, candidates))
                for field in range(3)
            ]
            variance = sum(
                w * (each[i].aod_deficit - deficit) ** 2 for w, each in zip(weights, candidates)
            )
            variance += (_ERROR_PER_CORRECTION * deficit) ** 2 + (_ERROR_PER_AOD * aod) ** 2
            if len(channels) < 2:  # no spectrum, so no idea of the coarse share
                variance += (0.1 * aod) ** 2
            c_fwd = 1 + math.expm1(deficit / cos_zenith) / max(math.expm1(side / cos_zenith), 1e-6)
            corrections.append(Correction(deficit, math.sqrt(variance), c_fwd))
        return corrections

    def without_calibration(self, channels: list[Channel], cos_zenith: float) -> list[float]:
        """The AOD deficits, from the ratio of diffuse to direct light, which needs no V0.

        Good enough for Langley plots, which an error in proportion to AOD tilts but does not shift.
        """
        weights = channels[0].table.radius_weights(_USUAL_RADIUS_UM)
        shares, aods = [0.5] * len(channels), [0.0] * len(channels)
        for _ in range(3):
            aods = [
                self._aod_from_diffuse(
                    c.table, weights, share, cos_zenith * math.log(1 + max(c.diffuse, 0.0))
                )
                for c, share in zip(channels, shares)
            ]
            shares = self._coarse_shares(channels, aods)
        return [
            c.table.effects(weights, s, aod).aod_deficit
            for c, s, aod in zip(channels, shares, aods)
        ]

    def _aod_from_diffuse(
        self, table: BandSlice, weights: list[tuple[int, float]], share: float, seen: float
    ) -> float:
        lower, below = 0.0, None
        for aod in self._table.aods:
            effects = table.effects(weights, share, aod)
            expected = effects.diffuse - effects.aod_deficit
            if expected >= seen:
                return (
                    0.0
                    if below is None
                    else lower + (aod - lower) * (seen - below) / (expected - below)
                )
            lower, below = aod, expected
        return lower

    def _solve(
        self, channels: list[Channel], apparent: list[float], radius_um: float
    ) -> list[Effects]:
        weights, aods = channels[0].table.radius_weights(radius_um), list(apparent)
        effects: list[Effects] = []
        for _ in range(_ITERATIONS):
            shares = self._coarse_shares(channels, aods)
            effects = [
                c.table.effects(weights, s, aod) for c, s, aod in zip(channels, shares, aods)
            ]
            aods = [seen + each.aod_deficit for seen, each in zip(apparent, effects)]
        return effects

    def _coarse_shares(self, channels: list[Channel], aods: list[float]) -> list[float]:
        """Each channel's coarse share, from a least-squares split of the spectrum in two modes."""
        modes = [self._table.mode_spectra(channel.centre_nm) for channel in channels]
        ff = fc = cc = fy = cy = 0.0
        for (fine, coarse), aod in zip(modes, aods):
            # In relative terms, or the blue, where the fine mode's shape is least sure, would rule.
            weight = 1 / (max(aod, 0.0) + 0.02) ** 2
            ff, fc, cc = (
                ff + weight * fine * fine,
                fc + weight * fine * coarse,
                cc + weight * coarse * coarse,
            )
            fy, cy = fy + weight * fine * aod, cy + weight * coarse * aod
        if ff * cc - fc * fc < 0.01 * ff * cc:
            return [0.5] * len(channels)
        amounts = max(fy * cc - cy * fc, 0.0), max(cy * ff - fy * fc, 1e-9)
        return [
            amounts[1] * coarse / (amounts[0] * fine + amounts[1] * coarse)
            for fine, coarse in modes
        ]

    def _weigh(
        self, time: int, channels: list[Channel], candidates: list[list[Effects]], cos_zenith: float
    ) -> list[float]:
        """Posterior weights of the radii."""
        kept = (
            math.exp(-(time - self._time) / _MEMORY_S)
            if 0 < time - self._time < 6 * _MEMORY_S
            else 0.0
        )
        self._time, self._precision = time, kept * self._precision
        self._misfits = [kept * misfit for misfit in self._misfits]
        for i, channel in enumerate(channels):
            if channel.side_loss is not None:
                expected = [
                    max(
                        1e-6,
                        math.expm1(each[i].side_loss / cos_zenith)
                        * math.exp(-each[i].aod_deficit / cos_zenith),
                    )
                    for each in candidates
                ]
                precision = (expected[2] / (_READING_NOISE * (1 + channel.diffuse))) ** 2
                self._precision += precision
                for k, value in enumerate(expected):
                    self._misfits[k] += precision * clamp(channel.side_loss / value - 1, -1.0, 1.0)
        logs = [
            -0.5 * (math.log(radius / _USUAL_RADIUS_UM) / _RADIUS_SPREAD) ** 2
            for radius in _RADII_UM
        ]
        if self._precision:
            variance = 1 / self._precision + _SIDE_MODEL_ERROR**2
            # Heavy tails: a side loss that no radius explains says little about any of them.
            logs = [
                prior - 2.5 * math.log(1 + (misfit / self._precision) ** 2 / (4 * variance))
                for prior, misfit in zip(logs, self._misfits)
            ]
        weights = [math.exp(value - max(logs)) for value in logs]
        return [weight / sum(weights) for weight in weights]

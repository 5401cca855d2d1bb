"""A heliostat field's loss over a period of records, weighted by the sunshine."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from slantpath.core import diffusometer, gases, published_models, transmittance
from slantpath.core.field import Field, cubic_transmittance
from slantpath.errors import InputError
from slantpath.storage.database import Record

_DARK = {"cloud", "fog", "precipitation"}


def path_of(
    record: Record,
    altitude_m: float = 0.0,
    rise_m: float = 0.0,
    scale_height_m: float = transmittance.AEROSOL_SCALE_HEIGHT_M,
) -> transmittance.SlantPath:
    """The air of a record, as the engine had it."""
    angstrom, wet = record["angstrom"], 0.0
    if record.get("source") == "diffusometer":
        mor_m = record.get("mor_m")
        reported = (
            diffusometer.reported_extinction_per_km(mor_m) if mor_m else record["extinction_per_km"]
        )
        weather = (record.get(name) for name in ("rh_pct", "weather_code", "precipitation_mm_h"))
        wet = diffusometer.droplet_share(reported, *weather)
    aod, temperature = record.get("aod_550"), record.get("temperature_c")
    return transmittance.SlantPath(
        angstrom * (1 - wet),
        pressure_hpa=record.get("pressure_hpa") or gases.standard_pressure_hpa(altitude_m),
        temperature_c=12.0 if temperature is None else temperature,
        vapour_density_g_m3=_vapour(record),
        water_cm=record.get("precipitable_water_cm"),
        air_mass=min(record.get("air_mass") or transmittance.REFERENCE_AIR_MASS, 10.0),
        aod_500=transmittance.REFERENCE_AOD_500 if aod is None else max(0.0, aod) * 1.1**angstrom,
        column_angstrom=angstrom,
        tower_height_m=rise_m,
        aerosol_scale_height_m=scale_height_m,
    )


def _vapour(record: Record) -> float:
    if record.get("rh_pct") is None or record.get("temperature_c") is None:
        return transmittance.REFERENCE_VAPOUR_G_M3
    return gases.vapour_density_g_m3(record["rh_pct"], record["temperature_c"])


@dataclass
class _Period:
    """Sums over records, each weighted by its DNI; the lists are at the field's nodes."""

    records: int = 0
    weight: float = 0.0
    weight_at_ceiling: float = 0.0
    ours: list[float] = field(default_factory=list)
    pitman: list[float] = field(default_factory=list)

    def add(self, weight: float, at_ceiling: bool, ours: list[float], pitman: list[float]) -> None:
        self.records, self.weight = self.records + 1, self.weight + weight
        self.weight_at_ceiling += weight * at_ceiling
        self.ours = [
            a + weight * b for a, b in zip(self.ours or [0.0] * len(ours), ours, strict=True)
        ]
        self.pitman = [
            a + weight * b for a, b in zip(self.pitman or [0.0] * len(ours), pitman, strict=True)
        ]


class FieldLoss:
    """Where a record has no DNI, a clear-sky one from its AOD stands in; under cloud, none."""

    def __init__(
        self,
        plant: Field,
        altitude_m: float = 0.0,
        scale_height_m: float = transmittance.AEROSOL_SCALE_HEIGHT_M,
    ) -> None:
        self._field, self._altitude_m, self._scale_height_m = plant, altitude_m, scale_height_m
        self._periods: dict[str, _Period] = {}
        self._sunlit = self._measured_dni = 0

    def add_all(self, records: Iterable[Record]) -> "FieldLoss":
        for record in records:
            self.add(record)
        return self

    def add(self, record: Record) -> None:
        dni, extinction = record.get("dni"), record["extinction_550_per_km"]
        if not record.get("air_mass") or (
            dni <= 0 if dni is not None else not _DARK.isdisjoint(record["flags"])
        ):
            return
        self._sunlit += 1
        if extinction is None or record["quality"] == "bad":
            return
        self._measured_dni += dni is not None
        rise, nodes = self._field.rise_m, self._field.nodes_km
        path = path_of(record, self._altitude_m, rise, self._scale_height_m)
        ours = [path.transmittance(extinction, range_km) for range_km in nodes]
        air = (_vapour(record), self._altitude_m, rise)
        pitman = [
            published_models.pitman_vant_hull(extinction, range_km, *air) for range_km in nodes
        ]
        for key in ("", record["time"][:4], record["time"][:7]):
            period = self._periods.setdefault(key, _Period())
            period.add(dni or path.dni_at_1_au, "at_ceiling" in record["flags"], ours, pitman)

    @property
    def is_empty(self) -> bool:
        return not self._periods

    def transmittance_at(self, range_km: float) -> float:
        whole = self._periods[""]
        return self._field.at([total / whole.weight for total in whole.ours], range_km)

    def summary(self) -> dict[str, Any]:
        if self.is_empty:
            raise InputError("no record has both sunshine and a usable transmittance")
        whole, plant = self._periods[""], self._field
        others = {"pitman_vant_hull": [total / whole.weight for total in whole.pitman]}
        for name, cubic in (
            ("clear", published_models.DELSOL_CLEAR),
            ("hazy", published_models.DELSOL_HAZY),
        ):
            others[f"delsol_{name}"] = [cubic_transmittance(cubic, r) for r in plant.nodes_km]
        periods = {key: self._describe(period) for key, period in sorted(self._periods.items())}
        return {
            "heliostats": plant.heliostats,
            "range_km": [round(plant.nodes_km[0], 4), round(plant.nodes_km[-1], 4)],
            "sunlit_records": self._sunlit,
            "records_with_measured_dni": self._measured_dni,
            "period": periods[""],
            "years": {key: period for key, period in periods.items() if len(key) == 4},
            "months": {key: period for key, period in periods.items() if len(key) == 7},
            "other_models_loss_pct": {
                name: round(100 * (1 - plant.mean(at)), 2) for name, at in others.items()
            },
        }

    def _describe(self, period: _Period) -> dict[str, float]:
        at_nodes = [total / period.weight for total in period.ours]
        coefficients, error = self._field.cubic(at_nodes)
        return {
            "records": period.records,
            "loss_pct": round(100 * (1 - self._field.mean(at_nodes)), 2),
            "at_ceiling_pct": round(100 * period.weight_at_ceiling / period.weight, 1),
            **{f"c_atm_{power}": round(value, 6) for power, value in enumerate(coefficients)},
            "cubic_error": round(error, 5),
        }

"""Samples in, records out: the one path that the station and the reprocessing of files share."""

from slantpath.core import aod, extinction, transmittance
from slantpath.core.angstrom_memory import SITE_ANGSTROM_ERROR, Angstrom, AngstromMemory
from slantpath.core.beam import Beam
from slantpath.core.calibration import COVERAGE_95, Calibration
from slantpath.core.conditions import Conditions, ConditionsTracker
from slantpath.core.correction_table import CorrectionTable, RefractiveIndex
from slantpath.core.numeric import clamp
from slantpath.core.photometer import Column, Photometer
from slantpath.core.record import ECHOED_INPUTS, quality, record_fields, rounded
from slantpath.core.sample import Sample
from slantpath.core.settings import DEFAULT_ANGSTROM, DEFAULT_INDEX, Settings
from slantpath.core.timestamps import civil_date, iso_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from slantpath.core.record import Record

# No aerosol has an exponent outside these; a channel or its V0 is wrong.
_PLAUSIBLE_ANGSTROM = (-0.6, 3.2)


class Engine:
    """Give it samples in time order. With `learn` off, the calibration is used as it stands."""

    def __init__(
        self,
        settings: Settings,
        table: CorrectionTable,
        calibration: Calibration | None = None,
        *,
        learn: bool = True,
        next_seq: int = 1,
        with_beam: bool = False,
    ) -> None:
        self.settings, self.table = settings, table
        self.calibration = calibration or Calibration()
        self.learn, self.next_seq, self._with_beam = learn, next_seq, with_beam
        self._conditions = ConditionsTracker(settings)
        self._photometer = Photometer(settings)
        self._angstrom = AngstromMemory()
        self._correction = extinction.DiffusometerCorrection(settings, table)
        self._blank: Record = dict.fromkeys(self.fields())

    def fields(self) -> list[str]:
        """The names in every record, in order. A channel not in the settings adds its own."""
        centres, given = self.settings.centres_nm, self.settings.given_channels
        fields = record_fields(
            nm for nm in centres if nm in given or aod.is_aerosol_channel(centres[nm])
        )
        if self._with_beam:
            fields += [f"{kind}_{nm}" for kind in ("direct", "diffuse") for nm in sorted(centres)]
        return fields

    def process(self, sample: Sample) -> "Record":
        flags = list(sample.flags)
        conditions = self._conditions.update(sample, flags)
        beam = Beam(sample, conditions, self.settings)
        if self.learn:
            self.calibration.observe(sample.time, self.settings.site.longitude, conditions, beam)
        column = self._column(sample, conditions, beam, flags)
        site_angstrom, site_error, index = self._climate(sample.time)
        angstrom = self._measured_angstrom(sample.time, column, flags) or self._angstrom.recall(
            sample.time, site_angstrom, site_error
        )
        estimate = self._correction.estimate(sample, conditions, angstrom, index, flags)

        record = dict(self._blank)
        record["time"], record["seq"] = iso_time(sample.time), self.next_seq
        self.next_seq += 1
        for name in ECHOED_INPUTS:
            record[name] = rounded(sample.values.get(name))
        _describe_sky(record, conditions, column, angstrom)
        if self._with_beam:
            for kind, signals in (("direct", beam.direct), ("diffuse", beam.diffuse)):
                for nm, signal in signals.items():
                    record[f"{kind}_{nm}"] = float(f"{signal:.6g}")
        if estimate:
            path = self._slant_path(conditions, column, angstrom, estimate.angstrom)
            _describe_path(record, estimate, path)
        else:
            flags.append("no_visibility")
        if not conditions.sun_is_up:
            flags.append("night")
        record["quality"] = quality(
            record["transmittance_1km_low"], record["transmittance_1km_high"], flags
        )
        record["flags"] = sorted(set(flags))
        return record

    def _column(
        self, sample: Sample, conditions: Conditions, beam: Beam, flags: list[str]
    ) -> Column:
        surface = extinction.reported_extinction(sample)
        if surface is not None and extinction.droplet_share(sample, conditions, surface) > 0:
            surface = None
        v0 = self.calibration.v0(sample.time) if beam.sun_high_enough and beam.present else {}
        return self._photometer.column(sample, conditions, beam, v0, surface, flags)

    def _climate(self, time: int) -> tuple[float, float, RefractiveIndex]:
        """The site's alpha, its spread and the index: as configured, else the table's month."""
        angstrom, error, index = DEFAULT_ANGSTROM, SITE_ANGSTROM_ERROR, DEFAULT_INDEX
        if self.table.monthly:
            angstrom, error, index = self.table.monthly[civil_date(time)[1] - 1]
        if self.settings.site_angstrom is not None:
            angstrom, error = self.settings.site_angstrom, SITE_ANGSTROM_ERROR
        return angstrom, error, self.settings.refractive_index or index

    def _measured_angstrom(self, time: int, column: Column, flags: list[str]) -> Angstrom | None:
        if not column.aod:
            return None
        value, (least, most) = column.angstrom, _PLAUSIBLE_ANGSTROM
        if value is None or column.angstrom_error > SITE_ANGSTROM_ERROR or not least < value < most:
            flags.append("angstrom_unresolved")
            return None
        curvature = column.curvature() if "curvature" in self.table.header else None
        return self._angstrom.measured(time, value, column.angstrom_error, curvature)

    def _slant_path(
        self, conditions: Conditions, column: Column, angstrom: Angstrom, path_angstrom: float
    ) -> transmittance.SlantPath:
        aod_500, vapour = column.aod_at(500, angstrom.value), conditions.vapour_g_m3
        air_mass = conditions.air_mass if conditions.sun_is_up else transmittance.REFERENCE_AIR_MASS
        return transmittance.SlantPath(
            path_angstrom,
            pressure_hpa=conditions.pressure_hpa,
            temperature_c=conditions.temperature_c,
            vapour_density_g_m3=transmittance.REFERENCE_VAPOUR_G_M3 if vapour is None else vapour,
            water_cm=conditions.water_cm,
            air_mass=clamp(air_mass, 1.0, 10.0),
            aod_500=transmittance.REFERENCE_AOD_500 if aod_500 is None else max(0.0, aod_500),
            column_angstrom=angstrom.value,
            ozone_du=conditions.ozone_du,
            tower_height_m=self.settings.tower_height_m,
            aerosol_scale_height_m=self.settings.aerosol_scale_height_m,
        )


def calibrate(samples: "Iterable[Sample]", settings: Settings, calibration: Calibration) -> None:
    """Run only the Langley plots over a whole period, ahead of making its records."""
    tracker = ConditionsTracker(settings)
    for sample in samples:
        conditions = tracker.update(sample, [])
        beam = Beam(sample, conditions, settings)
        calibration.observe(sample.time, settings.site.longitude, conditions, beam)
    calibration.finish_half_day()


def _describe_sky(
    record: "Record", conditions: Conditions, column: Column, angstrom: Angstrom
) -> None:
    record["zenith_deg"] = rounded(conditions.sun.zenith_deg, 3)
    record["air_mass"] = rounded(conditions.air_mass or None)
    record["precipitable_water_cm"] = rounded(conditions.water_cm, 2)
    record["angstrom"], record["angstrom_source"] = rounded(angstrom.value, 3), angstrom.source
    if not column.aod:
        return
    record["aod_550"] = rounded(column.aod_at(550, angstrom.value))
    record["aod_550_uncertainty"] = rounded(COVERAGE_95 * (column.error_at(550) or 0.0))
    for nm, value in column.aod.items():
        record[f"aod_{nm}"] = rounded(value)
    if column.band_correction:
        record["c_fwd"] = rounded(column.band_correction.c_fwd, 3)
        record["aod_band_correction"] = rounded(column.band_correction.aod)
    record["angstrom_440_870"] = rounded(column.angstrom, 3)
    record["angstrom_beta"] = rounded(column.aod_at(1000, angstrom.value))
    aod_700 = column.aod_at(700, angstrom.value)
    if aod_700 is not None and conditions.water_cm is not None and 0 < conditions.air_mass <= 5:
        mass = conditions.air_mass * conditions.pressure_hpa / 1013.25
        record["linke_turbidity"] = rounded(
            aod.linke_turbidity(aod_700, conditions.water_cm, mass), 2
        )


def _describe_path(
    record: "Record", estimate: extinction.Estimate, path: transmittance.SlantPath
) -> None:
    record["source"] = estimate.source
    if estimate.factors:
        for name, value in zip(("angular", "spectral", "absorption", "total"), estimate.factors):
            record["k_" + name] = rounded(value)
    rayleigh = path.rayleigh_550_per_km
    for suffix, aerosol, broadband in (
        ("", estimate.aerosol_per_km, estimate.aerosol_per_km),
        ("_low", estimate.bounds[0], estimate.broadband_bounds[1]),
        ("_high", estimate.bounds[1], estimate.broadband_bounds[0]),
    ):
        record["extinction_550_per_km" + suffix] = rounded(aerosol + rayleigh, 5)
        record["transmittance_1km" + suffix] = rounded(
            path.transmittance(broadband + rayleigh, 1.0)
        )

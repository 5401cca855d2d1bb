"""Builds the table that corrects a shadow band for forward scatter."""

import hashlib
import itertools
import json
import math
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from slantpath.core import gases
from slantpath.core.band_geometry import BandGeometry
from slantpath.core.band_table import AXES, FIELDS, KIND
from slantpath.core.table import encode_table
from slantpath_lut import mie, radiance
from slantpath_lut.band_readings import scan
from slantpath_lut.mie import Floats
from slantpath_lut.optics import Component
from slantpath_lut.parallel import Progress, in_parallel
from slantpath_lut.sizes import LogNormal

GRID: dict[str, list[float]] = dict(
    zip(
        AXES,
        (
            [340, 415, 520, 700, 1040],
            [0.001, 0.012],
            [0, 25, 45, 58, 68, 76, 83],
            [0, 60, 90, 120, 150, 180],
            [1.0, 1.8, 3.2, 5.5],
            [0, 0.5, 1],
            [0, 0.12, 0.35, 0.8, 1.5, 2.8],
        ),
        strict=True,
    )
)
FINE = LogNormal(0.15, 0.45)
COARSE_LN_SIGMA, USUAL_COARSE_UM = 0.65, 2.5
REAL_INDEX, GROUND_ALBEDO = 1.48, 0.25

# The nodes of wavelength, imaginary index and zenith angle that one piece of work covers.
Job = tuple[float, float, float]


@cache
def _mode(mode: LogNormal, wavelength_nm: float, imaginary: float) -> radiance.Medium:
    return radiance.mie_medium([Component(mode, complex(REAL_INDEX, -imaginary))], wavelength_nm)


def _coarse(radius_um: float) -> LogNormal:
    return LogNormal(radius_um, COARSE_LN_SIGMA, cut_off_um=50.0)


def compute_job(geometry: BandGeometry, grid: dict[str, list[float]], job: Job) -> Floats:
    """The fields as [azimuth, coarse radius, coarse share, AOD, field]."""
    wavelength, imaginary, zenith = job
    air = radiance.rayleigh(gases.rayleigh_optical_depth(wavelength, gases.STANDARD_PRESSURE_HPA))

    @cache
    def fields(radius: float, coarse_aod: float, fine_aod: float) -> Floats:
        medium = air + _mode(FINE, wavelength, imaginary).scaled_to(fine_aod)
        if coarse_aod:
            medium += _mode(_coarse(radius), wavelength, imaginary).scaled_to(coarse_aod)
        sky = radiance.solve(medium, zenith, GROUND_ALBEDO)
        scans = [scan(sky, geometry, zenith, azimuth) for azimuth in grid["azimuth_deg"]]
        parts = np.array([(one.excess, one.side_loss, one.diffuse) for one in scans])
        # Far past the slant limit the excess can be negative and outweigh a faint beam.
        return math.cos(math.radians(zenith)) * np.log1p(
            np.maximum(parts / sky.direct_horizontal, -0.5)
        )

    aerosols = itertools.product(*(grid[axis] for axis in AXES[4:]))
    values = [
        fields(r if share * aod else 0, share * aod, (1 - share) * aod)
        for r, share, aod in aerosols
    ]
    return np.moveaxis(np.array(values), 1, 0).reshape(*(len(grid[axis]) for axis in AXES[3:]), -1)


def _header(geometry: BandGeometry, grid: dict[str, list[float]]) -> dict[str, Any]:
    spectra = {
        name: [
            round(math.log(_mode(mode, nm, grid["imaginary"][0]).depth), 4)
            for nm in grid["wavelength_nm"]
        ]
        for name, mode in (("fine", FINE), ("coarse", _coarse(USUAL_COARSE_UM)))
    }
    return {
        "kind": KIND,
        "geometry": [float(value) for value in geometry],
        "axes": [[axis, grid[axis]] for axis in AXES],
        "fields": FIELDS,
        "ln_extinction": spectra,
        "made": {
            "method": f"one layer at sea level, {radiance.STREAMS} streams, intensity correction",
            "solver": f"nanodisort {radiance.NANODISORT_VERSION}",
            "phase_functions": f"miepython {mie.MIEPYTHON_VERSION}",
            "fine_mode": f"{FINE.radius_um} um, ln sigma {FINE.ln_sigma}",
            "coarse_ln_sigma": COARSE_LN_SIGMA,
            "real_index": REAL_INDEX,
            "ground_albedo": GROUND_ALBEDO,
        },
    }


def _compute_and_keep(
    geometry: BandGeometry, grid: dict[str, list[float]], work: tuple[Job, Path]
) -> Floats:
    job, path = work
    try:
        return np.load(path)
    except (OSError, ValueError, EOFError):
        values = compute_job(geometry, grid, job)
        np.save(path, values)
        return values


def build_band_table(
    geometry: BandGeometry,
    parts_folder: Path,
    progress: Progress | None = None,
    grid: dict[str, list[float]] = GRID,
) -> bytes:
    """Each finished piece is kept in `parts_folder`, so an interrupted build goes on from there."""
    header = _header(geometry, grid)
    recipe = hashlib.sha256(json.dumps(header).encode()).hexdigest()[:12]
    parts_folder.mkdir(parents=True, exist_ok=True)
    jobs = itertools.product(*(grid[axis] for axis in AXES[:3]))
    work = [((a, b, c), parts_folder / f"{recipe}-{i}.npy") for i, (a, b, c) in enumerate(jobs)]
    values = np.array(list(in_parallel(partial(_compute_and_keep, geometry, grid), work, progress)))
    return encode_table(header, (np.round(values, 5) + 0.0).astype("<f4").tobytes())

"""Builds the tables of diffusometer correction factors."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from slantpath.core.correction_table import FIELDS, KIND, CorrectionTable
from slantpath.core.table import encode_table
from slantpath_lut import family, mie
from slantpath_lut.mie import Floats
from slantpath_lut.models import fog_phase_factor
from slantpath_lut.optics import ANGSTROM_NM, Geometry
from slantpath_lut.parallel import Progress, in_parallel

REAL_NODES = [1.33, 1.36, 1.39, 1.43, 1.47, 1.51, 1.555, 1.60]
IMAGINARY_NODES = [0.0, 0.0005, 0.002, 0.005, 0.01, 0.018, 0.031, 0.05]


def _entries(fogs: dict[Geometry, float], index: complex) -> list[Floats]:
    """For each geometry, [member, field] at one index. They all share its kernels."""
    entries = []
    for geometry, fog in fogs.items():
        curve = family.family_curve(index, geometry, fog, family.MEMBERS)
        spread = family.unexplained_spread(index, geometry, fog, curve)
        entries.append(np.vstack([curve, spread]).T)
    return entries


def compute_grids(geometries: list[Geometry], progress: Progress | None = None) -> list[Floats]:
    """For each geometry, the values as [real, imaginary, member, field]."""
    fogs = {geometry: fog_phase_factor(geometry) for geometry in geometries}
    indices = [complex(n, -k) for n, k in itertools.product(REAL_NODES, IMAGINARY_NODES)]
    by_index = np.array(list(in_parallel(partial(_entries, fogs), indices, progress)))
    shape = (len(REAL_NODES), len(IMAGINARY_NODES), len(family.MEMBERS), len(FIELDS))
    return [by_index[:, i].reshape(shape) for i in range(len(geometries))]


def encode(geometry: Geometry, grid: Floats, **extra: Any) -> bytes:
    """The table's file. It holds no date, so that a rebuild gives the same bytes."""
    header = {
        "kind": KIND,
        "wavelength_nm": float(geometry.wavelength_nm),
        "angles_deg": [float(angle) for angle in geometry.angles_deg],
        "axes": [
            ["real", REAL_NODES],
            ["imaginary", IMAGINARY_NODES],
            ["member", family.MEMBERS.tolist()],
        ],
        "fields": FIELDS,
        "made": {
            "method": "Mie spheres; factors of the Midelt study, relative to its fog",
            "solver": f"miepython {mie.MIEPYTHON_VERSION}",
            "sizes": family.DESCRIPTION,
            "ln_size_step": mie.FINE_STEP,
            "angstrom_nm": ANGSTROM_NM,
            "fog_phase_factor": round(fog_phase_factor(geometry), 3),
        },
        **extra,
    }
    # Rounded, so that the last bits of a machine's arithmetic do not reach the file.
    return encode_table(header, (np.round(grid, 5) + 0.0).astype("<f4").tobytes())


def decode(table: CorrectionTable) -> Floats:
    """The values of a table on the usual grid, as `encode` takes them."""
    shape = (len(REAL_NODES), len(IMAGINARY_NODES), len(family.MEMBERS))
    return np.array(table.grid.block()).reshape(*shape, -1)


def build_tables(geometries: list[Geometry], progress: Progress | None = None) -> list[bytes]:
    grids = compute_grids(geometries, progress)
    return [encode(*pair) for pair in zip(geometries, grids, strict=True)]

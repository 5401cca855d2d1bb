"""Compute tables with Mie theory, on all cores.

With no instrument, rebuilds every shipped diffusometer table into a folder.

example: slantpath lut build --wavelength 940 --angles 35 55 -o mine.lut
"""

import argparse
from pathlib import Path

from slantpath.core.instruments import shipped_optics
from slantpath.tables import table_name
from slantpath_tools import output
from slantpath_tools.commands.lut import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_instrument(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("tables"),
        metavar="PATH",
        help="a folder (default: tables), or for one table a file name with an ending",
    )


def destinations(path: Path, names: list[str]) -> list[Path]:
    if len(names) == 1 and path.suffix and not path.is_dir():
        output.check_output(path)
        return [path]
    path.mkdir(parents=True, exist_ok=True)
    return [path / name for name in names]


def run(options: argparse.Namespace) -> None:
    from slantpath_lut.diffusometer_table import build_tables
    from slantpath_lut.optics import Geometry

    geometries = [Geometry(*optics) for optics in shipped_optics()]
    if common.is_given(options):
        geometries = [common.geometry_of(common.instrument_of(options))]
    paths = destinations(
        options.output, [table_name(g.wavelength_nm, g.angles_deg) for g in geometries]
    )
    for path, data in zip(
        paths, build_tables(geometries, output.Progress("Mie kernels")), strict=True
    ):
        output.write_bytes(path, data)
        output.note(f"wrote {path}")

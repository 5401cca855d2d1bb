"""Opens a measurement file. Its kind is told from its content, never from its name."""

from collections.abc import Iterator
from pathlib import Path

from slantpath.storage import database
from slantpath_tools.readers import aeronet, arm, band_sweeps, broadband, radiometer_text, unpack
from slantpath_tools.readers.grid import Grid
from slantpath_tools.readers.plain_table import read_plain_table
from slantpath_tools.readers.source import ReadOptions, Row, Source


def open_source(path: Path, options: ReadOptions) -> Source:
    if unpack.first_bytes(path) == database.MAGIC:
        return Source(path, _archive_rows(path))
    if not unpack.is_workbook(path):
        with unpack.open_bytes(path) as file:
            start = file.read(4)
        if start in arm.MAGIC:
            return arm.read_arm(path)
    grid = Grid(path, options.decimal)
    if kind := broadband.kind_of(grid):
        return broadband.read_broadband(path, kind)
    if grid.find_header(aeronet.is_aeronet_header):
        return aeronet.read_direct_sun(grid, options)
    if grid.find_header(band_sweeps.is_sweep_header):
        return band_sweeps.read_sweeps(grid, options)
    if radiometer_text.is_eko(grid):
        return radiometer_text.read_eko(grid, options)
    if grid.find_header(radiometer_text.is_mfrsr_row) and not options.columns:
        return radiometer_text.read_mfrsr_text(grid, options)
    return read_plain_table(grid, options)


def _archive_rows(path: Path) -> Iterator[Row]:
    with database.reading(path) as archive:
        for sample in database.samples(archive):
            yield sample.time, sample.fields(), tuple(sample.flags), sample.beam_delay_s

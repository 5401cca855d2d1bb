"""AERONET text files of versions 2 and 3: what they share, and the direct-sun kind."""

import re
from collections.abc import Iterator
from datetime import UTC

from slantpath.core.settings import Site
from slantpath.errors import InputError
from slantpath_tools.readers.grid import Cells, Grid
from slantpath_tools.readers.source import LeftOut, ReadOptions, Row, Source
from slantpath_tools.readers.times import Times

_DATE = re.compile(r"date ?_?\(dd.mm.yy(yy)?\)")
_TIME = re.compile(r"time ?_?\(hh.mm.ss\)")
_DIRECT_SUN = re.compile(r"aod_(\d+)nm(?:-aod)?|aot_(\d+)")
_EXACT = re.compile(r"exact_wavelengths_of_aod\(um\)_(\d+)nm")


def is_aeronet_header(names: Cells) -> bool:
    return any(map(_DATE.fullmatch, names)) and any(map(_TIME.fullmatch, names))


class AeronetTable:
    """Columns are found by name, since their number and order change between downloads."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.names = grid, grid.header
        self.numbers = grid.numbers()
        self._date, self._time = (
            next(i for i, name in enumerate(self.names) if pattern.fullmatch(name))
            for pattern in (_DATE, _TIME)
        )
        # The header says day first, but a spreadsheet may have rewritten the dates since.
        self._times = Times(
            grid.path,
            ReadOptions(timezone=UTC, date_order=options.date_order),
            lambda: ("".join(cells[self._date : self._date + 1]) for _, cells in grid.rows()),
        )
        dated = (cells for _, cells in grid.rows() if len(cells) > self._date)
        self.first_row = next((cells for cells in dated if re.search(r"\d", cells[self._date])), [])

    def columns(self, pattern: re.Pattern[str]) -> dict[float, int]:
        """The columns whose names match, by the number that the pattern picks out."""
        matches = ((pattern.fullmatch(name), i) for i, name in enumerate(self.names))
        return {
            float(next(filter(None, match.groups())).replace(",", ".")): i
            for match, i in matches
            if match
        }

    def first_value(self, *endings: str) -> float | None:
        for name, cell in zip(self.names, self.first_row, strict=False):
            if name.endswith(endings):
                return self.numbers.or_none(cell)
        return None

    def site(self) -> Site | None:
        position = [
            self.first_value(ending)
            for ending in ("latitude(degrees)", "longitude(degrees)", "elevation(m)")
        ]
        for i, key in enumerate(("lat", "long", "elev")):  # version 2 has it above the names
            if found := re.search(rf"\b{key}=(-?\d+(?:\.\d+)?)", self.grid.preamble().lower()):
                position[i] = float(found[1])
        return None if None in position else Site(*position)

    def rows(self, last_column: int) -> Iterator[tuple[int, Cells]]:
        """(Unix time, cells) of each row that reaches past the last column needed."""
        left_out, used = LeftOut(self.grid.path), 0
        needed = max(last_column, self._date, self._time) + 1
        for line, cells in self.grid.rows():
            if len(cells) < needed + (self.grid.last_line_is_cut and needed < len(self.names)):
                if not cells[0].startswith("<"):  # the web service ends with HTML
                    left_out.add("rows skipped for being cut short", line)
                continue
            text = f"{cells[self._date].strip().removesuffix('T00:00:00')} {cells[self._time]}"
            try:
                time = self._times.parse(text)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from error
            except ValueError:
                left_out.add("rows skipped for want of a time", line, text)
                continue
            used += 1
            yield time, cells
        left_out.report(used)


def read_direct_sun(grid: Grid, options: ReadOptions) -> Source:
    table = AeronetTable(grid, options)
    columns = {f"aod_{nm:.0f}": i for nm, i in table.columns(_DIRECT_SUN).items()}
    if not columns:
        raise InputError(
            "is from AERONET but has no direct-sun column such as AOD_500nm; "
            "inversions are for `slantpath lut aeronet`"
        )
    source = Source(grid.path, _direct_sun_rows(table, columns), table.site())
    for nm, i in table.columns(_EXACT).items():
        if exact_um := table.numbers.or_none("".join(table.first_row[i : i + 1])):
            source.centres_nm[int(nm)] = round(1000 * exact_um, 2)
    return source


def _direct_sun_rows(table: AeronetTable, columns: dict[str, int]) -> Iterator[Row]:
    flags = ("daily_mean",) if "daily averages" in table.grid.preamble().lower() else ()
    for time, cells in table.rows(max(columns.values())):
        values = ((field, table.numbers.or_none(cells[i])) for field, i in columns.items())
        yield time, {field: value for field, value in values if value is not None}, flags, 0

"""Heliostat layouts: metres east, north and up from the tower's foot."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from slantpath.config import Config
from slantpath.config.load import naming
from slantpath.core.field import Field
from slantpath.errors import InputError
from slantpath_tools.readers.grid import Cells, Grid
from slantpath_tools.readers.source import LeftOut

MOST_HELIOSTATS = 500_000
_FARTHEST_M = 10_000
_AXIS = re.compile(
    r"(?:(?:pos|position|loc|location)[ ._-]*)?([xyz])"
    r"(?:[ ._-]*(?:pos|position|location|m))?(?: ?[(\[]m[)\]])?"
)
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average):?", re.IGNORECASE)
_NUMBER = re.compile(r"[-+\u2212\uff0d(]?[\d.,\uff0e' \u00a0\u202f]*\d(e[-+]?\d+)?[-)]?")


@dataclass(frozen=True)
class Layout:
    names: list[str]
    positions: list[tuple[float, float, float]]

    def ranges_km(self, tower_height_m: float) -> list[float]:
        return [math.hypot(x, y, tower_height_m - z) / 1000 for x, y, z in self.positions]

    def field(self, tower_height_m: float) -> Field:
        level = sum(z for _, _, z in self.positions) / len(self.positions)
        if tower_height_m <= level:
            raise InputError(
                f"the tower height must be above the heliostats, which stand at z = {level:.0f} m"
            )
        return Field(self.ranges_km(tower_height_m), tower_height_m - level)


def _axes(names: Cells) -> dict[str, int]:
    matches = [(_AXIS.fullmatch(name), i) for i, name in enumerate(names)]
    return {match[1]: i for match, i in reversed(matches) if match}


def _is_bare_position(names: Cells) -> bool:
    cells = [name for name in names if name]
    return len(cells) in (2, 3) and all(map(_NUMBER.fullmatch, cells))


def read_layout(path: Path, decimal: str | None = None) -> Layout:
    """Columns named x, y and perhaps z; or, as SAM writes them, just two or three numbers a row."""
    with naming(str(path)):
        grid, label = Grid(path, decimal), None
        if grid.find_header(lambda names: {"x", "y"} <= _axes(names).keys()):
            columns, first_line = _axes(grid.header), grid.header_line + 1
            label = next(
                (i for i, n in enumerate(grid.header) if n in ("name", "id", "heliostat id")), None
            )
        elif grid.find_header(_is_bare_position, comma_last=True):
            filled = [i for i, name in enumerate(grid.header) if name]
            columns, first_line = dict(zip("xyz", filled, strict=False)), grid.header_line
        elif grid.find_header_in_any_sheet(lambda names: {"x", "y"} <= _axes(names).keys()):
            columns, first_line = _axes(grid.header), grid.header_line + 1
        else:
            raise InputError("needs columns named x and y, or rows of two or three numbers")
        return _read(grid, columns, label, first_line)


def configured_field(config: Config) -> Field | None:
    if config.plant.heliostats is None:
        return None
    with naming("plant.heliostats"):
        return read_layout(config.plant.heliostats).field(config.site.tower_height_m)


def _read(grid: Grid, columns: dict[str, int], label: int | None, first_line: int) -> Layout:
    numbers, left_out = grid.numbers(list(columns.values()), sentinels=False), LeftOut(grid.path)
    found: dict[tuple[float, float, float], str] = {}
    for line, cells in grid.rows(first_line):
        x, y, z = (
            numbers.or_none("".join(cells[columns[a] : columns[a] + 1])) if a in columns else 0.0
            for a in "xyz"
        )
        if x is None or y is None or z is None or "".join(cells[len(grid.header) :]).strip():
            left_out.add("rows skipped for want of a position", line, ",".join(cells))
        elif any(_SUMMARY.fullmatch(cell.strip()) for cell in cells):
            left_out.add("rows skipped as a spreadsheet's totals", line)
        elif math.hypot(x, y) > _FARTHEST_M or abs(z) > 500:
            raise InputError(
                f"line {line}: {x:g}, {y:g}, {z:g} is not in metres from the tower's foot"
            )
        elif (x, y, z) in found:
            left_out.add("rows skipped for repeating a position", line)
        elif len(found) == MOST_HELIOSTATS:
            raise InputError(f"has more than {MOST_HELIOSTATS} heliostats")
        else:
            found[x, y, z] = (
                str(len(found) + 1) if label is None else "".join(cells[label : label + 1]).strip()
            )
    left_out.report(len(found))
    if len(found) > 20 and max(math.hypot(x, y) for x, y, _ in found) < 10:
        raise InputError("all heliostats are within 10 m of the tower; positions must be in metres")
    return Layout(list(found.values()), list(found))

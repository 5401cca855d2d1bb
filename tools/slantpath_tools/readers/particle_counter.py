"""Size distributions from an optical particle counter."""

import re
from pathlib import Path

import numpy as np

from slantpath.errors import InputError
from slantpath_lut.sizes import Counted
from slantpath_tools.readers.grid import Grid
from slantpath_tools.readers.source import LeftOut

_LONG = ("diameter_low_um", "diameter_high_um", "count")
_BIN = re.compile(
    r"(\d+(?:[.,]\d+)?) ?(?:-|\u2013|to) ?(\d+(?:[.,]\d+)?) ?\(?(?:[u\u00b5\u03bc]m)?\)?"
)
_DIAMETERS_UM = (0.005, 200.0)


def read_counter(path: Path, decimal: str | None = None) -> Counted:
    """One row per bin, or one column per bin named like `0.3-0.5`, whose rows are averaged."""
    grid = Grid(path, decimal)
    if grid.find_header_in_any_sheet(
        lambda names: set(_LONG) <= {re.sub("[ -]", "_", n) for n in names}
    ):
        names = [re.sub("[ -]", "_", name) for name in grid.header]
        lower, upper, counts = _numbers(grid, [names.index(name) for name in _LONG]).T
    elif (grid := Grid(path, decimal)).find_header(
        lambda names: sum(map(bool, map(_BIN.fullmatch, names))) > 2
    ):
        bins = {i: match for i, name in enumerate(grid.header) if (match := _BIN.fullmatch(name))}
        edges = [
            [float(edge.replace(",", ".")) for edge in match.groups()] for match in bins.values()
        ]
        (lower, upper), counts = np.array(edges).T, _numbers(grid, list(bins)).mean(axis=0)
    else:
        raise InputError(f"needs the columns {', '.join(_LONG)}, or one per bin named like 0.3-0.5")
    order = np.argsort(lower)
    lower, upper, counts = lower[order], upper[order], counts[order]
    if (lower >= upper).any() or (upper[:-1] > lower[1:] * 1.001).any():
        raise InputError("its bins overlap or run backwards; cumulative counts must be differenced")
    if lower[0] < _DIAMETERS_UM[0] or upper[-1] > _DIAMETERS_UM[1] or not counts.any():
        raise InputError(
            "needs particles, with diameters in um between {:g} and {:g}".format(*_DIAMETERS_UM)
        )
    return Counted(lower / 2, upper / 2, counts)


def _numbers(grid: Grid, columns: list[int]) -> np.ndarray:
    numbers, left_out, rows = grid.numbers(columns), LeftOut(grid.path), []
    for line, cells in grid.rows():
        values = [numbers.or_none(cells[i]) if i < len(cells) else None for i in columns]
        if any(value is None or value < 0 for value in values):
            left_out.add("rows skipped for a missing or negative number", line)
        else:
            rows.append(values)
    left_out.report(len(rows))
    return np.array(rows)

"""Tables with a time and input fields: plain CSV, workbooks, and Campbell TOA5 logger files."""

import re
from collections.abc import Iterator
from datetime import UTC

from slantpath.core.sample import SCALAR_LIMITS, spectral_field
from slantpath.errors import InputError
from slantpath_tools import output
from slantpath_tools.readers import units
from slantpath_tools.readers.grid import Cells, Grid, plain_name
from slantpath_tools.readers.numbers import SENTINELS, AmbiguousNumber, Numbers
from slantpath_tools.readers.source import LeftOut, ReadOptions, Row, Source, check_channel_count
from slantpath_tools.readers.times import Times

_TIME_NAMES = ("time", "timestamp", "datetime", "date_time", "time_stamp")
_BRACKETS = re.compile(r"(.+?) ?[(\[](.*)[)\]]")
_SAMPLED_ROWS = 2000


def is_input_field(name: str) -> bool:
    spectral = spectral_field(name) if name.isascii() else None
    return name in SCALAR_LIMITS or (spectral is not None and 280 <= spectral[1] <= 4000)


def _field_and_unit(name: str, options: ReadOptions) -> tuple[str | None, str]:
    """What a column holds: an input field, "time", "date" or None; and any unit in brackets."""
    parts = _BRACKETS.fullmatch(name)
    bare, unit = (parts[1], parts[2]) if parts else (name, "")
    for field, own_name in options.columns.items():
        if plain_name(own_name) in (name, bare):
            return field, unit
    bare = re.sub(r"[ /-]+", "_", bare)
    if bare.endswith("_utc"):
        bare, unit = bare[:-4], "utc"
    if not is_input_field(bare):  # camelCase, or the underscores dropped
        bare = re.sub(r"^([a-z]+?|side[12])(\d{3,4})$", r"\1_\2", bare)
        bare = next((known for known in SCALAR_LIMITS if known.replace("_", "") == bare), bare)
    field = "time" if bare in _TIME_NAMES else bare
    known = field in ("time", "date") or is_input_field(field)
    return (field if known and field not in options.columns else None), unit


def read_plain_table(grid: Grid, options: ReadOptions) -> Source:
    def kinds(names: Cells) -> set[str | None]:
        return {_field_and_unit(name, options)[0] for name in names}

    def has_time(names: Cells) -> bool:
        return bool(kinds(names) & {"time", "date"})

    def is_header(names: Cells) -> bool:
        return has_time(names) and bool(kinds(names) - {"time", "date", None})

    first_line = grid.head[0].strip()[:120]
    timed = grid.header if grid.find_header(has_time) else None
    if not grid.find_header_in_any_sheet(is_header):
        problem = (
            f"no column is an input field such as mor_m or direct_500 "
            f"(found {', '.join(timed)[:200]})"
            if timed
            else f"no line names a time column (the first is {first_line!r})"
        )
        raise InputError(f"{problem}; name your own with --column FIELD=NAME")
    return Source(grid.path, _Table(grid, options).rows())


class _Table:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid, self._left_out = grid, LeftOut(grid.path)
        self._columns: dict[str, int] = {}
        self._conversions: dict[str, units.Conversion] = {}
        # A TOA5 file has a line of units and a line of statistics under its names.
        toa5 = plain_name(grid.head[0]).startswith("toa5")
        self._first_line = grid.header_line + (3 if toa5 else 1)
        listed_units = next(grid.rows(), (0, []))[1] if toa5 else []
        unused, in_utc = [], False
        for i, name in enumerate(grid.header):
            field, unit = _field_and_unit(name, options)
            if field is None:
                unused += [name] * bool(name)
            elif field in self._columns:
                raise InputError(f"two columns are {field}; choose one with --column {field}=NAME")
            else:
                self._columns[field] = i
                in_utc |= unit == "utc"
                self._note_unit(
                    field, options.units.get(field), unit or "".join(listed_units[i : i + 1])
                )
        for field in options.columns.keys() - self._columns.keys():
            output.warn(f"{grid.path}: there is no column {options.columns[field]!r} for {field}")
        if unused:
            output.warn(f"{grid.path}: columns not used (see --column): {', '.join(unused)[:300]}")
        self._clock = [
            self._columns.pop(part) for part in ("date", "time") if part in self._columns
        ]
        check_channel_count(self._columns)
        if in_utc:
            options = ReadOptions(**vars(options) | {"timezone": UTC})
        self._times = Times(
            grid.path, options, lambda: (self._time_text(c) for _, c in grid.rows())
        )

    def _note_unit(self, field: str, given: str | None, in_file: str) -> None:
        if given:
            self._conversions[field] = units.required_conversion(field, given)
        elif (found := units.conversion(field, in_file)) and found != (1, 0):
            self._conversions[field] = found

    def _time_text(self, cells: Cells) -> str:
        parts = [cells[i].strip() for i in self._clock if i < len(cells)]
        if len(parts) < 2:
            return "".join(parts)
        if not all(parts):
            return ""
        # A workbook gives its dates a midnight; and a time column may be whole by itself.
        return (
            parts[1] if len(parts[1]) > 15 else f"{parts[0].removesuffix('T00:00:00')} {parts[1]}"
        )

    def rows(self) -> Iterator[Row]:
        grid, left_out, parse_time = self._grid, self._left_out, self._times.parse
        numbers = grid.numbers(list(self._columns.values()))
        columns, width = list(self._columns.items()), len(grid.header)
        needed = 1 + max(*self._clock, *self._columns.values())
        only_clock = self._clock[0] if len(self._clock) == 1 else None
        conversions = [(f, *each) for f, each in self._conversions.items() if each != (1, 0)]
        sampled: list[dict[str, float]] = []
        used, stride = 0, 1
        for line, cells in grid.rows(self._first_line):
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    left_out.add("rows skipped for having more cells than the header", line)
                    continue
                if len(cells) < needed and grid.last_line_is_cut:
                    left_out.add("rows skipped for being cut short", line)
                    continue
                cells = cells + [""] * (width - len(cells))
            text = self._time_text(cells) if only_clock is None else cells[only_clock]
            try:
                time, fields = parse_time(text), self._fields(cells, columns, numbers, line)
            except InputError as error:
                raise InputError(f"line {line}: {error}") from error
            except (ValueError, OverflowError):
                left_out.add("rows skipped for want of a time", line, text)
                continue
            for field, factor, offset in conversions:
                if field in fields:
                    fields[field] = round(fields[field] * factor + offset, 9)
            if used % stride == 0:
                sampled.append(fields)
                if len(sampled) == 2 * _SAMPLED_ROWS:
                    sampled, stride = sampled[::2], 2 * stride
            used += 1
            yield time, fields, (), 0
        left_out.report(used)
        units.check_magnitudes(sampled, set(self._conversions))

    def _fields(
        self, cells: Cells, columns: list[tuple[str, int]], numbers: Numbers, line: int
    ) -> dict[str, float]:
        if numbers.float_is_enough:
            try:
                fields = {field: float(cells[i]) for field, i in columns if cells[i]}
                if SENTINELS.isdisjoint(fields.values()) and abs(sum(fields.values())) < 1e300:
                    return fields
            except ValueError:
                pass
        fields = {}
        for field, i in columns:
            try:
                if (value := numbers.parse(cells[i])) is not None:
                    fields[field] = value
            except AmbiguousNumber:
                raise
            except ValueError:
                self._left_out.add(
                    f"cells of {field} left empty for not being numbers", line, cells[i]
                )
        return fields

"""Fit the factor between the station's aerosol extinction and a reference over a real path.

The reference, from a transmissometer or cameras, is a table with `time` and either
`extinction_550_per_km` or `transmittance`. Put the result in plant.site_factor.

example: slantpath site-factor records.csv --reference path.csv --range-km 0.485
"""

import argparse
import bisect
import math
import statistics
from pathlib import Path

from slantpath.config.load import naming
from slantpath.errors import InputError
from slantpath.text import unix_time
from slantpath_tools import arguments, file_arguments, output
from slantpath_tools.field_loss import path_of
from slantpath_tools.readers.grid import Grid
from slantpath_tools.readers.records import read_all
from slantpath_tools.readers.source import LeftOut, ReadOptions
from slantpath_tools.readers.times import Times

_QUANTITIES = ("extinction_550_per_km", "transmittance")
_NEAREST_S, _LEAST_PAIRS, _LEAST_DAYS = 90, 100, 3
_UNFIT = {"at_ceiling", "fog", "precipitation", "dirty_window", "diffusometer_warning"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records", nargs="+", type=Path, metavar="RECORDS", help="CSV or an archive"
    )
    parser.add_argument("--reference", type=Path, required=True, metavar="CSV")
    parser.add_argument(
        "--range-km", type=arguments.number(0.01, 50), metavar="R", help="of a transmittance"
    )
    parser.add_argument("--broadband", action="store_true", help="it is of sunlight, not of 550 nm")
    parser.add_argument("--timezone", type=arguments.zone, metavar="TZ", help="of the reference")
    file_arguments.add_spelling_options(parser)
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> None:
    reading = ReadOptions(
        timezone=options.timezone, date_order=options.date_order, decimal=options.decimal
    )
    with naming(str(options.reference)):
        quantity, reference = _read_reference(options.reference, reading)
    if quantity == "transmittance" and not options.range_km:
        raise InputError("a reference transmittance needs its path's length: give --range-km")
    times = sorted(reference)
    by_day: dict[str, list[float]] = {}  # pairs, our aerosol extinction, and the reference's
    for record in read_all(options.records, reading):
        time = unix_time(record["time"])
        at = bisect.bisect(times, time)
        nearest = min(times[max(0, at - 1) : at + 1], key=lambda each: abs(each - time))
        if (
            record["source"] != "diffusometer"
            or _UNFIT & set(record["flags"])
            or abs(nearest - time) > _NEAREST_S
        ):
            continue
        path, theirs = path_of(record), reference[nearest]
        if quantity == "transmittance":
            range_km = options.range_km
            theirs = (
                path.extinction_for(theirs, range_km)
                if options.broadband
                else -math.log(theirs) / range_km
            )
        sums = by_day.setdefault(record["time"][:10], [0, 0.0, 0.0])
        sums[0] += 1
        sums[1] += (record["extinction_550_per_km"] - path.rayleigh_550_per_km) / (
            record.get("site_factor") or 1
        )
        sums[2] += theirs - path.rayleigh_550_per_km
    result = _fit(list(by_day.values()))
    if options.json:
        output.print_json(result)
    else:
        print(
            "site_factor = {site_factor}  # +- {uncertainty} (95 %); "
            "{pairs} pairs on {days} days".format(**result)
        )


def _fit(days: list[list[float]]) -> dict[str, float]:
    """A ratio of sums, which noise in neither instrument biases; its error by leaving out days."""
    pairs, ours, theirs = (sum(day[i] for day in days) for i in range(3))
    if pairs < _LEAST_PAIRS or len(days) < _LEAST_DAYS or ours <= max(day[1] for day in days):
        raise InputError(
            f"it takes {_LEAST_PAIRS} dry readings under the ceiling on {_LEAST_DAYS} days, "
            "each within "
            f"{_NEAREST_S} s of the reference; there are {pairs} on {len(days)}"
        )
    without = [(theirs - day[2]) / (ours - day[1]) for day in days]
    error = statistics.pstdev(without) * math.sqrt(len(days) - 1)
    student = 1.96 + 2.4 / (len(days) - 1) + 4.5 / (len(days) - 1) ** 2
    return {
        "site_factor": round(theirs / ours, 3),
        "uncertainty": round(student * error, 3),
        "pairs": pairs,
        "days": len(days),
    }


def _read_reference(path: Path, options: ReadOptions) -> tuple[str, dict[int, float]]:
    grid = Grid(path, options.decimal)
    if not grid.find_header_in_any_sheet(
        lambda names: "time" in names and set(_QUANTITIES) & set(names)
    ):
        raise InputError(f"needs the columns time and {' or '.join(_QUANTITIES)}")
    quantity = next(name for name in _QUANTITIES if name in grid.header)
    when, what = grid.header.index("time"), grid.header.index(quantity)
    times = Times(
        path, options, lambda: ("".join(cells[when : when + 1]) for _, cells in grid.rows())
    )
    numbers, left_out, values = grid.numbers([what]), LeftOut(path), {}
    for line, cells in grid.rows():
        try:
            value = numbers.parse(cells[what])
            if value is None or not 0 < value < (1.1 if quantity == "transmittance" else 1000):
                raise ValueError
            values[times.parse(cells[when])] = value
        except InputError:
            raise
        except (ValueError, IndexError):
            left_out.add(f"rows skipped for want of a time or a possible {quantity}", line)
    left_out.report(len(values))
    return quantity, values

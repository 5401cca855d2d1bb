"""Look up a diffusometer's correction factors.

example: slantpath lut show --instrument biral-vpf710 --alpha 0.6 --m 1.47-0.002j
"""

import argparse
import json
from pathlib import Path

from slantpath.core.settings import DEFAULT_INDEX
from slantpath.tables import correction_table_for, read_correction_table
from slantpath_tools import arguments, output
from slantpath_tools.commands.lut import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_instrument(parser)
    parser.add_argument("--alpha", type=arguments.number(-10, 10), required=True, metavar="A")
    parser.add_argument(
        "--m", type=arguments.refractive_index, help="default: 1.47-0.002j, or a site table's mean"
    )
    parser.add_argument("--table", type=Path, metavar="FILE", help="default: the shipped one")
    arguments.add_json(parser)


def run(options: argparse.Namespace) -> None:
    if options.table and not common.is_given(options):
        table = read_correction_table(options.table)
    else:
        table = correction_table_for(common.instrument_of(options), options.table)
    index = options.m or DEFAULT_INDEX
    if table.monthly and not options.m:
        index = type(index)(
            *(sum(parts) / 12 for parts in zip(*(m[2] for m in table.monthly), strict=True))
        )
    factors = table.factors(options.alpha, index)
    if factors.clamped:
        least, most = table.angstrom_range(index)
        reals, imaginaries, _ = table.grid.axes
        output.warn(
            f"outside the table, so its edge is used: it holds real parts {reals[0]} to "
            f"{reals[-1]}, imaginary parts to {imaginaries[-1]}, "
            f"and at this index alpha {least:.2f} to {most:.2f}"
        )
    values = {name: round(getattr(factors, name), 5) for name in (*common.FACTOR_NAMES, "spread")}
    output.print_values(values | {"clamped": factors.clamped}, options.json)
    if not options.json:
        made = {
            key: table.header[key]
            for key in ("wavelength_nm", "angles_deg", "site")
            if key in table.header
        }
        print(f"\ntable {table.checksum}")
        for key, value in (made | table.header["made"]).items():
            print(f"  {key}: {value if isinstance(value, str) else json.dumps(value)}")

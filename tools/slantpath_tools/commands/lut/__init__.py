"""Build, inspect and validate the tables.

example: slantpath lut show --instrument biral-vpf710 --alpha 0.6 --m 1.47-0.002j
"""

import argparse

from slantpath_tools.commands.lut import aeronet, band_error, build, model, show, validate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    for module in (show, build, aeronet, model, band_error, validate):
        description = module.__doc__ or ""
        action = actions.add_parser(
            module.__name__.rpartition(".")[2].replace("_", "-"),
            help=description.splitlines()[0],
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        action.set_defaults(run=module.run)
        module.add_arguments(action)

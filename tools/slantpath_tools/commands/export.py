"""Write the station's archive as CSV. The station may be running.

example: slantpath export -c station.toml -o records.csv
"""

import argparse

from slantpath.config import load_config
from slantpath.storage import database
from slantpath_tools import arguments, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_config(parser)
    arguments.add_output(parser, "default: standard output")


def run(options: argparse.Namespace) -> None:
    path = load_config(options.config, options.set).station.state_dir / database.FILE_NAME
    output.check_output(options.output, [path, options.config])
    with database.reading(path) as archive, output.text_output(options.output) as file:
        fields = ["time"] + [name for name in database.field_names(archive) if name != "time"]
        output.write_records(file, fields, database.records(archive))

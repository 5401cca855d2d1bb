"""Print the JSON Schema, with units, of the messages on the record and latest topics.

example: slantpath schema
"""

import argparse
import json

from slantpath.field_guide import record_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(options: argparse.Namespace) -> None:
    print(json.dumps(record_schema(), indent=1))

"""Turn a capture of a serial line into JSON lines, one per telegram.

`valid` is true for a usable measurement; otherwise `problem` says what the telegram was. A capture
may be raw bytes, hex digits, or text with \\r, \\n and \\xNN escapes.

example: slantpath decode --driver biral capture.bin
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

from slantpath.config import load_config
from slantpath.config.load import naming
from slantpath.errors import InputError
from slantpath.protocols.base import Protocol
from slantpath.protocols.registry import DRIVERS, new_protocol
from slantpath_tools import arguments, output
from slantpath_tools.readers import unpack

_CHUNK = 65536


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--driver", choices=DRIVERS, required=True)
    parser.add_argument(
        "--checksum", action="store_true", help="insist on it, where it is an option"
    )
    arguments.add_config(parser, required=False)


def run(options: argparse.Namespace) -> None:
    protocol = _protocol(options)
    with naming(str(options.file)):
        readings = (reading for chunk in _chunks(options.file) for reading in protocol.feed(chunk))
        count = 0
        for reading in readings:
            count += 1
            line = {"valid": not reading.problem, **reading.fields, "flags": reading.flags}
            output.print_json(line | ({"problem": reading.problem} if reading.problem else {}))
    if len(protocol.pending.strip()) > 1:
        output.warn(f"the last {len(protocol.pending)} bytes are not a whole telegram")
    if not count:
        output.warn(f"no telegram of the driver {options.driver} was found")


def _protocol(options: argparse.Namespace) -> Protocol:
    if options.config:
        config = load_config(options.config, options.set)
        for section in (config.diffusometer, config.met):
            if section and section.driver == options.driver:
                return section.new_protocol()
    if options.driver == "text":
        raise InputError(
            "the text driver takes its fields from a configuration that uses it: give -c FILE"
        )
    return new_protocol(options.driver, checksum=options.checksum)


def _chunks(path: Path) -> Iterator[bytes]:
    with unpack.open_bytes(path) as file:
        start = file.read(4096)
        file.seek(0)
        is_hex = re.fullmatch(rb"(\s*[0-9A-Fa-f]{2}){8,}\s*[0-9A-Fa-f]?", start)
        if not is_hex and not re.search(rb"\\r\\n\r?\n", start):
            size = 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                unpack.check_unpacked_size(path, size)
                yield chunk
            return
    for number, line in enumerate(unpack.read_lines(path), 1):
        try:
            yield (
                bytes.fromhex(line)
                if is_hex
                else line.rstrip("\n").encode().decode("unicode_escape").encode("latin-1")
            )
        except ValueError:
            raise InputError(
                f"line {number} is not {'hex' if is_hex else 'escaped text'} like the first"
            ) from None

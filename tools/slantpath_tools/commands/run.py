"""Run the station until it is stopped.

example: slantpath run -c station.toml --set mqtt.host=scada.plant.example
"""

import argparse

from slantpath.clock import Clock
from slantpath.config import load_config
from slantpath.station import Station
from slantpath_tools import arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_config(parser)


def run(options: argparse.Namespace) -> None:
    arguments.start_logging()
    config, clock, hardware = load_config(options.config, options.set), Clock(), None
    if config.simulation:
        from slantpath_tools.simulator.rig import simulated_band

        band = simulated_band(config, clock)
        hardware = band.hardware if band else None
    field = None
    if config.plant.heliostats:
        from slantpath_tools.readers.heliostats import configured_field

        field = configured_field(config)
    station = Station(config, clock, hardware, field)
    arguments.on_stop_signal(station.stop)
    station.run()

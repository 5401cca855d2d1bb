"""Twenty-five stations, each with its own instrument and archive, that make five records each."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from slantpath.config import load_config
from slantpath.station import Station
from slantpath_tools.simulator.rig import sky_by
from slantpath_tools.simulator.serial_instruments import BiralVpf730
from slantpath_tools.simulator.terminal import SimulatedPort
from slantpath_tools.trials.mosquitto import wait_for
from support.rig import CLEAR_MORNING, ScriptedClock
from support.simulated import weather


def run(name):
    path = Path(sys.argv[1])
    port, clock = path.with_name(f"{name}.port"), ScriptedClock(CLEAR_MORNING)
    own = [f"station.id={name}", f"station.state_dir={name}", f"diffusometer.port={port}"]
    station = Station(load_config(path, [*own, "page.enabled=false"]), clock)
    clock.script = {4: lambda: wait_for(lambda: not station.archive.backlog)}
    with SimulatedPort(port, BiralVpf730(sky_by(clock, weather()))):
        station.run(5)


if __name__ == "__main__":
    with ThreadPoolExecutor(25) as pool:
        list(pool.map(run, [f"{sys.argv[2]}{number}" for number in range(25)]))

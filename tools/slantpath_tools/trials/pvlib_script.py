"""The peer of `process`: what a pvlib user would write for the same file. Run with IN and OUT."""

import sys

import numpy as np
import pandas as pd
import pvlib

from slantpath_tools.simulator.rig import OUARZAZATE

_ROWS_AT_ONCE = 20000  # SPECTRL2 makes some thirty arrays of 122 times this


def main(source: str, target: str) -> None:
    data = pd.read_csv(source, index_col="time", parse_dates=True)
    sun = pvlib.solarposition.spa_python(data.index, *OUARZAZATE)
    data["air_mass"] = pvlib.atmosphere.get_relative_airmass(sun["apparent_zenith"])
    data["zenith"] = sun["apparent_zenith"]
    day = data[data["zenith"] < 90].copy()
    day["aod"] = (np.log(1.85 / day["direct_500"].clip(1e-4)) / day["air_mass"] - 0.135).clip(0, 3)
    day["water"] = pvlib.atmosphere.gueymard94_pw(day["temperature_c"], day["rh_pct"])
    pieces = []
    for start in range(0, len(day), _ROWS_AT_ONCE):
        part = day.iloc[start : start + _ROWS_AT_ONCE]
        zenith, beams = part["zenith"], []
        for extra in (0.0, 3000 / part["mor_m"] / part["air_mass"]):
            air = (
                100 * part["pressure_hpa"],
                part["air_mass"],
                part["water"],
                0.3,
                part["aod"] + extra,
            )
            spectrum = pvlib.spectrum.spectrl2(zenith, zenith, 0, 0.2, *air)
            beams.append(np.gradient(spectrum["wavelength"]) @ spectrum["dni"])
        pieces.append(pd.Series(beams[1] / beams[0], part.index))
    data.assign(aod_500=day["aod"], transmittance=pd.concat(pieces))[
        ["zenith", "aod_500", "transmittance"]
    ].to_csv(target)


if __name__ == "__main__":
    main(*sys.argv[1:])

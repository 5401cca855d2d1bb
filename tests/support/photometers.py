"""Other groups' raw sun-photometer files, as plain CSV."""

import numpy as np
import pandas as pd

JABIRU = ("--lat", -12.6607, "--lon", 132.8931, "--altitude", 30)
DE_BILT = ("--lat", 52.10, "--lon", 5.18, "--altitude", 2)


def jabiru(shared, target):
    folder = shared / "data/sunphotometer/jabiru_2015"
    names = [
        "date",
        "clock",
        *(f"direct_{nm}" for nm in (1020, 1640, 870, 670, 440, 500, 1021, 936, 380, 340)),
    ]
    data = pd.concat(
        pd.read_csv(path, names=names, usecols=range(12)) for path in sorted(folder.glob("*.lsu"))
    )
    times = pd.to_datetime(
        data.pop("date") + data.pop("clock"), format="%d:%m:%y%H:%M:%S", utc=True
    )
    data = data.drop(columns="direct_1021").assign(time=times, pressure_hpa=1009, ozone_du=235)
    data.to_csv(target, index=False)
    return target


def jabiru_reference(shared):
    folder = shared / "data/sunphotometer/jabiru_2015"
    data = pd.concat(pd.read_csv(path, sep=r"\s+") for path in sorted(folder.glob("*.aod")))
    return data.assign(
        time=pd.to_datetime(data["date"] + " " + data["time"], utc=True)
    ).sort_values("time")


def de_bilt(shared, target, leave_out=()):
    paths = sorted((shared / "data/sunphotometer/debilt_2002").iterdir())
    rows = np.vstack(
        [np.loadtxt(path, skiprows=18) for path in paths if path.name[:6] not in leave_out]
    )
    data = pd.DataFrame(
        rows[:, 3:9], columns=[f"direct_{nm}" for nm in (368, 501, 675, 780, 871, 939)]
    )
    seconds = np.round(86400 * (rows[:, 0] - 1 + rows[:, 1]))
    data.assign(time=pd.Timestamp("2002", tz="UTC") + pd.to_timedelta(seconds, "s")).to_csv(
        target, index=False
    )
    return target

import netCDF4
import numpy as np
import pandas as pd
import pytest

from slantpath_tools import api
from slantpath_tools.simulator.sky import V0
from support.simulated import DAY, SITE, SITE_ARGUMENTS, START, sample_of, skies, write_samples


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    samples = map(sample_of, skies(4, 180, start=START + 3 * DAY))
    return write_samples(tmp_path_factory.mktemp("log") / "log.csv", samples)


def column(rows, name):
    return np.array([row[name] for row in rows], float)


def test_netcdf_holds_what_the_csv_does(cli, log, tmp_path):
    rows = cli("process", log, *SITE_ARGUMENTS).rows
    assert cli("process", log, *SITE_ARGUMENTS, "-o", tmp_path / "out.nc").status == 0
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert file.Conventions.startswith("CF-") and file["mor_m"].units == "m"
        first = netCDF4.num2date(file["time"][0], file["time"].units)
        assert first.isoformat() + "Z" == rows[0]["time"]
        for name in ("aod_500", "transmittance_1km"):
            np.testing.assert_allclose(file[name][:].filled(np.nan), column(rows, name), atol=1e-6)


def test_frames_give_what_the_command_does(cli, log):
    frame = pd.read_csv(log, index_col="time", parse_dates=True)
    records = api.process(frame.tz_convert("Asia/Dubai"), *SITE)
    rows = cli("process", log, *SITE_ARGUMENTS).rows
    assert records.index.equals(frame.index.as_unit(records.index.unit))
    for name in ("aod_500", "transmittance_1km"):
        np.testing.assert_allclose(records[name], column(rows, name), atol=1.1e-4)
    earned = api.langley(frame, *SITE)
    assert ((earned["v0"] - pd.Series(V0)).abs() <= earned["v0_uncertainty"]).all()
    with pytest.raises(api.InputError, match="zone"):
        api.process(frame.tz_localize(None), *SITE)


@pytest.mark.parametrize("hours", [2, -7])
def test_local_time_taken_for_utc_is_noticed(hours, cli, log, tmp_path):
    frame = pd.read_csv(log, index_col="time", parse_dates=True)
    frame.set_axis(frame.index.tz_localize(None) + pd.Timedelta(hours=hours)).to_csv(tmp_path / "a")
    assert f"--timezone UTC{hours:+d};" in cli("process", tmp_path / "a", *SITE_ARGUMENTS).err
    assert "--timezone" not in cli("process", log, *SITE_ARGUMENTS).err


def test_a_site_factor_is_fitted_and_recorded(cli, log, tmp_path):
    records, config = tmp_path / "records.csv", tmp_path / "station.toml"
    cli("init", "-o", config, *SITE_ARGUMENTS)
    cli("process", log, "-c", config, "-o", records)
    ours = pd.read_csv(records, index_col="time")["extinction_550_per_km"]
    reference = 0.01 + 1.5 * (ours - 0.01)  # the air itself takes 0.01 per km at this height
    reference.to_csv(tmp_path / "path.csv")
    fit = cli("site-factor", records, "--reference", tmp_path / "path.csv", "--json").json
    assert fit["site_factor"] == pytest.approx(1.5, abs=0.02)
    row = cli("process", log, "-c", config, "--set", "plant.site_factor=1.5").rows[0]
    assert row["site_factor"] == 1.5
    assert row["extinction_550_per_km"] == pytest.approx(reference.iloc[0], abs=0.001)

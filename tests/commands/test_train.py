import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from slantpath.storage.model_file import read_model
from slantpath_tools.training import network
from support.simulated import SITE_ARGUMENTS

NOISE_M = 800.0


def visibility(rh, aod):
    return 3000 / (0.04 + 0.5 * aod * (1 - rh / 100) ** -0.4)


def write_log(path, days):
    dice, times = (
        np.random.default_rng(1),
        pd.date_range("2026-04-01", periods=24 * days, freq="h", tz="UTC"),
    )
    rh, aod = dice.uniform(10, 80, len(times)), dice.uniform(0.05, 0.6, len(times))
    mor = visibility(rh, aod) + dice.normal(0, NOISE_M, len(times))
    pd.DataFrame({"time": times, "rh_pct": rh, "aod_500": aod, "mor_m": mor}).to_csv(
        path, index=False
    )
    return path


def test_a_known_relation_is_learned_to_its_noise_floor(cli, tmp_path, figure):
    log, path = write_log(tmp_path / "log.csv", 90), tmp_path / "model.json"
    report = cli("train", log, *SITE_ARGUMENTS, "-o", path, "--json").json
    model, dice = read_model(path).network, np.random.default_rng(2)
    errors = [
        model.mor_m({"rh_pct": rh, "aod_500": aod, "aod_550": aod}) - visibility(rh, aod)
        for rh, aod in zip(dice.uniform(12, 78, 2000), dice.uniform(0.06, 0.58, 2000), strict=True)
    ]
    ratio = np.sqrt(1 + np.mean(np.square(errors)) / NOISE_M**2)
    figure(f"network: {ratio:.3f} times the noise floor")
    assert ratio <= 1.15
    assert all(
        each["rmsd_pct"] > report["test"]["rmsd_pct"] for each in report["baselines"].values()
    )
    assert model.mor_m({"rh_pct": 50, "aod_500": 2.0, "aod_550": 2.0}) is None


def test_the_optimiser_ends_where_scipys_does():
    dice = np.random.default_rng(3)
    x, true = dice.normal(size=(400, 2)), dice.normal(size=network.weight_count(2, 2))
    y, start = network.predict(true, x) + dice.normal(0, 0.05, 400), true + dice.normal(0, 0.3, 9)
    theirs = least_squares(lambda weights: network.predict(weights, x) - y, start, method="lm").x
    ours = network.levenberg_marquardt(start, x, y)
    assert network.predict(ours, x) == pytest.approx(network.predict(theirs, x), abs=1e-3)


def test_too_little_data_is_refused(cli, tmp_path):
    log, path = write_log(tmp_path / "log.csv", 3), tmp_path / "model.json"
    assert cli("train", log, *SITE_ARGUMENTS, "-o", path).refused("200 samples on 10 days")
    assert not path.exists()

import pytest

from slantpath.config import load_config
from support.simulated import SITE_ARGUMENTS


@pytest.fixture
def config(cli, tmp_path):
    assert cli("init", "-o", tmp_path / "station.toml", *SITE_ARGUMENTS).status == 0
    return tmp_path / "station.toml"


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("site.latitude=95", "between -90 and 90"),
        ("site.latitude=nan", "a number"),
        ("site.lattitude=30", "did you mean latitude"),
        ("station.id=a/#", "letters"),
        ("station.id=+", "letters"),
        ("diffusometer.instrument=fog-horn", "biral-vpf710"),
        ("met.address=300", "1 to 255"),
        ("radiometer.v0={ 940 = 1.0 }", "not in radiometer.channels"),
        ("atmosphere.refractive_index=dusty", "1.47"),
        ("mqtt.password_file=missing", "No such file"),
    ],
)
def test_a_mistake_names_the_key_and_the_reason(setting, reason, cli, config):
    result = cli("check", "-c", config, "--config-only", "--set", setting)
    assert result.refused(setting.partition("=")[0], reason)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(encoding, config):
    clean, text = load_config(config), config.read_text().replace("[site]", "[Site] # côté sud")
    config.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_config(config) == clean and clean.site.altitude_m == 1136


def test_init_overwrites_nothing(cli, config):
    assert cli("init", "-o", config).refused("--force")

import pytest
from scipy.stats import lognorm

from slantpath.tables import SHIPPED

BIRAL = ("--instrument", "biral-vpf710")
TABLE = SHIPPED / "diffusometer-850nm-39-51deg.lut"


def show(cli, alpha=1.0, m="1.47-0.002j", *more):
    return cli("lut", "show", *BIRAL, f"--alpha={alpha}", "--m", m, "--json", *more)


def test_both_signs_of_the_index_mean_absorption(cli):
    assert show(cli, m="1.5+0.02j").json == show(cli, m="1.5-0.02i").json
    assert show(cli, m="1.5+0.02j").json["k_absorption"] > 1.05


def test_outside_the_table_is_clamped_and_said(cli):
    far, further = show(cli, 3.0), show(cli, 3.2)
    assert far.json["k_total"] == further.json["k_total"] and "outside" in far.out + far.err


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "checksum"),
        (lambda data: data[:20000], "checksum"),
        (lambda data: data.replace(b"table 1", b"table 2", 1), "newer"),
        (lambda data: b"", "not a slantpath table"),
    ],
)
def test_a_damaged_table_is_refused(damage, cause, cli, tmp_path):
    (tmp_path / "t.lut").write_bytes(damage(TABLE.read_bytes()))
    assert show(cli, 1.0, "1.47", "--table", tmp_path / "t.lut").refused("t.lut", cause)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[:200], "Date(dd:mm:yyyy)"),
        (lambda text: "<html><body>No data</body></html>", "AERONET"),
    ],
)
def test_a_spoiled_aeronet_file(spoil, cause, cli, shared, tmp_path):
    (tmp_path / "a.siz").write_text(spoil(next(shared.glob("data/**/*.siz")).read_text()))
    assert cli("lut", "aeronet", tmp_path / "a.siz", *BIRAL).refused("a.siz", cause)


def test_an_aeronet_file_without_sizes(cli, shared):
    assert cli("lut", "aeronet", next(shared.glob("data/**/*.rin")), *BIRAL).refused("size")


def test_a_counter_sees_what_its_log_normal_gives(cli, tmp_path):
    edges, cdf = [0.02 * 1.12**i for i in range(60)], lognorm(0.5306, scale=0.3).cdf  # sigma 1.7
    bins = [f"{a},{b},{1000 * (cdf(b) - cdf(a))}\n" for a, b in zip(edges, edges[1:], strict=False)]
    (tmp_path / "opc.csv").write_text("diameter_low_um,diameter_high_um,count\n" + "".join(bins))
    counted = cli("lut", "model", "--counter", tmp_path / "opc.csv", *BIRAL, "--json").json
    mode = cli("lut", "model", "--mode", 1000, 0.15, 1.7, *BIRAL, "--json").json
    assert counted["k_total"] == pytest.approx(mode["k_total"], rel=0.01)

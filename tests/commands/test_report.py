from support.browser import MARKUP, look_at
from support.rig import Rig
from support.simulated import SITE_ARGUMENTS, sample_of, skies, write_samples


def test_a_report_of_processed_records_in_a_browser(cli, tmp_path):
    log = write_samples(tmp_path / "log.csv", map(sample_of, skies(33, 240)))
    records, layout, report = (tmp_path / name for name in ("r.csv", "field.csv", "report.html"))
    layout.write_text("x,y\n100,0\n0,600\n-900,300\n")
    assert cli("process", log, *SITE_ARGUMENTS, "-o", records).status == 0
    field = ("--layout", layout, "--tower-height", 200)
    assert cli("report", records, *field, "--title", MARKUP, "-o", report).status == 0
    text = look_at(report.as_uri(), tmp_path)
    for words in (
        MARKUP,
        "vailab",
        "ncorrected",
        "P90",
        "Calibration history",
        "DELSOL",
        "biral-vpf710",
    ):
        assert words in text
    assert "No radiometer" not in text


def test_a_report_of_an_archive_holds_its_settings(cli, tmp_path):
    with Rig(tmp_path) as rig:
        rig.run(5)
    assert cli("report", "-c", rig.path, "-o", tmp_path / "report.html").status == 0
    page = (tmp_path / "report.html").read_text()
    assert "aerosol_scale_height_m" in page and "imulated" in page

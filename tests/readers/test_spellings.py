"""Files as people save them give the clean file's records; ambiguous ones name an option."""

import gzip
import io
import zipfile
from datetime import datetime

import openpyxl
import pytest

from slantpath_tools.readers.heliostats import read_layout
from support.simulated import SITE_ARGUMENTS

HEADER = "time,mor_m,rh_pct,temperature_c"
ROWS = [f"2026-04-21 10:0{i}:00,{21400 + 130 * i},3{i}.5,2{i}.25" for i in range(4)]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER.split(","))
    for time, *numbers in (row.split(",") for row in ROWS):
        book.active.append([datetime.fromisoformat(time), *map(float, numbers)])
    book.save(data)
    return data.getvalue()


def zipped():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("log.csv", CLEAN)
    return data.getvalue()


def dates(spelling):
    return CLEAN.replace("2026-04-21", spelling)


SAME = {
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.csv": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "title.csv": ("Météo, côté nord\n\n" + CLEAN.replace("\n", "\n,,,\n")).encode("cp1252"),
    "semicolons.csv": CLEAN.replace(",", ";").replace(".", ","),
    "case.csv": CLEAN.replace(HEADER, " Time , MOR_M,Rh_Pct ,temperature_C"),
    "day_first.csv": dates("21.04.2026"),
    "month_first.csv": dates("4/21/2026"),
    "month_name.csv": dates("21-Apr-2026"),
    "two_columns.csv": "date," + CLEAN.replace("21 10", "21,10"),
    "shuffled.csv": "\n".join([HEADER, *ROWS[::-1], ROWS[1]]),
    "log.csv.gz": gzip.compress(CLEAN.encode()),
    "log.zip": zipped(),
    "log.xlsx": workbook(),
}


@pytest.fixture
def process(cli, tmp_path):
    def run(content, *options, name="log.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("process", tmp_path / name, *SITE_ARGUMENTS, *options)

    return run


@pytest.mark.parametrize("name", SAME)
def test_the_same_records(name, process):
    clean = process(CLEAN).rows
    assert [row["rh_pct"] for row in clean] == [30.5, 31.5, 32.5, 33.5]
    assert process(SAME[name], name=name).rows == clean


def test_a_logger_file_with_its_own_names_and_units(process):
    head = '"TOA5","north","CR1000X","1","Std.06","CPU:x.CR1X","1","Minute"\n'
    head += '"TIMESTAMP","RECORD","Vis_Avg","AirT"\n"TS","RN","km","Deg F"\n"","","Avg","Avg"\n'
    rows = '"2026-04-21 11:00:00",1,21.4,68\n"2026-04-21 11:01:00",2,"NAN",-999\n'
    names = ("--column", "mor_m=Vis_Avg", "--column", "temperature_c=AirT")
    first, second = process(head + rows, *names, "--timezone", "+01:00", name="log.dat").rows
    assert (first["time"], first["mor_m"], first["temperature_c"]) == (
        "2026-04-21T10:00:00Z",
        21400,
        20,
    )
    assert (second["mor_m"], second["temperature_c"], second["quality"]) == (None, None, "bad")


def table(field, values, day="2026-04-21"):
    return f"time,{field}\n" + "".join(f"{day} 10:{i:02d},{v}\n" for i, v in enumerate(values))


@pytest.mark.parametrize(
    ("content", "settled_by", "field", "first"),
    [
        (dates("03/04/2026"), ("--date-order", "dmy"), "time", "2026-04-03T10:00:00Z"),
        (table("mor_m", [21.4, 22.5] * 10), ("--unit", "mor_m=km"), "mor_m", 21400),
        (table("rh_pct", [0.31, 0.35] * 10), ("--unit", "rh_pct=fraction"), "rh_pct", 31),
    ],
)
def test_an_ambiguous_file_names_the_option(content, settled_by, field, first, process):
    assert process(content).refused(settled_by[0])
    assert process(content, *settled_by).rows[0][field] == first


def test_the_repeated_hour(process):
    content, zone = "time,mor_m\n2026-10-25 02:30,9000\n", ("--timezone", "Europe/Madrid")
    assert process(content, *zone).refused("--repeated-hour")
    (row,) = process(content, *zone, "--repeated-hour", "second").rows
    assert row["time"] == "2026-10-25T01:30:00Z"


def test_skipped_rows_are_counted(process):
    result = process(CLEAN + "logger restarted,,,\n")
    assert len(result.rows) == 4 and "1 (line 6" in result.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time,mor_m\n" + "9" * 300_000, "line"),
        (
            "time,"
            + ",".join(f"aod_{nm}" for nm in range(400, 470))
            + "\n2026-04-21"
            + ",0.1" * 70,
            "channels",
        ),
        (gzip.compress(CLEAN.encode() + b"\n" * 2**27), "unpack"),
    ],
    ids=["empty", "long line", "channels", "packing"],
)
def test_a_refusal_leaves_the_old_output_whole(content, cause, process, tmp_path):
    output = tmp_path / "records.csv"
    output.write_text("earlier work")
    assert process(content, "-o", output).refused(cause)
    assert output.read_text() == "earlier work" and len(list(tmp_path.iterdir())) == 2


def test_a_layout_with_accounting_signs_and_a_total(tmp_path):
    (tmp_path / "field.csv").write_text("Name;X;Y\nA;(120,5);300\nB;80,25;45-\nTotal;-40,25;255\n")
    assert read_layout(tmp_path / "field.csv").positions == [(-120.5, 300, 0), (80.25, -45, 0)]

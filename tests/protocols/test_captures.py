import json
import os
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.protocols import biral
from slantpath.protocols.registry import new_protocol
from slantpath.protocols.text import TextLayout
from support.captures import EXPECTED, telegrams

NOISY_INPUTS = int(os.environ.get("SLANTPATH_NOISY_INPUTS", 45000))
each_capture = pytest.mark.parametrize("name", EXPECTED)


@each_capture
def test_decode_gives_the_published_values(name, shared, cli, tmp_path):
    driver, expected = EXPECTED[name]
    raw = tmp_path / "capture.bin"
    raw.write_bytes(b"".join(telegrams(shared, name)))
    printed = cli("decode", "--driver", driver, raw).out
    assert printed == cli("decode", "--driver", driver, shared / "instruments/captures" / name).out
    lines = [json.loads(line) for line in printed.splitlines()]
    assert len(lines) == len(telegrams(shared, name))
    for number, fields in expected.items():
        line = lines[number - 1]
        assert line["valid"] == (fields is not None), (number, line)
        assert {field: line.get(field) for field in fields or ()} == pytest.approx(fields or {})
    damaged = [n for n, line in enumerate(lines, 1) if "damaged" in line.get("problem", "")]
    assert damaged == ([3] if name == "vaisala_wxt_plain.txt" else [])


def test_a_terminal_line_through_the_text_driver(shared):
    fields = ["=M0", "temperature_c", "-", "-", "rh_pct", "pressure_hpa", "wind_m_s"] + ["-"] * 5
    protocol = new_protocol("text", layout=TextLayout(fields, ";", "", {}))
    (reading,) = protocol.feed(telegrams(shared, "lufft_terminal.txt")[0])
    assert list(reading.fields.values()) == [28.2, 19.8, 839.1, 1.4]


@each_capture
@given(size=st.lists(st.integers(1, 90), min_size=1, max_size=8), noise=st.binary(max_size=30))
def test_any_split_gives_the_same_readings(name, shared, size, noise):
    driver, stream = EXPECTED[name][0], noise.join(telegrams(shared, name))
    whole, protocol, readings = new_protocol(driver).feed(stream), new_protocol(driver), []
    while stream:
        for length in size:
            readings += protocol.feed(stream[:length])
            stream = stream[length:]
    assert readings == whole


def spoiled(telegram, dice):
    at, noise = dice.randrange(len(telegram)), dice.randbytes(dice.choice((0, 1, 1, 1, 3, 300)))
    noise = dice.choice((noise, bytes(dice.choices(telegram, k=len(noise)))))
    return telegram[:at] + noise + telegram[at + dice.choice((0, 1, 1, 5, 500)) :]


@each_capture
def test_noise_raises_nothing_and_fills_no_buffer(name, shared):
    dice, good = random.Random(name), telegrams(shared, name)
    protocol = new_protocol(EXPECTED[name][0])
    for _ in range(NOISY_INPUTS // len(EXPECTED) + 1):
        protocol.feed(spoiled(dice.choice(good), dice))
        assert len(protocol.pending) <= protocol.longest + 3


@pytest.mark.parametrize(
    "name", ["campbell_manual.txt", "vaisala_wxt_crc.txt", "lufft_umb_field.hex", "biral_field.txt"]
)
def test_any_flipped_bit_under_a_checksum_gives_no_reading(name, shared):
    driver, good = EXPECTED[name][0], telegrams(shared, name)
    if driver == "biral":
        good = [line[:-2] + bytes([biral.checksum(line[:-2])]) + b"\r\n" for line in good]
    assert any(not each.problem for each in new_protocol(driver, None, True).feed(b"".join(good)))
    for telegram in good:
        for bit in range(8 * len(telegram)):
            damaged = bytearray(telegram)
            damaged[bit // 8] ^= 1 << bit % 8
            readings = new_protocol(driver, checksum=True).feed(bytes(damaged))
            assert all(reading.problem for reading in readings), damaged

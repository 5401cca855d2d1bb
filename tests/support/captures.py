"""The captured telegrams, and the values that their README gives. None is no measurement."""

MOR, EXCO, HEAT = "mor_m", "extinction_per_km", "temperature_c"


def _met(temperature, humidity, pressure):
    return {HEAT: temperature, "rh_pct": humidity, "pressure_hpa": pressure}


# By file: the driver, and the fields by line number.
EXPECTED = {
    "biral_field.txt": (
        "biral",
        {1: {MOR: 1190, HEAT: 20.5, EXCO: 2.51}, 2: None, 3: {MOR: 5140, "weather_code": 4}},
    ),
    "biral_manual.txt": (
        "biral",
        {
            1: {EXCO: 0.12},
            2: {MOR: 25000},
            3: {EXCO: 0.55, HEAT: 2.5},
            4: {MOR: 5450, HEAT: 2.5},
            5: {"weather_code": 71, EXCO: 0.96, HEAT: -5.4},
            6: {MOR: 420, EXCO: 7.12, HEAT: 13.0, "weather_code": 30},
            7: {MOR: 9300, "weather_code": 52, HEAT: 8.6},
            8: {MOR: 9300, "weather_code": 52, HEAT: 8.6, EXCO: 0.32, "rh_pct": 86},
            9: {MOR: 140, EXCO: 21.43},
            10: None,
            11: {MOR: 140},
            12: {MOR: 142, EXCO: 21.43},
            13: {MOR: 140, "weather_code": 30, HEAT: 24.5},
            14: {MOR: 140, EXCO: 21.19, HEAT: 22.0},
            15: None,
            16: None,
        },
    ),
    "vaisala_pwd.txt": (
        "vaisala-pwd",
        {
            1: {MOR: 680},
            2: {MOR: 1839, "weather_code": 61, "precipitation_mm_h": 0.33},
            3: {MOR: 6839, HEAT: 23.4},
            4: {MOR: 17, HEAT: 22.9},
            5: None,
        },
    ),
    "vaisala_fs11_crc.txt": ("vaisala-fs11", dict.fromkeys(range(1, 7))),
    "vaisala_wxt_crc.txt": (
        "vaisala-wxt",
        {3: {"wind_direction_deg": 57, "wind_m_s": 0.4}, 4: _met(13.8, 75.2, 1015.7), 6: {}},
    ),
    "vaisala_wxt_plain.txt": (
        "vaisala-wxt",
        {
            1: _met(16.0, 50.0, 1018.1) | {"wind_m_s": None},
            2: _met(27.9, 39.4, 1003.2) | {"wind_direction_deg": 51, "wind_m_s": 0.1},
            3: None,
            8: _met(16.1, 79.3, 959.7),
        },
    ),
    "campbell_manual.txt": (
        "campbell-cs",
        {
            1: {MOR: 20428},
            2: {MOR: 21157, HEAT: 24.1, "rh_pct": None},
            3: {MOR: 20880},
            4: {MOR: 20481},
            5: None,
        },
    ),
    "lufft_umb_field.hex": (
        "lufft-umb",
        dict.fromkeys((1, 3, 5, 6, 7))
        | {
            2: {"rh_pct": 42.4928, "channel_600": 0, "channel_4700": 211, "channel_22304": 1295},
            4: {"rh_pct": 42.4928},
            8: {HEAT: 22.9801},
        },
    ),
    "lufft_umb_manual.hex": (
        "lufft-umb",
        dict.fromkeys((1, 4, 6, 7))
        | {
            2: {HEAT: 22.5},
            3: {HEAT: 28.1665},
            5: {"channel_101": 25.8852, "channel_601": 0.648, "channel_900": 10},
        },
    ),
}


def telegrams(shared, name):
    lines = (shared / "instruments/captures" / name).read_text().splitlines()
    if name.endswith(".hex"):
        return [bytes.fromhex(line) for line in lines]
    return [line.encode().decode("unicode_escape").encode("latin-1") for line in lines]

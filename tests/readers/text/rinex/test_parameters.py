import random

import pytest

import analyzer
from analyzer.errors import AnalyzerError
from tests.support.files import load_bytes
from tests.support.recordings import gps_record, rinex

HEADERS = {
    2: {
        "    0.4657D-08  0.1490D-07 -0.5960D-07 -0.1192D-06": "ION ALPHA",
        "    0.8192D+05  0.9830D+05 -0.6554D+05 -0.5243D+06": "ION BETA",
        "   -0.931322574615D-09-0.266453525910D-14   589824      305": "DELTA-UTC: A0,A1,T,W",
        "    18": "LEAP SECONDS",
    },
    3: {
        "GPSA    .4657E-08  1.4900e-08 -5.9600e-08 -1.1920E-07": "IONOSPHERIC CORR",
        "QZSA   1.0000e-08  1.4900e-08 -5.9600e-08 -1.1920E-07": "IONOSPHERIC CORR",
        "GPSB   8.1920e+04  9.8300e+04 -6.5540e+04 -5.2430E+05": "IONOSPHERIC CORR",
        "GPUT -9.3132257462E-10-2.664535259E-15 589824 2353": "TIME SYSTEM CORR",
        "    18    18  1929     7": "LEAP SECONDS",
        "     4     4   573     6BDS": "LEAP SECONDS",
    },
}
RECORDS = """> ION G12 LNAV
    2025 02 15 16 08 54 4.657000000000e-09 1.490000000000e-08-5.960000000000e-08
    -1.192000000000e-07 8.192000000000e+04 9.830000000000e+04-6.554000000000e+04
    -5.243000000000e+05
> STO E   IFNV
    2025 02 16 00 00 00 GAGP
     5.796000000000e+05 1.073931343853e-08 1.865174681370e-14 0.000000000000e+00
"""


def with_header(version):
    lines = "".join(f"{text:60}{label}\n" for text, label in HEADERS[version].items())
    return rinex(version, gps_record(version)).replace("TYPE\n", "TYPE\n" + lines, 1)


@pytest.mark.parametrize("version", HEADERS)
@pytest.mark.parametrize("saved", [str.encode, lambda text: text.lower().replace("\n", "\r\n").encode("utf-16")])
def test_a_header(version, saved):
    capture = load_bytes(saved(with_header(version)))

    assert capture.table("ionosphere_models").select("number", "time", "source", "alpha0", "beta3").rows() == [
        (None, None, "rinex", 4.657e-9, -524_300)
    ]
    assert capture.table("time_offsets").select("scales", "a0", "t_ref", "week", "leap_seconds").rows() == [
        ("GPS-UTC", pytest.approx(-(2**-30), rel=1e-9, abs=0), 589_824, 2353, 18)
    ]
    assert len(capture) == 1
    assert capture.filter("satellite == G05").table("time_offsets").is_empty()


def test_the_records_of_version_4():
    capture = load_bytes(rinex(4, RECORDS, gps_record(4)).encode())
    (model,), (offset,) = (capture.table(name).to_dicts() for name in ("ionosphere_models", "time_offsets"))

    assert (model["satellite"], f"{model['time']:%d %T}", model["beta0"]) == ("G12", "15 16:08:36", 81_920)
    assert (offset["scales"], f"{offset['time']:%d %T}", offset["week"]) == ("GST-GPS", "15 16:59:42", 2354)
    assert not any("Skipped" in warning for warning in capture.warnings)


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (with_header(2), "0.4657D-08", "0.4657D+08"),
        (with_header(2), "0.4657D-08", "          "),
        (with_header(2), "ION BETA", "COMMENT"),
        (rinex(4, RECORDS, gps_record(4)), "2025 02 15 16", "2025 13 15 16"),
        (rinex(4, RECORDS, gps_record(4)), "-5.243000000000e+05", "-5.2430"),
    ],
)
def test_a_damaged_set_is_named_and_left_out(text, old, new):
    capture = load_bytes(text.replace(old, new).encode())

    assert capture.table("ionosphere_models").is_empty()
    assert capture.table("time_offsets").height == 1
    assert any("ionosphere" in warning and "line" in warning for warning in capture.warnings)


def test_mutations_give_tables_or_a_clear_error():
    choices, read = random.Random(1), 0
    for text in [with_header(3), rinex(4, RECORDS, gps_record(4))] * 10:
        letters = list(text)
        for _ in range(4):
            letters[choices.randrange(81, 450)] = choices.choice("09 -.E>\n")
        try:
            capture = load_bytes("".join(letters).encode())
        except AnalyzerError:
            continue
        read += capture.table("ionosphere_models").height + capture.table("time_offsets").height
    assert read


def test_a_real_header(reference):
    capture = analyzer.load(reference / "data/rinex/esbc_20200625_v3.rnx.gz")

    assert capture.table("ionosphere_models").select("model", "ai0", "beta1").rows() == [
        ("nequick", 28.25, None),
        ("klobuchar", None, 98_304),
    ]
    assert capture.table("time_offsets").select("scales", "week", "leap_seconds").rows() == [
        ("GST-GPS", 2111, None),
        ("GST-UTC", 2111, 18),
        ("GPS-UTC", 2111, 18),
    ]

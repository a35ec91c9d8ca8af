import pytest

from analyzer.layout.vocabulary import width
from analyzer.protocols.giove.signals import SIGNALS, TAIL_BITS
from tests.support import giove

# Tables 15, 18 and 21: the bits of data, the symbols after the sync pattern, and the pages and seconds of a frame.
SIZES = {
    "E5a-I": (217, 488, 60, 600),
    "E5b-I": (64, 240, 600, 600),
    "E6-A": (64, 240, 240, 600),
    "E6-B": (464, 984, 120, 120),
    "E1-A": (64, 240, 240, 600),
    "E1-B": (64, 240, 600, 600),
}


@pytest.mark.parametrize("name", SIZES)
def test_every_page_fills_its_stated_length(name):
    signal, (data_bits, symbols, pages, seconds) = SIGNALS[name], SIZES[name]

    assert {width(content.body) for content in signal.frame.values()} == {data_bits}
    assert signal.bits + TAIL_BITS == symbols // 2
    assert list(signal.frame) == list(range(1, pages + 1))
    assert pages * signal.page_seconds == seconds


@pytest.mark.parametrize("signal", SIZES)
def test_every_parameter_comes_back_and_pieces_are_joined(signal):
    capture = giove.load(signal, giove.pages(signal))
    fields = dict(capture.table("fields").select("name", "raw").iter_rows())

    assert {name: fields[name] for name in giove.VALUES} == giove.VALUES
    assert capture.table("findings").is_empty()


def test_scales():
    values = dict(giove.load("E6-B", giove.pages("E6-B")).table("fields").select("name", "value").iter_rows())
    steps = {"af0": 2**-31, "af1": 2**-43, "af2": 2**-70, "t0c": 16, "tgd": 2**-32, "ai0": 1 / 4, "ai1": 2**-8}
    steps |= {"ai2": 2**-15, "a0": 2**-30, "a1": 2**-50, "t0t": 4096, "t0a": 3600, "a0g": 2**-32, "a1g": 2**-51}

    assert {name: values[name] for name in steps} == {name: giove.VALUES[name] * step for name, step in steps.items()}


SATELLITE = "alm_af0:15 alm_af1:11 alm_m0:24 alm_health:1 -:10"
ON_E5A = "alm_m0:24 alm_af0:15 alm_af1:11 alm_health:1 -:10"
PLANE = "alm_sqrta:24 alm_e:16 alm_deltai:16 alm_omegadot:24 alm_omega:24"
ALMANAC = {"alm_af0": -3, "alm_af1": 5, "alm_m0": -(2**22), "alm_health": 1, "alm_sqrta": 11_164_135, "alm_e": 1721}
ALMANAC |= {"alm_deltai": -400, "alm_omegadot": -471, "alm_omega": 2**21}


@pytest.mark.parametrize(
    ("signal", "count", "layout", "last"),
    [
        ("E5a-I", 5, f"{ON_E5A} {ON_E5A} {ON_E5A} alm_sqrta:24 -:10", "plane_1"),
        ("E5a-I", 30, f"{ON_E5A} {ON_E5A} {ON_E5A} alm_e:16 alm_deltai:16 -:2", "almanac_18"),
        ("E5a-I", 55, f"{ON_E5A} {ON_E5A} {ON_E5A} alm_omega:24 -:10", "plane_3"),
        ("E5a-I", 60, f"{ON_E5A} {ON_E5A} {ON_E5A} alm_omegadot:24 -:10", "almanac_36"),
        ("E5b-I", 23, "alm_sqrta:24 alm_e:16 alm_deltai:16 -:8", "plane_2"),
        ("E5b-I", 46, "alm_omegadot:24 alm_omega:24 -:16", "plane_2"),
        ("E5b-I", 348, f"{SATELLITE} -:3", "almanac_36"),
        ("E6-A", 89, f"{SATELLITE} -:3", "almanac_21"),
        ("E1-A", 7, f"{SATELLITE} -:3", "almanac_31"),
        ("E1-A", 239, f"{SATELLITE} -:3", "almanac_30"),
        ("E1-B", 372, f"{SATELLITE} -:3", "almanac_2"),
        ("E6-B", 3, f"{PLANE} {PLANE} {PLANE} -:152", "plane_3"),
        ("E6-B", 93, f"{SATELLITE} " * 6 + "-:98", "almanac_36"),
    ],
)
def test_almanacs_are_where_the_frame_tables_put_them(signal, count, layout, last):
    fields = giove.load(signal, [giove.page(signal, count, giove.packed(layout, ALMANAC))]).table("fields")
    names = [word.partition(":")[0] for word in layout.split() if word.startswith("alm_")]

    assert [row for row in fields.select("name", "raw").rows() if row[0] in ALMANAC] == [(n, ALMANAC[n]) for n in names]
    assert fields["path"].str.starts_with(f"{last}.").any()

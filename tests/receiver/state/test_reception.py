"""What the link does to what the receiver holds."""

import pytest

import analyzer
from analyzer.errors import AnalyzerError
from tests.support import files, receiver, sbas, wire
from tests.support.receiver import (
    AROUND_HOME,
    B_RRC,
    C_LTC_V0,
    READY,
    SLOW,
    A,
    every_6_s,
    fast,
    l1,
    says,
    sky,
    stream,
    worked_out,
)
from tests.support.sessions import (
    TIME_OF_WEEK,
    allocation,
    at,
    closing,
    do_not_use,
    flow,
    ga,
    opening,
    play,
    resumption,
    suspension,
    t_gam,
)

NO_RATE, NO_UDREI, NO_MASK = says("two recent fast"), says("no UDREI"), says("mask has not come")
AT_20 = {"eps_fc": A * (5 + 2) ** 2 / 2, "eps_ltc": C_LTC_V0}


def active(second, contents):
    """Message 63, with contents by the second at which they were broadcast."""
    frames = {t_gam(s): wire.sbas_frame(*content, second=TIME_OF_WEEK + s) for s, content in contents.items()}
    return at(second, 63, (3, 0), *(wire.ga_packet(*packet) for packet in frames.items()))


def shifted(contents, seconds):
    return {second + seconds: content for second, content in contents.items()}


def late(seconds, arrival):
    return [event for i, s in enumerate(seconds) for event in ga(arrival + i / 50, READY.get(s, sbas.NULL), received=s)]


PAUSED = l1(READY, 17) + suspension(17.3) + resumption(40)

test_the_link = worked_out(
    {
        "three lost": (l1(READY, lost=range(17, 20)), {20: AT_20, 21: {}}),
        "four lost": (
            l1(READY | {22: fast(2), 24: fast(0)}, lost=range(17, 21)),
            {20: AT_20, 21: NO_UDREI, 22: NO_UDREI, 23: NO_RATE, 25: {"eps_ltc": C_LTC_V0}},
        ),
        "three and three lost": (l1(READY, lost=(17, 18, 19, 21, 22, 23)), {25: {}}),
        "four with a bad CRC": (l1(READY, lost=range(17, 21)) + flow(17, 20, good_crc=False), {22: NO_UDREI}),
        "a message twice": (l1(READY) + ga(16.5, READY[16], received=16), {20: AT_20 | {"eps_rrc": 0}}),
        "two out of order": (
            l1(READY | {17: fast(2, 7)}, lost=[16]) + late([16], 18.5),
            {18: {"udrei": 7, "eps_rrc": (A * 30 / 4 + B_RRC / 7) * 2}, 20: {"udrei": 7, "eps_rrc": 0}},
        ),
        "a late burst is aged from T_GAM": (
            l1(READY, lost=range(16, 19)) + late(range(16, 19), 18.5),
            {18: NO_RATE, 19: {}, 20: AT_20, 29: says("UDREI has timed out")},
        ),
        "a timeout": (l1(READY, 40, lost=range(17, 35)), {30: says("stream has timed out")}),
        "message 63 starts the train": (
            opening() + sky() + active(-1, shifted(SLOW, -100)) + stream({10: fast(0), 16: fast(1)}, 22),
            {20: {"eps_ltc": C_LTC_V0 * (118 // 16)}},
        ),
        "message 63 with what has timed out": (
            l1(READY | {3: sbas.NULL}) + active(6.5, {-222: SLOW[3]}),
            {18: {"eps_ltc": C_LTC_V0 * 15}, 19: says("no long-term correction")},
        ),
        "message 63 with older data, twice": (
            l1(READY) + active(17.5, shifted(SLOW, -100)) + active(18.5, shifted(SLOW, -100)),
            {20: AT_20 | {"sigma_uire": 0.1331**0.5 + 0.1 + 0.002 * 16}},
        ),
        "message 63 with what the stream has sent": (l1(READY) + active(17.5, READY), {20: AT_20}),
        "message 63 after a resumption": (
            PAUSED + active(40.5, {30: SLOW[3]}) + stream({42: fast(0), 44: fast(1)}, 47, first=41),
            {19: says("suspended"), 42: NO_UDREI, 43: NO_RATE, 45: {"eps_ltc": C_LTC_V0}},
        ),
        "type 0": (
            l1(READY, 17)
            + do_not_use(18)
            + allocation(20)
            + stream(every_6_s(21, 82) | {81: SLOW[0], 80: fast()}, 84, first=21),
            {18: {}, 19: says("do not use"), 77: says("do not use"), 80: NO_MASK, 82: says("type 7 has not come")},
        ),
        "message 63 cannot bring back what type 0 discarded": (
            l1(READY, 17) + do_not_use(18) + allocation(20) + active(20.5, SLOW) + stream({}, 82, first=21),
            {80: NO_MASK},
        ),
        "another channel": (
            l1(READY, 17) + allocation(17.3, channel=123) + stream(shifted(READY, 20), 40, first=18),
            {19: NO_MASK, 40: AT_20},
        ),
        "another band": (
            l1(READY, 17) + allocation(17.3, service=1) + stream({20: sbas.satellite_mask(1)}, 25, first=18, band="L5"),
            {17: {"band": "L1"}, 19: NO_MASK | {"band": "L5"}, 22: says("type 37 has not come")},
        ),
        "the grid times out": (
            l1(
                shifted(SLOW, 500) | {504: sbas.NULL, 505: sbas.NULL, 4: SLOW[4], 5: SLOW[5]} | every_6_s(590, 610), 610
            ),
            {605: {}, 606: says("no ionospheric correction")},
        ),
    },
    operation="pa",
)

AS_TYPE_0 = SLOW | {10: fast(0, kind=0), 16: fast(1, kind=0)}
test_a_service_under_test = worked_out(
    {
        "type 0 stands for type 2": (l1(AS_TYPE_0), {20: AT_20 | {"test_service": True}}),
        "an empty one renews nothing": (l1(READY | {18: (0,)}), {20: AT_20 | {"udrei": 5}}),
    },
    operation="pa",
    test_service=True,
)

test_seconds_with_no_level = worked_out(
    {
        "a stream that never sends": (opening() + closing(10), {-3: says("No SBAS message has come")}),
        "no data set": (opening() + stream(READY, 20), {18: says("--nav")}),
        "no usable satellite": (l1({}, 5), {3: says("mask has not come") | {"count": 0, "hpl": None}}),
    },
    table="protection",
)

WITHOUT_SETS = opening() + stream(READY, 22)


@pytest.fixture(scope="module")
def nav(tmp_path_factory):
    path = tmp_path_factory.mktemp("nav") / "sets.pcap"
    path.write_bytes(files.udp_pcap([wire.navigation("lnav", receiver.data_set())], [-60]))
    return path


@pytest.mark.parametrize("clock", [{"timed": False}, {"clock_ahead": 7200}, {"clock_ahead": -3.4}], ids=str)
def test_a_clock_that_is_off_or_absent(clock):
    rows = play(l1(READY, 22), position="52,11", operation="pa", **clock).table("protection_satellites")
    assert rows.filter("used")["tow"].min() == TIME_OF_WEEK + 17
    assert rows.filter(tow=TIME_OF_WEEK + 20)["eps_fc"].item() == pytest.approx(AT_20["eps_fc"], abs=1e-4)


@pytest.mark.parametrize("clock", [{}, {"timed": False}, {"clock_ahead": 7200}], ids=str)
def test_nav_whatever_the_clock(reference, clock):
    """Of G01 to G13, gLAB has these two in view from Tokyo."""
    nav = reference / "vectors/protection/inputs/20250215_17h.rnx.gz"
    script = opening() + stream({0: sbas.prn_mask(*range(1, 14)), 2: fast()}, 5)
    rows = play(script, position="35.7,139.7", nav=nav, **clock).table("protection_satellites")
    assert rows.filter("used", tow=TIME_OF_WEEK + 4)["satellite"].to_list() == ["G05", "G13"]


def test_no_stream_at_all():
    capture = play(sky())
    assert capture.table("protection").is_empty()
    assert capture.table("protection_satellites").is_empty()


@pytest.mark.parametrize("position", ["91,0", "0,181", "52", "52;11", "nan,0", "1,2,3,4", "north,east"])
def test_a_bad_position(position):
    with pytest.raises(AnalyzerError, match="LAT,LON"):
        analyzer.Settings(position=position)


@pytest.mark.parametrize("content", [None, b"", b"no data set\n", sbas.ems_line(wire.sbas_frame()).encode()])
def test_a_bad_nav(content, tmp_path):
    path = tmp_path / "bad.rnx"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(AnalyzerError, match=r"bad\.rnx"):
        play(WITHOUT_SETS, nav=path).table("protection")


def test_the_default_position_is_the_middle_of_what_is_monitored():
    fiji = {(-20, 170): 3, (-10, 170): 3, (-20, -170): 3, (-10, -170): 3, (50, 170): 15}
    contents = dict(enumerate(receiver.grid(8, fiji) + receiver.grid(0, fiji)))
    rows = play(l1(contents, 5), l1(dict(enumerate(receiver.grid(4, AROUND_HOME))), 5)).table("protection")
    places = rows.select("latitude", "longitude", "position_assumed").unique(maintain_order=True).rows()
    assert [(north, abs(east), assumed) for north, east, assumed in places] == [
        (-15, 180, True),
        (pytest.approx(52.5, abs=0.5), pytest.approx(12.5, abs=0.5), True),
    ]


def test_a_log_of_several_signals_and_a_minute_after_type_0(nav):
    """Only PRN 123 sends type 0, in second 20."""
    usual = dict.fromkeys((0, 30), SLOW[0]) | every_6_s(1, 90)
    lines = [
        sbas.ems_line(
            wire.sbas_frame(*contents.get(second, sbas.NULL), second=second),
            prn=prn,
            time=f"25 02 15 17 {(second + 18) // 60:02} {(second + 18) % 60:02}",
        )
        for second in range(90)
        for prn, contents in ((136, usual), (123, usual | {20: (0,)}))
    ]
    rows = files.load_bytes("".join(lines).encode(), position="52,11", nav=nav).table("protection_satellites")
    used = [(part["tow"] - TIME_OF_WEEK).to_list() for part in rows.filter("used").partition_by("train", "NID_GAMS")]
    assert sorted([second for second in seconds if second < 89] for seconds in used) == [
        [*range(2, 89)],
        [*range(2, 21), *range(81, 89)],
    ]


def test_a_receivers_log_has_its_own_data_sets_once_they_have_come(reference):
    capture = analyzer.load(reference / "data" / "receiver" / "x20p_short.ubx")
    used = capture.table("protection_satellites").filter("used")
    assert used.height
    assert (capture.table()["time"].gather(used["data_set_message"] - 1) < used["time"]).all()
    assert used["data_set_message"].null_count() == 0

"""field.reserved and field.range, on both sides of each limit in clause 4.4."""

import pytest

from tests.support import files, wire
from tests.support.files import finding, findings, load_udp


def navigation(kind, name):
    return lambda raw: wire.navigation(kind, wire.data_set(kind, **{name: raw}))


def provider(raw):
    return wire.message(61, (3, 0), (6, raw), (5, 0), (8, 136), (16, 256), wire.national_values())


RESERVED = {
    "Q_GAMT": (lambda raw: wire.ga_message(q_gamt=raw), [2], [3, 15]),
    "Q_GAT": (lambda raw: wire.ga_message(q_gat=raw), [2, 15], [3, 14]),
    "Q_GNSSNDT": (lambda raw: wire.request(0, data_type=raw), [3], [4, 255]),
    "NID_GAMS": (lambda raw: wire.suspended(stream=raw), [1], [2, 7]),
    "NID_GAS": (lambda raw: wire.allocated(service=raw), [1], [2, 31]),
    "NID_GAC": (lambda raw: wire.allocated(channel=raw), [120, 159, 255], [0, 119, 160, 254]),
    "NID_GAP": (provider, [8, 63], [9, 62]),
    "M_GAERR": (lambda raw: wire.message(66, (8, raw)), [3, 255], [4, 254]),
    "M_GSVMASK": (wire.request, [0, 31, 74, 109], [32, 73, 110, 255]),
    "Q_DIR": (lambda raw: wire.message(64, wire.track_packet(215, (5, 0), q_dir=raw)), [2], [3]),
    "Q_SCALE": (lambda raw: wire.message(176, (3, 0), wire.position(q_scale=raw)), [2], [3]),
    "V_TRAIN": (lambda raw: wire.message(176, (3, 0), wire.position(speed=raw)), [120], [121, 127]),
    "NID_GSV": (navigation("lnav", "NID_GSV"), [31, 74, 109], [32, 73, 110, 255]),
    "M_GALSISAE1E5A": (navigation("fnav", "M_GALSISAE1E5A"), [125, 255], [126, 254]),
    "M_GALSISAE1E5B": (navigation("inav", "M_GALSISAE1E5B"), [125, 255], [126, 254]),
}

# The last raw value within the limit, and the first beyond it.
_LIMITS = [
    ("lnav", "M_LNAVE", 257_698_037, 257_698_038),
    ("cnav", "M_CNAVE", 515_396_075, 515_396_076),
    ("inav", "M_GALE", 257_698_037, 257_698_038),
    ("lnav", "M_LNAVSQRTA", 2530 << 19, (2530 << 19) - 1),
    ("fnav", "M_GALSQRTA", 2530 << 19, (2530 << 19) - 1),
    ("lnav", "M_LNAVOMEGADOT", 0, 1),
    ("inav", "M_GALOMEGADOT", -5_567_926, -5_567_927),
    ("lnav", "T_LNAVTOC", 37_799, 37_800),
    ("lnav", "T_LNAVTOE", 37_799, 37_800),
    *(("cnav", name, 2015, 2016) for name in ("T_CNAVTOE", "T_CNAVTOP", "T_CNAVTOC")),
    *(("inav", name, 10_079, 10_080) for name in ("T_GALT0E", "T_GALINAVT0C")),
    ("fnav", "T_GALFNAVT0C", 10_079, 10_080),
]
RANGED = {name: (navigation(kind, name), [good], [bad]) for kind, name, good, bad in _LIMITS}
RANGED["T_GAM"] = (wire.ga_message, [604_799_999, 2**32 - 1], [604_800_000, 2**32 - 2])


def on_own_connections(messages):
    """Each has two hosts of its own, as one-way flows that share a host are joined."""
    frames = [
        files.udp_frame(data, train=(f"198.51.100.{n}", 50_000), trackside=(f"203.0.113.{n}", 7911))
        for n, data in enumerate(messages, 1)
    ]
    return files.load_bytes(files.pcap(frames, range(len(frames))))


@pytest.mark.parametrize(("code", "cases"), [("field.reserved", RESERVED), ("field.range", RANGED)])
def test_only_values_past_a_limit_are_reported(code, cases):
    sent = [(name, raw, raw in bad) for name, (_, good, bad) in cases.items() for raw in good + bad]
    table = on_own_connections(cases[name][0](raw) for name, raw, _ in sent).table("findings")
    reported = [
        (row["code"], row["severity"], row["text"].split()[0], sent[row["number"] - 1][1])
        for row in table.filter(table["code"].str.starts_with("field.")).to_dicts()
    ]
    assert reported == [(code, "warning", name, raw) for name, raw, is_bad in sent if is_bad]


def test_a_high_galileo_eccentricity_states_value_limit_clause_and_the_known_exception():
    text = finding(load_udp(navigation("inav", "M_GALE")(2**30)), "field.range")["text"]
    assert all(fact in text for fact in ("0.125", "0.03", "4.4.5.3", "E14", "E18"))


def test_the_cnav_inclination_terms_may_use_their_whole_width():
    data_set = wire.data_set("cnav", M_CNAVCIC=32_767, M_CNAVCIS=-32_768)
    assert findings(load_udp(wire.navigation("cnav", data_set)), "field.") == []


@pytest.mark.parametrize(
    ("slots", "order", "hint"),
    [((255,), "first", "--mask-order last"), ((0,), "last", "--mask-order first"), ((0, 255), "first", None)],
)
def test_the_other_mask_order_is_suggested_only_if_it_fits(slots, order, hint):
    text = finding(load_udp(wire.request(*slots), mask_order=order), "field.reserved")["text"]
    assert hint in text if hint else "--mask-order" not in text


def test_an_ordinary_etcs_message_earns_no_finding():
    assert findings(load_udp(wire.initiate(), wire.message(136, wire.position(speed=127))), "field.") == []


def test_a_value_that_recurs_is_one_finding_for_each_satellite_and_kind():
    def eccentric(kind, slot, raw=2**30):
        return wire.navigation(kind, wire.data_set(kind, NID_GSV=75), wire.data_set(kind, NID_GSV=slot, M_GALE=raw))

    sent = [eccentric("inav", 87), eccentric("inav", 91), eccentric("fnav", 87), eccentric("inav", 87, 2**31)]
    table = load_udp(*sent).table("findings").filter(code="field.range")
    assert table.select("number", "count").rows() == [(1, 2), (2, 1), (3, 1)]
    assert all(words in table["text"][0] for words in ("I/NAV data set of E14", "up to message 4", "0.125 to 0.25"))


def test_each_spare_value_is_told_once():
    table = load_udp(*(wire.ga_message(q_gat=raw) for raw in (7, 0, 8, 7))).table("findings")
    reserved = table.filter(code="field.reserved")
    assert reserved.select("number", "count").rows() == [(1, 2), (3, 1)]
    assert reserved["text"][1] == "Q_GAT is 8, a spare or reserved value (clause 4.4.2.3)."

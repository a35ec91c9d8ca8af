import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyzer.filters.spelling import for_field
from analyzer.filters.syntax import MAX_LENGTH, MAX_NESTING, FilterError
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.support import files, wire

MASK = wire.sbas_frame(1, "0" * 4 + "1" + "0" * 6 + "1")  # G05 and G12
FAST = wire.sbas_frame(2, (4, 0), (12, -10), (12, 4), "0" * 132, (4, 5), (4, 15), second=1)


@pytest.fixture(scope="module")
def capture():
    g06, g07 = wire.data_set("lnav", NID_GSV=5, M_LNAVURA=0), wire.data_set("lnav", NID_GSV=6, M_LNAVURA=3)
    messages = [
        wire.initiate(0x0100, 0x0203),
        wire.navigation("lnav", g06, g07),
        wire.navigation("lnav", g07),
        wire.navigation("inav", wire.data_set("inav", NID_GSV=87, M_GALE=2**30)),
        wire.ga_message(0, MASK),
        wire.ga_message(1000, FAST, q_gamt=1),
        wire.ga_message(2**32 - 1, wire.sbas_frame(good_crc=False), stream=1),
        wire.request(5, 6),
    ]
    return files.load_udp(*messages, mute=("clock", "session", "ack", "cei", "stream", "sbas.alert"))


SHOWN = {
    "": [1, 2, 3, 4, 5, 6, 7, 8],
    "nid_message == 62": [5, 6, 7],
    "NID_Message eq 0x3E and not sbas.type in {2..5, 63}": [5],
    "nid_message == 62 && sbas.type in {2..5}": [6],
    "nid_message not in {62 64}": [1, 8],
    'nid_message == "GA Message"': [5, 6, 7],
    "nid_message contains Navigation": [2, 3, 4, 8],
    "!(number < 3 || number ge 5)": [3, 4],
    "number == 1 || number == 2 && number == 3": [1],
    "number < 3 ^^ number > 1": [1, 3, 4, 5, 6, 7, 8],
    "m_lnavura": [2, 3],
    "m_lnavura == 3": [2, 3],
    "m_lnavura != 0": [3],
    "m_lnavura !== 3": [2],
    "m_lnavura === 3": [3],
    "m_gale > 0.03": [4],
    "m_gale == 0.125 and raw(m_gale) == 1073741824": [4],
    "m_gaver == 2.3": [1],
    "q_gamt == alert": [6],
    "q_gamt == do_not_use": [],
    "t_gam == unknown": [7],
    "t_gam >= 0": [5, 6],
    "t_gam != 0": [6, 7],
    "v_train == 80": [8],
    "satellite == E14": [4],
    "satellite == g6": [2],
    "satellite != G06": [3, 4, 6],
    "satellite in {G10..G20}": [6],
    "nid_gsv == G07": [2, 3],
    'm_gsvmask contains "G07"': [8],
    "sbas.correction == -1.25": [6],
    'sbas.udrei == "Do not use"': [6],
    "status == do_not_use": [6],
    "sbas.crc_ok == false": [7],
    'finding == "sbas.crc"': [7],
    "finding == field.range": [4],
    "severity >= warning": [4, 7],
    'finding matches "^SBAS\\."': [7],
    'info ~ "g06 G07"': [2],
    'info contains "g06"': [],
    "elapsed in {1.5..3}": [3, 4],
    'time >= "2025-02-15 17:00:06"': [7, 8],
    "time < 2025-02-15T18:00:01+01:00": [1],
    "train == 4711 and direction == train_to_track": [1, 8],
    "nid_gams == 1e300 or nid_gams == 99999999999999999999 or nid_gams < -200": [],
}
REFUSED = {
    "nid_mesage == 62": (0, "did you mean NID_MESSAGE?"),
    "udrei == 3": (0, "did you mean sbas.udrei?"),
    "nid_message = 62": (12, "write =="),
    "nid_message ==": (14, "a value should follow"),
    "(number == 1": (12, ")"),
    "number == 1 number": (12, "should come here"),
    "q_gamt == alret": (10, "did you mean Alert?"),
    "satellite == X99": (13, "has no value X99"),
    "m_gale > fast": (9, "is a number"),
    "m_gale contains 1": (0, "needs text"),
    "raw(satellite) == 1": (4, "no raw integer"),
    'info matches "("': (13, "regular expression"),
    'info contains "open': (14, "not closed"),
    "time > 17": (7, "2025-02-15T17:00:00Z"),
    '__import__("os")': (0, "is not supported"),
    "!" * (MAX_NESTING + 1) + "train": (0, "nested"),
    "train " + " " * MAX_LENGTH: (MAX_LENGTH, "at most"),
}


@pytest.mark.parametrize(("text", "numbers"), SHOWN.items())
def test_what_a_filter_shows(capture, text, numbers):
    assert capture.filter(text).numbers.tolist() == numbers


@pytest.mark.parametrize("text", REFUSED, ids=lambda text: text[:20])
def test_an_error_has_its_place_and_its_reason(capture, text):
    with pytest.raises(FilterError) as raised:
        capture.filter(text)

    assert (raised.value.place, REFUSED[text][1] in str(raised.value)) == (REFUSED[text][0], True), str(raised.value)


@pytest.mark.parametrize(
    ("text", "table", "rows"),
    [
        ("satellite == G07", "lnav", [(2, "G07"), (3, "G07")]),
        ("satellite != G07", "lnav", [(2, "G06")]),
        ("nid_gsv == 5", "health", [(2, "G06")]),
        ("satellite == G05 || number == 3", "accuracy", [(3, "G07"), (6, "G05")]),
        ("m_lnavura == 0", "lnav", [(2, "G06"), (2, "G07")]),
    ],
)
def test_a_condition_on_a_satellite_narrows_the_rows(capture, text, table, rows):
    assert capture.filter(text).table(table).select("number", "satellite").rows() == rows


def test_it_narrows_the_fields_too_and_filters_add_up(capture):
    fields = capture.filter("satellite == G07").filter("number == 2").table("fields")

    assert fields.filter(name="NID_GSV")["meaning"].to_list() == ["G07"]
    assert fields.filter(name="NID_MESSAGE")["number"].to_list() == [2]


RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
NAMES = ["NID_MESSAGE", "NID_GSV", "M_LNAVURA", "M_GAVER", "L_PACKET", "N_ITER", "sbas.udrei", "sbas.correction"]
TESTS = st.tuples(
    st.sampled_from(NAMES), st.sampled_from(list(RELATIONS)), st.sampled_from([0, 1, 3, 5, 6, 62, 313, -1.25])
)
FILTERS = st.recursive(
    TESTS, lambda inner: st.tuples(st.sampled_from(["and", "or", "and not"]), inner, inner), max_leaves=6
)


def spelt(term):
    return " ".join(map(str, term)) if term[0] in NAMES else f"({spelt(term[1])}) {term[0]} ({spelt(term[2])})"


def plainly(term, nodes):
    if term[0] in NAMES:
        outcomes = [RELATIONS[term[1]](node.value, term[2]) for node in nodes if node.key == term[0]]
        return bool(outcomes) and (all if term[1] == "!=" else any)(outcomes)
    one, other = (plainly(part, nodes) for part in term[1:])
    return {"and": one and other, "or": one or other, "and not": one and not other}[term[0]]


@pytest.fixture(scope="module")
def trees(capture):
    return {number: list(capture.message(number).walk()) for number in capture.numbers.tolist()}


@settings(max_examples=150)
@given(FILTERS)
def test_against_a_plain_evaluation_of_each_tree(capture, trees, term):
    assert capture.filter(spelt(term)).numbers.tolist() == [number for number in trees if plainly(term, trees[number])]


def test_every_field_of_a_tree_finds_its_own_message(capture, trees):
    for number in (1, 4, 6, 7, 8):
        for text in {for_field(VERSION_0F, node) for node in trees[number] if node.key}:
            assert number in capture.filter(text).numbers, text

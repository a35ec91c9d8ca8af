import pytest

from analyzer.filters.conditions import Condition
from analyzer.filters.readings import other_reading
from analyzer.protocols.airgap.icd import VERSION_0F


@pytest.mark.parametrize(
    ("text", "other"),
    [
        ("satellite == G21 && m_lnavsvhealth > 0", "entry(satellite == G21 && m_lnavsvhealth > 0)"),
        (
            'train == 1 and satellite in {G01..G05} and (number > 2 and sbas.udrei != "Do not use") or udp',
            '(train == 1 && entry(satellite in {G01..G05} && sbas.udrei != "Do not use") && number > 2) || udp',
        ),
        ("nid_gsv == 5 && (m_lnavura + 1) * 2 > 4", "entry(nid_gsv == 5 && (m_lnavura + 1) * 2 > 4)"),
        ("satellite != G05", "any satellite != G05"),
        ("!(ip.addr not in {10.0.0.0/8})", "!(any ip.addr not in {10.0.0.0/8})"),
    ],
)
def test_the_other_reading_is_a_filter_that_needs_no_further_one(text, other):
    assert other_reading(VERSION_0F, text).text == other
    assert Condition.of(other, VERSION_0F).names == Condition.of(text, VERSION_0F).names
    assert other_reading(VERSION_0F, other) is None


@pytest.mark.parametrize(
    "text",
    [
        *("", "train != 1", "satellite !== G05", "all satellite != G05", "satellite == G05 && satellite == G06"),
        *(
            "satellite == G05 && nid_message == 64",
            "satellite == G05 || m_lnavura > 0",
            "satellite && count(m_lnavura)",
        ),
    ],
)
def test_a_filter_with_one_reading(text):
    assert other_reading(VERSION_0F, text) is None

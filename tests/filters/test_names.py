import pytest

from analyzer.filters.names import completions
from analyzer.protocols.airgap.icd import VERSION_0F


@pytest.mark.parametrize(
    ("before", "length", "first"),
    [
        ("nid_mes", 7, "nid_message"),
        ("train == 1 && (SBAS.ud", 7, "sbas.udrei"),
        ("ip.sr", 5, "ip.src"),
        ("airgap.nid_mes", 14, "airgap.nid_message"),
        ("airgap.q_gamt == al", 2, "Alert"),
        ("entr", 4, "entry("),
        ("lnavaf0", 7, "m_lnavaf0"),
        ("q_gamt == ", 0, "Nominal"),
        ('q_gamt != "do n', 5, '"Do not use"'),
        ("satellite in {G05, E1", 2, "E10"),
        ("finding == stream.t", 8, "stream.timeout"),
    ],
)
def test_completion(before, length, first):
    assert (completions(VERSION_0F, before)[0], completions(VERSION_0F, before)[1][0]) == (length, first)


@pytest.mark.parametrize("before", ["", "train == 47", "train == 1 and"])
def test_nothing_to_complete(before):
    assert completions(VERSION_0F, before)[1] == []

from tests.support.data_sets import PACKETS, fields_of


def test_every_navigation_variable_is_listed_with_its_width_and_unit(airgap):
    listed = {
        (row["name"], int(row["bits"]), row["unit"]) for row in airgap("fields", "--csv").rows if row["bits"].isdigit()
    }
    assert listed >= {(field.name, field.bits, field.unit) for kind in PACKETS for field in fields_of(kind)}


def test_a_search_finds_a_variable_that_no_message_carries(airgap):
    out = airgap("fields", "q_gamssup").out
    assert "4.4.2.1" in out
    assert "T_TRAIN" not in out


def test_a_search_that_finds_nothing_says_so(airgap):
    assert "(nothing" in airgap("fields", "(nothing").refusal

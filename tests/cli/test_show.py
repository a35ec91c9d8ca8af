def test_one_line_for_each_message(airgap, session):
    lines = airgap("show", session).out.splitlines()
    assert [line.split()[:5] for line in lines] == [
        ["1", "2025-02-15T17:00:00.000Z", "4711", "->", "170"],
        ["2", "2025-02-15T17:00:00.250Z", "4711", "<-", "64"],
        ["3", "2025-02-15T17:00:02.000Z", "4711", "<-", "62"],
    ]
    assert "G01" in lines[1]


def test_trees_give_value_unit_and_raw_integer(airgap, session):
    out = airgap("show", session, "-V").out
    assert "(M_GAVER): 1.0 [raw 256]" in out
    assert "(M_LNAVCRS): -63.625 m [raw -2036]" in out

from analyzer.views import expert
from tests.support.sessions import flow, ga, opening, play


def test_findings_are_grouped_with_the_gravest_first():
    d = play(opening() + flow(0, 1) + flow(4, 5) + ga(6, good_crc=False)).dissection
    groups = expert.groups(d)

    assert [group.severity for group in groups.values()] == ["error", "warning"]
    assert groups["sbas.crc"].title.startswith("Error sbas.crc (1): ")
    assert groups["sbas.crc"].lines["number"].to_list() == [9]
    assert expert.tally(d, "error", "note") == ["1 error", "0 notes"]
    assert (expert.with_findings(d).nonzero()[0] + 1).tolist() == [7, 9]


def test_a_sound_capture_has_no_group():
    assert expert.groups(play(opening() + flow(0, 3)).dissection) == {}


def test_a_doubt_is_not_listed_as_an_error():
    assumed = play(flow(0, 3) + flow(13, 14))
    assert expert.groups(assumed.dissection)["stream.timeout"].title.startswith("Warning stream.timeout")

from analyzer.views.plots.series import everything
from analyzer.views.summary import expert
from tests.support.sessions import flow, ga, opening, play


def rows(capture, narrowed=everything, grouped=True):
    return expert.listing(capture.dissection, narrowed, grouped=grouped).rows


def test_findings_are_listed_with_the_gravest_first():
    capture = play(opening() + flow(0, 1) + flow(4, 5) + ga(6, good_crc=False))
    d = capture.dissection

    assert rows(capture).select("Severity", "Code", "No.").rows() == [
        ("error", "sbas.crc", 9),
        ("warning", "stream.gap", 7),
    ]
    assert expert.tally(d, "error", "note") == ["1 error", "0 notes"]
    assert (expert.with_findings(d).nonzero()[0] + 1).tolist() == [7, 9]


def test_a_row_counts_one_train_s_findings_of_a_code():
    capture = play(opening() + flow(0, 1) + flow(4, 5) + flow(8, 9), opening() + flow(0, 5) + flow(8, 9))
    assert rows(capture).select("Code", "Count").rows() == [("stream.gap", 2), ("stream.gap", 1)]
    assert rows(capture, grouped=False)["Count"].to_list() == [1, 1, 1]
    early = capture.filter(f"number <= {rows(capture)['No.'][0]}")
    assert rows(capture, early.narrowed)["Count"].to_list() == [1]


def test_a_sound_capture_has_no_row():
    assert rows(play(opening() + flow(0, 3))).is_empty()


def test_a_doubt_is_not_listed_as_an_error():
    assert rows(play(flow(0, 3) + flow(13, 14))).filter(Code="stream.timeout")["Severity"].to_list() == ["warning"]

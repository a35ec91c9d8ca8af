import numpy as np
import pytest

from analyzer.views.listing.timescales import time_scale
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.summary.overview import overview
from analyzer.views.summary.trains import by_train
from analyzer.writers.reports.page import html
from analyzer.writers.reports.report import Report
from tests.support.sessions import connection, do_not_use, flow, ga, opening, play, resumption, suspension

SOUND = opening() + flow(0, 30)
BROKEN = opening() + flow(0, 10) + flow(20, 30)
NEVER = opening() + [event for second in range(30) for event in do_not_use(second)]


def of(*scripts, **options):
    d = play(*scripts, **options).dissection
    return overview(d, None, time_scale(d, "utc"))


def said(*scripts, **options):
    return " ".join(statement.text for statement in of(*scripts, **options).statements)


def test_the_worst_outage_counts_from_when_a_message_was_due():
    assert "lost L1 for 9 s at 17:00:11 UTC. Both directions were silent" in said(BROKEN)
    assert "lost L1 for 9 s" in said(BROKEN, timed=False)


def test_a_lawful_suspension_does_not_hide_a_shorter_gap():
    assert "for 2 s" in said(opening() + flow(0, 3) + flow(6, 8) + suspension(8.5) + resumption(29.5) + flow(30, 33))


def test_a_stream_that_was_never_usable_is_said_beside_the_worst_outage():
    text = said(NEVER, BROKEN)
    assert "was never usable. The service said do not use." in text
    assert "lost L1 for 9 s" in text


def test_no_outage_is_claimed_only_of_streams_that_were_judged():
    assert said(SOUND) == "No stream had an outage."
    assert "There is no stream" in said(connection(0))
    assert "No stream had" not in said(opening())


def test_many_streams_fold_so_that_the_one_that_suffered_is_in_view():
    content = of(*[SOUND] * 5, BROKEN, *[NEVER] * 5)
    names, shares = zip(*((lane.name, lane.share) for lane in content.lanes), strict=True)
    assert (names[0], names[2], shares) == ("5 L1 streams", "5 sound streams", ("0 %", "70 %", "100 %"))
    assert len(content.trains) == 11


def test_the_report_has_the_same_words_and_lanes():
    page, content = html(Report.of(play(BROKEN))).decode(), of(BROKEN)
    assert content.statements[-1].text in page
    assert f"{content.lanes[0].name}\u200270 %" in page


def test_the_first_sentence_names_what_failed_and_not_the_outage():
    first = of(opening() + ga(0) + ga(1, good_crc=False) + flow(2, 10) + flow(20, 30)).statements[0]
    assert first.text.startswith("Failed: sbas.crc, stream.timeout. First, at message 6: ")
    assert (first.number, first.span) == (6, None)


def test_what_the_verdict_leaves_out_is_said():
    assert "only its growth can be judged" in said(SOUND, timed=False)
    assert said(BROKEN, mute=("stream.timeout",)).startswith("Muted, and so not judged: stream.timeout.")


def test_an_outage_of_all_trains_is_told_and_drawn_once():
    content = of(*[BROKEN] * 6)
    assert content.statements[-1].text.startswith("All 6 trains lost L1 for 9 s")
    assert "worst of" not in content.statements[-1].text
    assert [(lane.name, lane.usable) for lane in content.lanes] == [("6 L1 streams", "70 % usable")]
    assert "All " not in said(BROKEN, BROKEN, SOUND)


def test_each_train_has_its_verdict_and_availability():
    d = play(SOUND, BROKEN).dissection
    table = by_train(d, overview(d, None, time_scale(d, "utc")).verdict)
    assert table["Verdict"].to_list() == ["FAIL", "PASS"]
    assert table["Availability"].to_list() == pytest.approx([0.7, 1], abs=0.01)
    assert table.select("Errors", "Failed").row(0) == (1, "stream.timeout")


def test_many_short_outages_take_no_more_of_a_lane_than_of_the_time():
    lane = of(opening() + [event for start in range(0, 1000, 25) for event in flow(start, start + 23)]).lanes[0]
    frame = Frame(0, 1010, 0, 1, 200, 10)
    assert np.diff(dict(lane.boxes(frame, 4))["gap"]).sum() / frame.width == pytest.approx(0.04, abs=0.01)
    assert len(dict(lane.ticks(frame))["gap"]) == 39

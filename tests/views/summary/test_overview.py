from analyzer.views.listing.timescales import time_scale
from analyzer.views.summary.overview import overview
from analyzer.writers.reports.page import html
from analyzer.writers.reports.report import Report
from tests.support.sessions import connection, do_not_use, flow, opening, play, resumption, suspension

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
    assert content.statements[0].text in page
    assert f"{content.lanes[0].name}\u200270 %" in page

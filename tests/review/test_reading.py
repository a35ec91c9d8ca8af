"""What a review does to the verdict."""

import json

import pytest

from analyzer import AnalyzerError, Settings, load
from analyzer.cli.main import main
from tests.support import wire
from tests.support.reviews import review_of, saved, waiver
from tests.support.sessions import at, closing, flow, opening

# Messages 7, 8 and 9 have a wrong CRC, and are one finding.
SPOILT = opening() + flow(0, 1) + flow(2, 4, good_crc=False) + flow(5, 6) + closing(6.5)
OTHER = f'sha256 = "{"0" * 64}"\n'


def crc_findings(capture):
    return capture.table("findings").filter(code="sbas.crc").select("number", "count", "waived").rows()


@pytest.mark.parametrize(
    ("review", "headline"),
    [
        (waiver("sbas.crc"), "PASS with 1 deviation"),
        (waiver("sbas"), "PASS with 1 deviation"),
        (waiver("sbas.crc", filter=f"train == {wire.ENGINE}"), "PASS with 1 deviation"),
        (waiver("sbas.crc", key=f"sbas.crc train={wire.ENGINE} stream=0"), "PASS with 1 deviation"),
        ('sha256 = "{sha256}"\n' + waiver("sbas.crc", message=7, last=9), "PASS with 1 deviation"),
        (OTHER + waiver("sbas.crc"), "PASS with 1 deviation"),
        (OTHER + waiver("sbas.crc", message=7, last=9, sha256="{sha256}"), "PASS with 1 deviation"),
        (waiver("sbas.crc", message=7), "FAIL with 1 deviation"),
        (waiver("sbas.crc", filter="train == 1"), "FAIL"),
        (waiver("sbas.crc", key=f"sbas.crc train={wire.ENGINE} stream=1"), "FAIL"),
        (waiver("ack.missing"), "FAIL"),
        (OTHER + waiver("sbas.crc", message=7, last=9), "FAIL"),
        (OTHER + waiver("sbas.crc", filter="number < 10"), "FAIL"),
    ],
)
def test_a_waiver_accepts_what_it_names_and_no_more(tmp_path, review, headline):
    assert load(saved(tmp_path, SPOILT, review=review)).verdict().headline == headline


def test_waivers_apply_before_like_findings_are_folded(tmp_path):
    capture = load(saved(tmp_path, SPOILT, review=waiver("sbas.crc", message=7)))
    assert crc_findings(capture) == [(7, 1, True), (8, 2, False)]


def test_a_waiver_for_one_satellite_leaves_the_others_of_its_message(tmp_path):
    sets = [wire.data_set("lnav", NID_GSV=slot, NID_LNAVIODC=1, NID_LNAVIODE=2) for slot in (4, 6)]
    script = opening() + flow(0, 3) + at(3.5, wire.navigation, "lnav", *sets)
    table = load(saved(tmp_path, script, review=waiver("cei.iod", filter="satellite == G05"))).table("findings")
    assert [(key[-3:], waived) for key, waived in table.filter(code="cei.iod")["key", "waived"].rows()] == [
        ("G05", True),
        ("G07", False),
    ]


def test_no_waiver_lifts_inconclusive(tmp_path):
    verdict = load(saved(tmp_path, flow(0, 9), review=waiver("capture"))).verdict()
    assert (verdict.headline, len(verdict.unused_waivers)) == ("INCONCLUSIVE", 1)


def test_the_command_says_what_it_read_and_what_matched_nothing(tmp_path, capsys):
    path = saved(tmp_path, SPOILT, review=waiver("sbas.crc", "Ticket 212", by="Bench 2") + waiver("cei.iod"))
    assert main(["check", str(path), "--report", str(tmp_path / "r.json")]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("PASS with 1 deviation: 0 errors")
    assert "The waiver of cei.iod (line 8 of the review) matches no finding." in printed.out
    assert "Accepted by Bench 2: Ticket 212" in printed.out
    assert f"Read the review {review_of(path)}: 2 waivers." in printed.err
    assert json.loads((tmp_path / "r.json").read_text())["verdict"] == "pass"
    assert main(["check", str(path), "--no-review"]) == 1
    assert main(["check", str(path), str(review_of(path))]) == 0  # as the pattern lab.pcap* gives them


def test_a_watch_applies_the_review_as_it_goes(tmp_path, capsys):
    path = saved(tmp_path, SPOILT, review=waiver("sbas.crc"))
    assert main(["watch", str(path), "--until-idle", "0", "--json"]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(line["event"], line["waived"]) for line in lines if line.get("code") == "sbas.crc"] == [("finding", True)]
    assert (lines[-1]["verdict"], lines[-1]["deviations"]) == ("pass", 1)


def test_a_campaign_applies_each_review_and_reads_again_when_one_changes(tmp_path, capsys):
    (runs := tmp_path / "runs").mkdir()
    saved(runs, SPOILT, review=waiver("sbas.crc") + waiver("cei.iod"), name="a.pcap")
    batch = ["batch", str(runs), "-o", str(tmp_path / "out"), "-j", "1", "--fail-on", "error"]
    assert main(batch) == 0
    printed = capsys.readouterr()
    assert "1 read, 0 done earlier, 0 unreadable" in printed.out
    assert "the waiver of cei.iod matches no finding" in printed.err
    review_of(runs / "a.pcap").unlink()
    assert main(batch) == 1


def test_a_review_supplies_the_settings_that_are_not_given(tmp_path):
    path = saved(tmp_path, SPOILT, review='[settings]\nweek = 2353\nband = "L1"\n')
    settings = load(path, Settings(week=7)).settings
    assert (settings.week, settings.band) == (7, "L1")


def test_comments_and_marks_of_another_capture_are_left_out_with_a_warning(tmp_path):
    said = '[[comments]]\nmessage = 7\ntext = "Radio off"\n[window]\nmarks = [3]\nfilter = "train == 1"\n'
    assert load(saved(tmp_path, SPOILT, review=said)).filter('comment contains "Radio"').numbers.tolist() == [7]
    capture = load(saved(tmp_path, SPOILT, review=OTHER + said))
    assert capture.table("comments").is_empty()
    assert capture.dissection.review.view.filter == "train == 1"
    assert "1 comment, 1 mark for a capture with another SHA-256" in capture.warnings[-1]


def test_a_review_that_is_named_must_exist(tmp_path):
    with pytest.raises(AnalyzerError, match=r"gone\.toml: no such file"):
        load(saved(tmp_path, SPOILT), Settings(review=tmp_path / "gone.toml"))

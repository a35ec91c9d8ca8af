"""Findings as data: their keys, values and parties."""

import json

from tests.support import files, recordings
from tests.support.sessions import alert, at, flow, opening, play


def finding(capture, code):
    (row,) = capture.table("findings").filter(code=code).to_dicts()
    return row | {"values": json.loads(row["values"])}


def test_a_finding_has_the_figures_of_its_sentence():
    row = finding(play(opening() + flow(0, 3) + flow(13, 14)), "stream.timeout")
    assert [row["values"][name] for name in ("seconds", "timeout", "after")] == [10, 6, 8]
    assert row["party"] == "link"


def test_the_same_fault_has_the_same_key_in_another_run():
    early, late = (play(opening() + flow(0, at - 1) + alert(at) + flow(at + 1, 50)) for at in (3, 9))
    first, second = (finding(capture, "ack.missing") for capture in (early, late))
    assert first["number"] != second["number"]
    assert first["key"] == second["key"] == "ack.missing train=4711 stream=0 NID_MESSAGE=62"


def test_faults_of_other_trains_and_subjects_have_other_keys():
    script = opening() + flow(0, 3) + at(4, 98) + at(5, 99)
    keys = play(script, script).table("findings").filter(code="message.unknown")["key"]
    assert keys.n_unique() == len(keys) == 4


def test_a_folded_finding_says_how_far_it_reaches():
    row = finding(play(opening() + flow(0, 1) + flow(2, 4, good_crc=False) + flow(5, 6)), "sbas.crc")
    assert (row["number"], row["count"], row["last"]) == (7, 3, 9)


def test_a_rule_that_either_side_can_break_names_the_sender():
    table = play(opening() + at(1, 99) + at(2, 199)).table("findings").filter(code="message.unknown")
    assert table["party"].to_list() == ["trackside", "train"]


def test_a_log_blames_no_side_of_a_link():
    lines = recordings.ems(range(3)).splitlines()
    lines[1] = lines[1][:-20] + ("1" if lines[1][-20] == "0" else "0") + lines[1][-19:]
    assert finding(files.load_bytes("\n".join(lines).encode()), "sbas.crc")["party"] is None

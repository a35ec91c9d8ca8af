"""A capture that is read in a lab's own draft of the ICD."""

import json
import pickle
import tomllib
from pathlib import Path

import jsonschema
import pytest

from analyzer import AnalyzerError, Settings, load
from analyzer.cli.main import main
from tests.support import drafts, files, reviews, wire
from tests.support.driver import SAMPLE
from tests.support.sessions import allocation, at, closing, connection, events_of, flow, opening, play


@pytest.fixture(scope="module")
def draft(tmp_path_factory):
    return drafts.saved(tmp_path_factory.mktemp("draft"))


@pytest.fixture(scope="module")
def capture(draft):
    return play(drafts.session(), definitions=draft)


def test_a_lawful_session_passes_in_its_draft_and_not_in_0f(capture):
    assert (capture.verdict().word, capture.table("findings").height) == ("PASS", 0)
    assert play(drafts.session()).verdict().word == "FAIL"  # in the same process


def test_tables_and_filters_show_the_numbers_on_the_wire(capture):
    assert capture.table()["NID_MESSAGE", "name"].rows()[4:6] == [(72, "GA Message"), (62, "Heartbeat")]
    assert set(capture.table("ga")["NID_MESSAGE"]) == {72}
    assert [len(capture.filter(text)) for text in ("nid_message == 72", "nid_packet == 200", "nid_packet == 210")] == [
        6,
        1,
        0,
    ]


def test_a_new_field_gets_its_tree_its_filter_and_its_table(capture):
    hold = capture.message(4)["T_HOLD"]
    assert (hold.raw, hold.value, hold.bit_offset) == (61, 30.5, 75 + 43 + 23 + 40)
    assert capture.filter('t_hold == "For ever"').numbers.tolist() == [6]
    assert capture.filter("q_fix == fix && m_bias < -12").numbers.tolist() == [7]
    assert capture.table("biases")["number", "NID_GSV", "M_BIAS"].rows() == [(7, 4, -12.25), (7, 5, 1.5)]
    assert capture.table("biases", raw=True)["M_BIAS"].to_list() == [-49, 6]
    assert "beef" in capture.table("monitor")["M_TAG"].item().lower().replace(" ", "")
    assert capture.table("national_values")["T_NVGAMAXTTA", "T_HOLD"].rows() == [(9000, 30.5)]


def test_the_rules_follow_new_numbers_widths_and_scales(draft):
    table = play(drafts.session([0, 1, 5, 6], biases=(201,)), definitions=draft).table("findings")
    texts = dict(table["code", "text"].rows())
    assert "T_GATIMEOUT is 3 s" in texts["stream.timeout"]
    assert texts["field.range"].startswith("M_BIAS is 50.25 m, outside -50 to 50 m")


def test_a_finding_names_a_message_by_its_number_on_the_wire(draft):
    table = play(drafts.session() + drafts.ga(9), definitions=draft).table("findings")
    assert table.filter(code="session.order")["text"].item().startswith("Message 72 needs")


@pytest.mark.parametrize("form", [b"".join, files.hex_log], ids=["raw", "log"])
def test_traffic_is_found_by_its_content(draft, form):
    messages = [data for *_, data in events_of(drafts.session())]
    assert files.load_bytes(form(messages), definitions=draft).table()["NID_MESSAGE"].to_list() == [
        m[0] for m in messages
    ]


def test_the_fixed_values_apply_unless_a_setting_is_given(draft, capture):
    assert capture.settings.t_gamrtimeout == 3000
    assert play(drafts.session(), definitions=draft, t_gamrtimeout=2500).settings.t_gamrtimeout == 2500


def test_the_settings_carry_the_definitions_as_they_were_read(tmp_path):
    path, name = reviews.saved(tmp_path, drafts.session()), drafts.saved(tmp_path)
    settings = pickle.loads(pickle.dumps(load(path, Settings(definitions=Path(name))).settings))
    Path(name).unlink()
    assert load(path, settings).verdict().word == "PASS"


def test_a_review_names_the_definitions_and_may_filter_on_their_fields(tmp_path):
    drafts.saved(tmp_path)
    review = '[settings]\ndefinitions = "draft.toml"\n' + reviews.waiver("field.range", filter="q_fix == 1")
    path = reviews.saved(tmp_path, drafts.session(biases=(201,)), review=review)
    assert load(path).verdict().headline == "PASS with 1 deviation"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("[variables.TRAIN]\nbits = 3", "variables.TRAIN clashes with the filter name train"),
        ('[packets.99]\nsender = "train"\ntable = "gaps"', "the table gaps is one of the program's own"),
    ],
)
def test_a_name_that_the_program_uses_is_refused(tmp_path, text, error):
    with pytest.raises(AnalyzerError, match=error):
        load(SAMPLE, Settings(definitions=drafts.saved(tmp_path, f"version = 1\n{text}")))


def test_what_is_written_is_read_back_with_the_same_results(tmp_path, draft, capsys):
    main(["definitions", "--schema"])
    schema = json.loads(capsys.readouterr().out)
    for path, settings in (
        (SAMPLE, Settings()),
        (reviews.saved(tmp_path, drafts.session()), Settings(definitions=draft)),
    ):
        written = tmp_path / f"{path.stem}.toml"
        assert main(["definitions", "-o", str(written), "--definitions", settings.definitions]) == 0
        jsonschema.validate(tomllib.loads(written.read_text(encoding="utf-8")), schema)
        before, after = load(path, settings), load(path, Settings(definitions=written))
        assert after.icd.variables.keys() == before.icd.variables.keys()
        assert after.settings.t_gamrtimeout == before.settings.t_gamrtimeout
        for table in ("messages", "findings", "cnav", "positions"):
            assert after.table(table).equals(before.table(table))
        assert after.only(range(1, 30)).table("fields").equals(before.only(range(1, 30)).table("fields"))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"version": 1, "variables": {"M_X": {"bist": 3}}}, schema)


LONGER_210 = wire.track_packet(210, (16, 9000), (16, 5200), (16, 1000), (8, 61))


def test_with_no_definitions_a_longer_packet_is_one_finding_for_all_trains():
    script = connection(-2) + allocation(-1, values=LONGER_210) + flow(0, 4) + closing(4.5)
    capture = play(script, script, opening() + flow(0, 4) + closing(4.5))
    (text,) = capture.table("findings")["text"]
    assert all(words in text for words in ("Packet 210 is 8 bits longer", "of 2 trains", "--definitions"))
    assert capture.table("streams")["T_GATIMEOUT"].to_list() == [3000, 3000, 6000]
    assert [capture.verdict().of_train(wire.ENGINE + train)[0] for train in range(3)] == ["FAIL", "FAIL", "PASS"]


def test_an_unknown_message_that_keeps_coming_is_said_once():
    script = opening() + flow(0, 4) + [event for second in range(5) for event in at(second + 0.5, 99)]
    table = play(script, script).table("findings")
    assert table["code", "count"].rows() == [("message.unknown", 10)]
    assert "--definitions" in table["text"].item()


@pytest.mark.parametrize(("surplus", "damaged"), [(3, False), (4, True)])
def test_data_sets_that_may_each_be_longer_are_not_used(surplus, damaged):
    packet = wire.track_packet(215, (5, 2), wire.data_set("lnav"), wire.data_set("lnav", NID_GSV=1), "0" * surplus)
    assert play(at(0, 64, packet)).table("lnav")["damaged"].to_list() == [damaged] * 2

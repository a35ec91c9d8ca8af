import tomllib

import pytest

from analyzer import AnalyzerError
from analyzer.dissection.review import Waiver
from analyzer.writers import reviews

OURS, THEIRS = "a" * 64, "b" * 64
BY_HAND = """# Bench 2, week 7
version = 1

[[waivers]]
code   = "cei.iod"   # the simulator's fault
reason = "Ticket 9"

# Agreed with the supplier
[[waivers]]
code = "sbas.crc"
reason = "Ticket 10"
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lab.pcap.review.toml"


def content(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def test_a_new_file_has_a_version_and_names_its_capture(path):
    reviews.add_waiver(path, OURS, Waiver("ack.missing", 'Say "why"\non two lines', message=4))
    waiver = {"code": "ack.missing", "message": 4, "reason": 'Say "why"\non two lines'}
    assert content(path) == {"version": 1, "sha256": OURS, "waivers": [waiver]}


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_what_people_wrote_stays_as_it_is(path, newline):
    path.write_text(BY_HAND, newline=newline)
    reviews.add_waiver(path, OURS, Waiver("ack.missing", "Known"))
    added = '\n[[waivers]]\ncode = "ack.missing"\nreason = "Known"\n'
    assert path.read_bytes() == (BY_HAND + added).replace("\n", newline).encode()


@pytest.mark.parametrize("tail", ["", "\n# The end\n"])
def test_removing_waivers_keeps_the_comments_around_them(path, tail):
    path.write_text(BY_HAND + tail)
    reviews.remove_waiver(path, Waiver("cei.iod", "Ticket 9"))
    assert "# Agreed with the supplier\n[[waivers]]" in path.read_text()
    reviews.remove_waiver(path, Waiver("sbas.crc", "Ticket 10"))
    assert content(path) == {"version": 1}
    assert all(comment in path.read_text() for comment in ("# Bench 2, week 7", tail.strip()))


def test_what_names_an_earlier_capture_is_not_bound_to_the_new_one(path):
    reviews.add_waiver(path, THEIRS, Waiver("ack.missing", "Known", message=4))
    reviews.change_view(path, THEIRS, marked=[1], filter="train == 1")
    reviews.add_waiver(path, OURS, Waiver("ack.missing", "Known", message=4))
    reviews.change_view(path, OURS, marked=[2])
    assert content(path)["sha256"] == THEIRS
    assert [waiver.get("sha256") for waiver in content(path)["waivers"]] == [None, OURS]
    assert content(path)["window"] == {"filter": "train == 1", "marks": [2], "sha256": OURS}


def test_marks_and_comments_that_others_made_meanwhile_stay(path):
    path.write_text('version = 1\n[window]\nmarks = [1, 9]\n[[comments]]\nmessage = 4\ntext = "Theirs"\n')
    reviews.change_view(path, OURS, marked=[5], unmarked=[1])
    reviews.set_comment(path, OURS, 4, "Ours")
    reviews.set_comment(path, OURS, 4, "Ours, mended", replaces="Ours")
    assert content(path)["window"]["marks"] == [5, 9]
    assert [comment["text"] for comment in content(path)["comments"]] == ["Theirs", "Ours, mended"]
    reviews.set_comment(path, OURS, 4, "", replaces="Theirs")
    assert [comment["text"] for comment in content(path)["comments"]] == ["Ours, mended"]


def test_settings_are_kept_with_relative_paths_and_dropped_at_their_default(path):
    reviews.change_settings(path, {"port": 7911, "nav": (str(path.parent / "nav" / "brdc.rnx"),), "clock_error": 0.0})
    reviews.change_settings(path, {"port": 0})
    assert content(path)["settings"] == {"nav": ["nav/brdc.rnx"], "clock_error": 0.0}


def test_a_change_of_nothing_makes_no_file(path):
    reviews.change_view(path, OURS, filter="")
    reviews.change_settings(path, {"port": 0})
    assert not path.exists()


def test_a_faulty_file_is_never_overwritten(path):
    path.write_text(faulty := BY_HAND + "reason = 'twice'\n")
    with pytest.raises(AnalyzerError, match="line 12"):
        reviews.add_waiver(path, OURS, Waiver("ack.missing", "Known"))
    assert path.read_text() == faulty


def test_a_place_that_cannot_be_written_is_told_apart(tmp_path):
    with pytest.raises(reviews.NotWritable):
        reviews.add_waiver(tmp_path / "gone" / "r.toml", OURS, Waiver("ack.missing", "Known"))

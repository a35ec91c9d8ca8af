"""capture.unread, and that nothing which the capture broke is held against the equipment."""

import random

import pytest

from tests.support import cutting, files, wire
from tests.support.files import finding, findings, load_bytes

TIMES, MESSAGES = cutting.lawful()
STREAM = wire.ga_stream(range(4))
LONG_TIMES, LONG = cutting.lawful(198)  # 200 messages


def with_cut(count):
    kept = [64 if 50 <= place < 50 + count else None for place in range(len(LONG))]
    return load_bytes(cutting.snapped(LONG_TIMES, map(files.udp_frame, LONG), kept))


@pytest.mark.parametrize(("count", "word"), [(2, "PASS"), (3, "INCONCLUSIVE")])
def test_one_in_a_hundred_may_be_unread(count, word):
    capture = with_cut(count)
    row = finding(capture, "capture.unread")

    assert (cutting.verdict_of(capture), row["number"], row["severity"], row["count"]) == (word, 51, "warning", count)
    assert f"{count} messages cut short by the capture (from frame 51)" in row["text"]


def test_a_run_of_cut_messages_is_one_finding():
    capture = with_cut(120)

    assert findings(capture, "frame.", "message.", "packet.", "field.") == [(51, "frame.lost")]
    assert finding(capture, "frame.lost")["count"] == 120


def _files():
    for form in cutting.FORMS:
        times, frames = cutting.frames_of(form, TIMES, MESSAGES)
        yield pytest.param(files.pcap(frames, times), id=form)
    yield pytest.param(files.pcapng(map(files.udp_frame, MESSAGES), TIMES), id="pcapng")
    yield from _without_header()


def _without_header():
    yield pytest.param(b"".join(MESSAGES), id="raw")
    yield pytest.param(b"".join(map(files.euroradio, MESSAGES)), id="raw euroradio")
    yield pytest.param(cutting.log_of(TIMES, MESSAGES), id="log")


@pytest.mark.parametrize("data", [*_files()])
def test_a_file_that_ends_anywhere_passes(data):
    for cut in random.Random(1).sample(range(1, 130), 2):
        assert cutting.verdict_of(load_bytes(data[:-cut])) == "PASS", cut


@pytest.mark.parametrize("data", [*_without_header()])
def test_a_file_that_begins_anywhere_passes(data):
    for cut in random.Random(2).sample(range(1, 130), 2):
        assert cutting.verdict_of(load_bytes(data[cut:])) == "PASS", cut


@pytest.mark.parametrize(("closed", "severity"), [(False, "warning"), (True, "error")])
def test_half_a_message_is_the_senders_fault_if_it_then_closes(closed, severity):
    data = b"".join(STREAM[:3])[:-9]
    last = files.tcp_frame(b"", 1000 + len(data))
    frames = files.tcp_frames(data, [(0, len(data))]) + [last[:47] + b"\x11" + last[48:]] * closed

    assert finding(load_bytes(files.pcap(frames)), "frame.truncated")["severity"] == severity


def test_a_whole_datagram_with_half_a_message_is_the_senders_fault():
    assert finding(files.load_udp(*STREAM[:3], STREAM[3][:30]), "frame.truncated")["severity"] == "error"


def test_a_file_with_no_whole_message_does_not_pass():
    assert cutting.verdict_of(load_bytes(STREAM[0][:30])) == "INCONCLUSIVE"


@pytest.mark.parametrize("seed", range(15))
def test_a_lawful_session_whose_frames_were_cut_never_fails(seed):
    chance = random.Random(seed)
    times, frames = cutting.frames_of(cutting.FORMS[seed % 3], TIMES, MESSAGES, chance if seed % 2 else None)
    share, snap = chance.choice([1, 0.5, 0.1]), chance.choice([0, chance.randrange(1, 125), chance.randrange(50, 125)])
    kept = [(snap or chance.randrange(1, len(frame))) if chance.random() < share else None for frame in frames]
    capture = load_bytes(cutting.snapped(times, frames, kept))

    assert (cutting.errors(capture), cutting.verdict_of(capture) == "FAIL") == ([], False)


def _spoilt_log(chance, lost):
    spoil = chance.choice(
        [
            lambda line: line[:28] + b"<omitted>",
            lambda line: line[:-1],
            lambda line: line[:-6] + b"...",
            lambda line: line[:28] + line[28:].replace(b"0", b"O"),
        ]
    )
    lines = cutting.log_of(LONG_TIMES, LONG).splitlines()
    return b"".join((spoil(line) if place in lost else line) + b"\n" for place, line in enumerate(lines))


def _spoilt_capture(chance, lost, form):
    times, frames = cutting.frames_of(form, LONG_TIMES, LONG)
    lost = {place + len(frames) - len(LONG) for place in lost}
    if form != "udp" and chance.random() < 0.5:
        left = [place for place in range(len(frames)) if place not in lost]
        return files.pcap([frames[place] for place in left], [times[place] for place in left])
    kept = [chance.randrange(1, len(frame)) if place in lost else None for place, frame in enumerate(frames)]
    return cutting.snapped(times, frames, kept)


@pytest.mark.parametrize("seed", range(8))
def test_no_file_passes_with_more_than_one_in_a_hundred_unread(seed):
    chance, form = random.Random(seed), (*cutting.FORMS, "log")[seed % 4]
    lost = set(chance.sample(range(1, len(LONG) - 1), chance.choice([3, 3, 4, 20, 190])))
    data = _spoilt_log(chance, lost) if form == "log" else _spoilt_capture(chance, lost, form)

    assert cutting.verdict_of(load_bytes(data)) == "INCONCLUSIVE"


def test_like_pieces_of_cut_messages_do_not_confirm_each_other():
    """Sixteen bytes into one of these, its content reads as a whole message 172."""
    _, messages = cutting.lawful(199)
    frames = map(files.udp_frame, messages)
    capture = load_bytes(cutting.snapped(range(len(messages)), frames, [42 + 46] * len(messages)))

    assert findings(capture, "frame.", "message.", "packet.") == [(5, "frame.lost")]

"""The timeline, held against a plain model of the on-board, and where the capture could not see.

TIMELINE_SEEDS in the environment asks for more captures than two.
"""

import os
from base64 import b32encode
from collections import Counter, defaultdict
from datetime import timedelta
from functools import cache
from itertools import groupby
from typing import NamedTuple

import pytest

from tests.support import cutting, files, wire
from tests.support import random_sessions as simulated
from tests.support import sessions as s
from tests.support.on_board_model import SECOND, OnBoard

SEEDS = range(int(os.environ.get("TIMELINE_SEEDS", "2")))
TRAINS = 40


class Trial(NamedTuple):
    """A stream is named by its train, its trackside and its NID_GAMS."""

    journeys: list
    capture: object
    rows: list
    start: int
    lives: dict  # of each stream, by the model

    def stream_of(self, number):
        train, trackside, message = self.rows[number - 1]
        return train, trackside, message.stream

    def intervals(self):
        """Of each stream, by the product."""
        found = defaultdict(list)
        for number, stream, state, *times in _columns(self.capture, "number", "NID_GAMS", "state", "start", "end"):
            ticks = (round((_second(time) - self.start) * SECOND) for time in times)
            found[*self.stream_of(number)[:2], stream].append((state, *ticks))
        return found


@cache
def trial(seed):
    """With an odd seed, the week ends and T_TRAIN wraps in the capture."""
    start, zero = (s.WEEK_END - 60, 2**32 - 4000) if seed % 2 else (0, wire.T_TRAIN)
    journeys = [simulated.Journey(seed * TRAINS + train) for train in range(TRAINS)]
    capture, rows = simulated.captured(journeys, start, zero)
    assert capture.table("messages").height == len(rows)
    lives = defaultdict(list)
    for train, journey in enumerate(journeys):
        earlier = []
        for trackside, messages in enumerate(journey.connections):
            for life in OnBoard(earlier).run(messages, last_tick=rows[-1][2].tick):
                earlier.append(life)
                if life.states:
                    lives[train, trackside, life.stream].append(life)
    return Trial(journeys, capture, rows, start, dict(lives))


def _columns(capture, *names):
    return capture.table("timeline").select(names).rows()


def _second(time):
    return (time - files.START).total_seconds()


def _joined(intervals, key=lambda state: state):
    """Those that touch and have one key become one. The product tells two gaps apart, each with its reason."""
    joined = []
    for state, start, end in intervals:
        if joined and (joined[-1][0], joined[-1][2]) == (key(state), start):
            start = joined.pop()[1]
        joined.append((key(state), start, end))
    return joined


def _modelled(lives):
    return [interval for life in lives for interval in life.intervals()]


def test_the_sessions_meet_every_mishap_and_reach_every_state():
    met = sum((journey.met for seed in SEEDS for journey in trial(seed).journeys), Counter())
    chances = ("mid-session", "other values", "two streams", "never begins", "dies", "never resumed", "another channel")
    assert set(met) == {*simulated.TROUBLES, *simulated.TURNS, *simulated.ENDINGS, *chances}
    states = Counter(state for lives in trial(0).lives.values() for state, *_ in _modelled(lives))
    del states["unknown"]  # it is rare, and has tests of its own below
    assert set(states) == {"waiting", "usable", "gap", "timeout", "suspension", "do_not_use"}
    assert min(states.values()) >= 10


@pytest.mark.parametrize("seed", SEEDS)
class TestAgainstTheModel:
    def test_the_timeline_is_the_same(self, seed):
        ours = trial(seed).intervals()
        assert set(ours) == set(trial(seed).lives)
        for stream, lives in trial(seed).lives.items():
            assert _joined(ours[stream]) == _joined(_modelled(lives)), stream

    def test_a_life_has_no_holes_and_no_overlaps(self, seed):
        for stream, intervals in trial(seed).intervals().items():
            assert all(start < end for _, start, end in intervals), stream
            whole = [(None, life.start, life.start + len(life.states)) for life in trial(seed).lives[stream]]
            assert _joined(intervals, key=lambda _: None) == _joined(whole), stream

    def test_availability_is_the_same(self, seed):
        rows = trial(seed).capture.table("streams").select("number", "availability").rows()
        ours = {trial(seed).stream_of(number): share for number, share in rows}
        for stream, lives in trial(seed).lives.items():
            ticks = Counter(state for life in lives for state in life.states if state not in ("waiting", "unknown"))
            assert ours[stream] == (pytest.approx(ticks["usable"] / ticks.total()) if ticks else None), stream

    def test_each_timeout_is_counted_in_a_finding_and_nothing_else_is(self, seed):
        raised = Counter()
        for number, code, count in trial(seed).capture.table("findings").select("number", "code", "count").rows():
            if code in ("stream.timeout", "stream.silent"):
                raised[trial(seed).stream_of(number)] += count
        timeouts = Counter(
            stream
            for stream, lives in trial(seed).lives.items()
            for state, *_ in _modelled(lives)
            if state == "timeout"
        )
        assert raised == timeouts


def states_of(capture):
    """For each connection, its states with their seconds after START."""
    rows = _columns(capture, "connection", "state", "start", "end")
    return [
        [(state, _second(start), _second(end)) for _, state, start, end in intervals]
        for _, intervals in groupby(rows, key=lambda row: row[0])
    ]


def timed(script):
    events = s._in_order([script], wire.T_TRAIN)
    return [second for second, *_ in events], [data for *_, data in events]


def cut(script, first, last):
    """The frames of these seconds keep one byte of their message."""
    times, frames = cutting.frames_of("udp", *timed(script))
    return files.load_bytes(cutting.snapped(times, frames, [43 if first <= time <= last else None for time in times]))


def with_hole(script, first, last):
    """On TCP, with trackside's segments of these seconds missing."""
    times, messages = timed(script)
    _, frames = cutting.frames_of("tcp", times, messages)
    kept = [(times[0], frame) for frame in frames[:2]]
    for time, data, frame in zip(times, messages, frames[2:], strict=True):
        if data[0] >= 128 or not first <= time <= last:
            kept.append((time, frame))
    return files.load_bytes(files.pcap([frame for _, frame in kept], [time for time, _ in kept]))


def unread(script, first, last):
    """As a log, whose lines of these seconds are in a code that is not read."""
    lines = (
        f"{files.START + timedelta(seconds=time):%Y-%m-%dT%H:%M:%S.%f}Z {'TX' if data[0] >= 128 else 'RX'} "
        + (b32encode(data).decode() if first <= time <= last else data.hex())
        for time, data in zip(*timed(script), strict=True)
    )
    return files.load_bytes("\n".join(lines).encode() + b"\n")


WAITING = ("waiting", -4.8, 0)
BLINDS = pytest.mark.parametrize("blind", [cut, with_hole, unread])


@BLINDS
def test_what_the_capture_missed_is_unknown_and_held_against_nobody(blind):
    capture = blind(s.opening() + s.flow(0, 40), 11, 25)
    assert states_of(capture) == [[WAITING, ("usable", 0, 11), ("unknown", 11, 26), ("usable", 26, 40)]]
    assert capture.table("streams").select("availability", "unknown").rows() == [(1, 15)]
    assert cutting.errors(capture) == []


@BLINDS
def test_a_silence_that_the_capture_saw_only_in_part_is_no_timeout(blind):
    capture = blind(s.opening() + s.flow(0, 10) + s.flow(14, 14) + s.flow(19, 30), 14, 14)
    ((*_, state, _),) = states_of(capture)
    assert (state[0], state[2]) == ("unknown", 19)
    assert "timeout" not in capture.table("timeline")["state"]
    assert cutting.verdict_of(capture) == "INCONCLUSIVE"


@pytest.mark.parametrize("blind", [cut, unread])
def test_a_timeout_stands_if_the_capture_went_blind_only_afterwards(blind):
    other = s.allocation(-3, 1, service=1) + s.flow(0, 40, stream=1, band="L5", delay=0.5)
    capture = blind(s.opening() + s.flow(0, 10) + s.flow(25, 40) + other, 25, 25)
    states = capture.table("timeline").filter(NID_GAMS=0).select("state", "start").rows()
    assert [(state, _second(start)) for state, start in states[2:4]] == [("gap", 11), ("timeout", 16)]
    assert [state for state, _ in states[4:]] == ["unknown", "usable"]
    assert [code for _, code, _ in cutting.errors(capture)] == ["stream.timeout"]


@BLINDS
def test_a_suspension_whose_end_was_missed_is_not_held_to_go_on(blind):
    capture = blind(s.opening() + s.flow(0, 10) + s.suspension(10.5) + s.resumption(30) + s.flow(31, 40), 30.1, 33)
    ((*before, suspension, unknown, usable),) = states_of(capture)
    assert before == [WAITING, ("usable", 0, 10.5)]
    assert (suspension[:2], unknown[0], usable) == (("suspension", 10.5), "unknown", ("usable", 34, 40))
    assert 10.7 <= unknown[1] <= 30.2
    assert cutting.errors(capture) == []


def test_a_refused_suspension_does_not_start_the_timeout_afresh():
    refusals = [event for second in (14, 18, 22) for event in s.asks(second, 176) + s.error(second + 0.2, 255)]
    capture = s.play(s.opening() + s.flow(0, 10) + refusals + s.flow(26, 30))
    assert states_of(capture) == [
        [WAITING, ("usable", 0, 11), ("gap", 11, 16), ("timeout", 16, 26), ("usable", 26, 30)]
    ]


def moved(old, new):
    """One train and one trackside. The second script is played on another port."""
    events = sorted(
        (*event, port) for port, script in enumerate((old, new)) for event in zip(*timed(script), strict=True)
    )
    frames = [files.udp_frame(data, train=(files.TRAIN[0], files.TRAIN[1] + port)) for _, data, port in events]
    return files.load_bytes(files.pcap(frames, [time for time, *_ in events]))


def test_a_train_that_moves_to_a_new_connection_gives_up_the_old_one():
    capture = moved(s.opening() + s.flow(0, 10), s.connection(10.5) + s.allocation(11) + s.flow(12, 40))
    assert states_of(capture) == [[WAITING, ("usable", 0, 10.7)], [("waiting", 11.2, 12), ("usable", 12, 40)]]
    assert cutting.errors(capture) == []


def test_moving_does_not_excuse_a_timeout_before_it():
    capture = moved(s.opening() + s.flow(0, 10), s.connection(20) + s.allocation(21) + s.flow(22, 40))
    assert states_of(capture)[0] == [WAITING, ("usable", 0, 11), ("gap", 11, 16), ("timeout", 16, 20.2)]
    assert [code for _, code, _ in cutting.errors(capture)] in (["stream.silent"], ["stream.timeout"])

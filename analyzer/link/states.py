"""Run each dialogue through the procedure, to find its changes of state and the messages that are out of order."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from analyzer.dissection.core import Dissection, as_of, once
from analyzer.layout.columns import schema
from analyzer.link.directions import lacks
from analyzer.link.sessions import control_messages, ga_messages
from analyzer.link.visibility import unreadable, unseen_until
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.states import Dialogue, State, transition

_KIND = pl.col("NID_MESSAGE")
_CHANGING = [
    nid.SESSION_ERROR,
    *(kind for kind, rule in p.PROCEDURE.items() if rule.session_after or rule.stream_after),
]
_OPENING = (nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED, nid.STREAM_ALLOCATED)
# A stream's state as the train sees it: the train stops using a stream as soon as it asks to suspend it.
_HELD = {p.ALLOCATED: p.ALLOCATED, p.SUSPENDING: p.SUSPENDED, p.SUSPENDED: p.SUSPENDED}

_BREACH = schema(step=pl.UInt32, of_stream=pl.Boolean, state=pl.String, state_since=pl.Int32)
_SESSION_CHANGE = schema(number=pl.Int32, dialogue=pl.Int32, state=pl.String)
_STREAM_CHANGE = schema(number=pl.Int32, stream=pl.Int32, state=pl.String)


@dataclass(frozen=True)
class Walk:
    """The changes of state of all `sessions` and `streams`, and the `breaches` of the procedure.

    A breach is a run of messages that the `state` of their session, or `of_stream`, does not allow.
    A stream's `state` is allocated, suspended, or empty from the message that ends it.
    """

    breaches: pl.DataFrame
    sessions: pl.DataFrame
    streams: pl.DataFrame


class _Step(NamedTuple):
    """The first of some messages that are judged alike.

    `unknown_since` is the latest message before which a state may have changed without the capture showing it.
    """

    step: int
    number: int
    dialogue: int
    stream: int
    NID_MESSAGE: int
    M_GAERR: int | None
    arrival: float
    unknown_since: int


@dataclass
class _Dialogue(Dialogue):
    unknown_since: int = 0
    crossed: tuple[State, str, float] = (State(p.CLOSED), "", 0)  # the session's state before, who changed it, when


@once
def walk(d: Dissection) -> Walk:
    steps = _steps(d)
    dialogues: dict[int, _Dialogue] = defaultdict(_Dialogue)
    breaches, sessions, streams = [], [], []
    for step in map(_Step._make, steps.select(_Step._fields).iter_rows()):
        dialogue = dialogues[step.dialogue]
        session, held = dialogue.session.name, _held(dialogue)
        rule = transition(step.NID_MESSAGE, step.M_GAERR)
        _infer(dialogue, step, rule)
        if breach := _breach(dialogue, step, rule):
            breaches.append((step.step, *breach))
        _apply(dialogue, step, rule)
        if dialogue.session.name != session or dialogue.session.since == step.number:
            sessions.append((step.number, step.dialogue, dialogue.session.name))
        now = _held(dialogue)
        streams += [(step.number, key, now.get(key)) for key in held | now if held.get(key) != now.get(key)]
    return Walk(
        steps.join(pl.DataFrame(breaches, _BREACH, orient="row"), on="step", maintain_order="left"),
        pl.DataFrame(sessions, _SESSION_CHANGE, orient="row"),
        pl.DataFrame(streams, _STREAM_CHANGE, orient="row"),
    )


def _held(dialogue: _Dialogue) -> dict[int, str]:
    """Return the streams that the train has, each allocated or suspended."""
    if dialogue.session.name not in p.OPEN:
        return {}
    return {stream: _HELD[state.name] for stream, state in dialogue.streams.items() if state.name in _HELD}


def _infer(dialogue: _Dialogue, step: _Step, rule: p.Transition) -> None:
    """Where the capture began late or missed something, assume the state that this message needs."""
    if step.unknown_since > dialogue.unknown_since:
        dialogue.unknown_since = step.unknown_since
        dialogue.session, dialogue.other_streams = State(dialogue.session.name), State(p.NOT_ALLOCATED)
        dialogue.streams = {stream: State(state.name) for stream, state in dialogue.streams.items()}
    if not dialogue.session.sure and dialogue.session.name not in rule.session and not rule.session_after:
        dialogue.session = State(p.ESTABLISHED)
    stream = dialogue.stream(step.stream)
    if not stream.sure and stream.name not in rule.stream and (rule.stream_after or step.NID_MESSAGE == nid.GA_MESSAGE):
        dialogue.streams[step.stream] = State(p.ALLOCATED)


def _breach(dialogue: _Dialogue, step: _Step, rule: p.Transition) -> tuple[bool, str, int] | None:
    """If the message is not allowed, return whether the stream's state forbids it, that state, and since when."""
    session, stream = dialogue.session, dialogue.stream(step.stream)
    before, changer, changed = dialogue.crossed
    crossing = changer != rule.sender and step.arrival - changed <= p.CROSSING_SECONDS
    if session.sure and session.name not in rule.session:
        lawful_before = crossing and (not before.sure or before.name in rule.session)
        return None if lawful_before else (False, session.name, session.since)
    return (True, stream.name, stream.since) if stream.sure and stream.name not in rule.stream else None


def _apply(dialogue: _Dialogue, step: _Step, rule: p.Transition) -> None:
    before = dialogue.session
    dialogue.step(step.NID_MESSAGE, rule, step.stream, step.number)
    if dialogue.session != before:
        dialogue.crossed = before, rule.sender, step.arrival


def _steps(d: Dissection) -> pl.DataFrame:
    """Group the messages of one kind that lie between two changes of state, so that each group is judged once."""
    changes = control_messages(d).filter(_KIND.is_in(_CHANGING))
    changes = changes.select("number", "dialogue", change="number", changed="arrival")
    messages = ga_messages(d).filter(_KIND != nid.ACKNOWLEDGEMENT)
    messages = as_of(_with_unknown_since(d, messages), changes, "dialogue")
    crossing = pl.col("arrival") - pl.col("changed") <= p.CROSSING_SECONDS
    steps = messages.group_by("stream", "NID_MESSAGE", "change", "unknown_since", crossing=crossing).agg(
        pl.col("number", "dialogue", "NID_GAMS", "arrival").first(), count=pl.len(), last=pl.col("number").last()
    )
    errors = control_messages(d).filter(pl.col("M_GAERR").is_in(list(p.ERRORS))).select("number", "M_GAERR")
    return steps.join(errors, on="number", how="left").sort("number").with_row_index("step")


def _with_unknown_since(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    """Add the latest message number by which a session or a stream may have been opened without being captured."""
    number = pl.col("number")
    unheard = lacks(d, "track_to_train") | (lacks(d, "train_to_track") & (_KIND == nid.SESSION_ESTABLISHED))
    unseen = unseen_until(messages, unreadable(d, _OPENING), "before").clip(upper_bound=number)
    return messages.with_columns(unknown_since=pl.when(unheard).then(number).otherwise(unseen).fill_null(0))

"""Pair each message with those that answer, acknowledge or repeat it."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import UNKNOWN_CLOCK
from analyzer.layout.buffer import Ints
from analyzer.link.sessions import control_messages, ga_messages
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import MESSAGES_0F, TRACK_HEADER_BITS
from analyzer.protocols.airgap.procedure import PROCEDURE, STREAM_OF_ERROR
from analyzer.protocols.airgap.variables import NID_GAMS

ANSWERS = {kind: rule.answer for kind, rule in PROCEDURE.items() if rule.answer}

_KIND = pl.col("NID_MESSAGE")
_TOPIC = ("dialogue", "answer", "NID_GAMS")
_ALSO_UNASKED = [kind for kind, rule in PROCEDURE.items() if rule.unasked]
_NO_STREAM = -1
_LONGEST_WAIT = 30  # seconds, or three timeouts: a later copy is no retransmission

# For each M_GAERR, the answers that a message 66 can stand in for, and on which streams.
_REFUSALS = pl.DataFrame(
    sorted(
        {
            (error, rule.answer, stream)
            for kind, rule in PROCEDURE.items()
            for error in rule.refusals
            for stream in (NID_GAMS.raw_range if NID_GAMS in MESSAGES_0F[kind].fields else (_NO_STREAM,))
            if STREAM_OF_ERROR.get(error, stream) == stream
        }
    ),
    {"M_GAERR": pl.Int16, "answer": pl.Int16, "NID_GAMS": pl.Int16},
    orient="row",
)


def retry_timeout(d: Dissection) -> pl.Expr:
    """Return the seconds after which a message is sent again, by its NID_MESSAGE; empty where the ICD gives none."""
    timeouts = {
        kind: getattr(d.settings, rule.timer.name.lower()) / 1000 for kind, rule in PROCEDURE.items() if rule.timer
    }
    return _KIND.replace_strict(timeouts, default=None, return_dtype=pl.Float64)


def is_off_its_timer(d: Dissection, waited: pl.Expr) -> pl.Expr:
    return (waited - retry_timeout(d)).abs().round(6) > d.settings.retry_tolerance / 1000


@once
def answers(d: Dissection) -> pl.DataFrame:
    """Return each answer with the latest `request` that it fits, if there is one."""
    requests = _requests(d).select("number", *_TOPIC, request="number")
    matched = as_of(_answers(d), requests, *_TOPIC)
    return matched.group_by("number").agg(pl.col("request").max()).sort("number")


@once
def requests(d: Dissection) -> pl.DataFrame:
    """Return each request with the message by which it was `answered`.

    An answer serves the latest request, and also those that came just before it.
    """
    following = _answers(d).select("number", *_TOPIC, answered="number", answered_at="arrival")
    table = _requests(d).join_asof(following, on="number", by=_TOPIC, strategy="forward", check_sortedness=False)
    is_latest = pl.col("number").is_in(answers(d)["request"].drop_nulls().implode())
    in_time = pl.col("answered_at") - pl.col("arrival") <= d.settings.answer_timeout / 1000
    return table.with_columns(answered=pl.when(is_latest | in_time).then("answered"))


def _requests(d: Dissection) -> pl.DataFrame:
    table = control_messages(d).filter(_KIND.is_in(list(ANSWERS)))
    return table.with_columns(
        pl.col("NID_GAMS").fill_null(_NO_STREAM), answer=_KIND.replace_strict(ANSWERS, return_dtype=pl.Int16)
    )


def _answers(d: Dissection) -> pl.DataFrame:
    control = control_messages(d)
    granted = control.filter(_KIND.is_in(list(ANSWERS.values())))
    granted = granted.with_columns(pl.col("NID_GAMS").fill_null(_NO_STREAM), answer=_KIND)
    refused = control.drop("NID_GAMS").join(_REFUSALS, on="M_GAERR")
    return pl.concat(part.select("number", "arrival", *_TOPIC) for part in (granted, refused)).sort("number")


@once
def acknowledgements(d: Dissection) -> pl.DataFrame:
    """Return each well-formed 146 with its `echo`, and the message that it `acknowledges`, if that was captured."""
    echoes = (
        airgap(d).table("messages", "T_TRAIN_ECHOED", raw=True).select("number", echo="T_TRAIN_ECHOED").drop_nulls()
    )
    table = ga_messages(d).filter(NID_MESSAGE=nid.ACKNOWLEDGEMENT).join(echoes, on="number", maintain_order="left")
    sent = headers(d).lazy().filter(direction="track_to_train")
    sent = sent.select(
        "number", "dialogue", "M_ACK", echo=pl.col("ticks").fill_null(UNKNOWN_CLOCK), acknowledges="number"
    )
    stamped = sent.filter(pl.col("echo").is_in(echoes["echo"].unique().implode())).collect()
    # Where two messages share a stamp, the one that asked is meant.
    asked = as_of(table.select("number", "dialogue", "echo"), stamped.filter(M_ACK=1), "dialogue", "echo")[
        "acknowledges"
    ]
    table = as_of(table, stamped.drop("M_ACK"), "dialogue", "echo")
    return table.with_columns(acknowledges=pl.coalesce(asked, "acknowledges"))


@once
def transmissions(d: Dissection) -> pl.DataFrame:
    """Return every GA message that asks for acknowledgement, with the message by which it was `acknowledged`.

    A retransmission has the content of its `original`, and counts its `attempt` from 1. The original's is 0.
    """
    table = ga_messages(d).filter(M_ACK=1)
    first = acknowledgements(d).group_by("acknowledges").agg(acknowledged=pl.col("number").min())
    table = table.join(first, left_on="number", right_on="acknowledges", how="left", maintain_order="left")
    keys = ("dialogue", "NID_MESSAGE", "content")
    table = table.with_columns(content=_contents(d, table["number"])).sort(*keys, "number")
    same, waited = pl.all_horizontal(pl.col(key).diff() == 0 for key in keys), pl.col("arrival").diff()
    # What was acknowledged is not sent again, unless the 146 was lost beyond the tap. Data may be sent anew at any
    # time, so only a message 62 can show that.
    settled = (pl.col("acknowledged").shift() < pl.col("number")) & (
        (_KIND != nid.GA_MESSAGE) | is_off_its_timer(d, waited)
    )
    again = same & (waited <= pl.max_horizontal(3 * retry_timeout(d), _LONGEST_WAIT)) & ~settled.fill_null(False)
    original = pl.when(~again.fill_null(False)).then("number").forward_fill()
    table = table.with_columns(original=original, waited=pl.when(again).then(waited)).sort("number")
    return table.with_columns(attempt=pl.int_range(pl.len()).over("original")).drop("content")


def _contents(d: Dissection, numbers: pl.Series) -> Ints:
    """Number the messages' bodies, so that two have the same number if they differ only in their header."""
    start, length = d.records.rows.select("start", "length")[numbers - 1].to_numpy().T
    contents = np.zeros(len(start), np.int64)
    for size in np.unique_values(length).tolist():
        these = np.flatnonzero(length == size)
        bodies = d.records.buffer.aligned(start[these] * 8 + TRACK_HEADER_BITS, size * 8 - TRACK_HEADER_BITS)
        contents[these] = np.unique_inverse(bodies.view(f"V{bodies.shape[1]}").ravel()).inverse_indices * 1024 + size
    return contents


@once
def links(d: Dissection) -> pl.DataFrame:
    """Return each pair twice, once from either side: a message, its `relation` to an `other`, and their `delay`."""
    copies = transmissions(d).filter(pl.col("attempt") > 0)
    # A message that may come unasked is not paired with an old request, unless it is the first answer to it.
    later = of_message(headers(d), answers(d), "NID_MESSAGE", "arrival")
    age = pl.col("arrival") - headers(d)["arrival"].gather(later["request"] - 1)
    later = later.filter(~_KIND.is_in(_ALSO_UNASKED) | (age <= _LONGEST_WAIT)).select("number", "request")
    answered = pl.concat([later, requests(d).select(number="answered", request="number")]).unique()
    ties = (
        ("Answers", "Answered by", answered.select("number", other="request")),
        ("Acknowledges", "Acknowledged by", acknowledgements(d).select("number", other="acknowledges")),
        ("Repeats", "Repeated by", copies.select("number", other="original")),
    )
    parts = []
    for forward, backward, pairs in ties:
        pairs = pairs.drop_nulls()
        parts.append(pairs.with_columns(relation=pl.lit(forward)))
        parts.append(pairs.select(number="other", other="number", relation=pl.lit(backward)))
    table = of_message(headers(d), pl.concat(parts).sort("number", "other"), "arrival")
    return table.with_columns(
        delay=(pl.col("arrival") - headers(d)["arrival"].gather(table["other"] - 1)).abs().round(6)
    )

"""clock.*: the train's clock, trackside's estimate of it, and the capture's clock against GNSS time."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import FROM_TRAIN, TICKS_PER_SECOND
from analyzer.findings.cases import BOTH_DIRECTIONS, GA_MESSAGES, KNOWN_SENDER, TIMES, among, cases, stream_cases
from analyzer.findings.folding import if_many, in_runs
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import CAPTURE, ERROR, NOTE, SENDER, TRACKSIDE, WARNING, Need, rule
from analyzer.link import estimates
from analyzer.link.latency import latencies
from analyzer.link.sessions import ga_messages
from analyzer.link.stamps import out_of_order
from analyzer.protocols.airgap.messages import T_TRAIN_BIT

_NEIGHBOURS_MAY_CLEAR = 10  # seconds for which a live watch waits, as a clock is judged by the messages around
_SECONDS = pl.col("ticks") / TICKS_PER_SECOND


@once
def _stamped(d: Dissection) -> pl.DataFrame:
    return ga_messages(d).select("number", "dialogue", "direction", "ticks").drop_nulls("ticks")


def _after_another_stamp(d: Dissection) -> pl.DataFrame:
    """The first stamp of each sender has none before it, unless an ETCS message gave one."""
    firsts = headers(d).lazy().filter("header_ok").group_by("dialogue", "direction").agg(pl.col("number").min())
    return _stamped(d).select("number").filter(~pl.col("number").is_in(firsts.collect()["number"].implode()))


@once
def _silent_trains(d: Dissection) -> bool | pl.Expr:
    heard = headers(d).lazy().filter("header_ok").group_by("dialogue").agg(heard=FROM_TRAIN.any()).collect()
    return among("dialogue", heard.filter(~pl.col("heard"))["dialogue"])


_TRAIN_CLOCK = (BOTH_DIRECTIONS, Need("the train sends no stamp", _silent_trains))


@rule(
    "clock.order",
    ERROR,
    clause="SUBSET-026-3 3.16.3",
    party=SENDER,
    when="T_TRAIN is not later than the one before in that direction",
    advice="Make the sender stamp each message later than the last, by at least one tick of 10 ms.",
    cases=cases("GA message that follows another from its sender", _after_another_stamp),
    needs=(KNOWN_SENDER,),
)
def order(d: Dissection) -> Iterator[Found]:
    yield found(
        out_of_order(d),
        "T_TRAIN is {T_TRAIN} s, but message {previous:#} had {T_TRAIN_before} s; "
        "each must be later than the last (SUBSET-026-3, 3.16.3).{lasting}",
        in_runs("streak"),
        if_many("lane"),
        bit=T_TRAIN_BIT,
        subject=("direction",),
        T_TRAIN=_SECONDS,
        T_TRAIN_before=pl.col("before") / TICKS_PER_SECOND,
    )


@rule(
    "clock.ahead",
    ERROR,
    clause="SUBSET-026-3 3.16.3.2",
    party=TRACKSIDE,
    when="Trackside's stamp is ahead of the train's clock",
    advice="Make trackside derive T_TRAIN from the train's latest stamp, so that it never leads.",
    cases=cases(
        "stamped GA message from trackside", lambda d: _stamped(d).select("number", "direction").filter(~FROM_TRAIN)
    ),
    needs=(*_TRAIN_CLOCK, KNOWN_SENDER),
    live=_NEIGHBOURS_MAY_CLEAR,
)
def ahead(d: Dissection) -> Iterator[Found]:
    yield found(
        estimates.ahead(d),
        "T_TRAIN is at least {by:.2} s ahead of the train's clock, by the stamp of message {witness:#}. "
        "Trackside's estimate may lag, but never lead (SUBSET-026-3, 3.16.3.2).{lasting}",
        in_runs("dialogue"),
        bit=T_TRAIN_BIT,
    )


@rule(
    "clock.drift",
    WARNING,
    clause="SUBSET-026-3 3.16.3",
    party=SENDER,
    when="Stamps lag the train's clock by far, or never advance",
    advice="Check that the sender fills T_TRAIN from a running clock, in ticks of 10 ms.",
    cases=GA_MESSAGES,
    needs=_TRAIN_CLOCK,
    live=_NEIGHBOURS_MAY_CLEAR,
)
def drift(d: Dissection) -> Iterator[Found]:
    """A dialogue gets one finding, for the first of these signs that it shows."""
    signs = (
        (estimates.standing(d), Phrase(pl.col("ticks").is_null(), "is unknown", "stays at {T_TRAIN} s")),
        (estimates.crawling(d), Phrase(pl.lit(True), "hardly advances while T_GAM does")),
        (estimates.lagging(d), Phrase(pl.lit(True), "lags that of message {witness:#} by at least {by:.2} s")),
    )
    reported: list[int] = []
    for rows, sign in signs:
        if (new := rows.filter(~pl.col("dialogue").is_in(reported))).height:
            yield found(
                new.with_columns(T_TRAIN=headers(d)["ticks"].gather(new["number"] - 1) / TICKS_PER_SECOND),
                "T_TRAIN {sign}, so the receiver cannot tell a message's age (SUBSET-026-3, 3.16.3).{lasting}",
                in_runs("dialogue"),
                bit=T_TRAIN_BIT,
                sign=sign,
            )
            reported += new["dialogue"].unique().to_list()


@rule(
    "clock.offset",
    NOTE,
    party=CAPTURE,
    when="The capture's clock is off GNSS time, so only the variation of delays is judged",
    advice="Set the capturing machine's clock by NTP or GNSS.",
    cases=stream_cases("message 62 with a T_GAM", lambda d: latencies(d).table),
    needs=(TIMES,),
    live=_NEIGHBOURS_MAY_CLEAR,
    looks_back=True,
    merge=lambda findings: findings.head(1),
)
def offset(d: Dissection) -> Iterator[Found]:
    if seconds := latencies(d).offset:
        yield found(
            latencies(d).table.head(1),
            f"By the capture's clock the quickest messages arrive {abs(seconds):,.3f} s "
            f"{'after' if seconds > 0 else 'before'} their T_GAM (clause 4.4.2.15). "
            "That clock is off GNSS time, so only the variation of delays is judged.",
            seconds=seconds,
        )

"""stream.*: whether a stream brings a valid message at every interval."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import could_be_allowed
from analyzer.findings.cases import DELAYS, KNOWN_SENDER, NATIONAL_VALUES, stream_cases
from analyzer.findings.folding import if_many, in_runs
from analyzer.findings.found import Found, Phrase, at_field, found
from analyzer.findings.rule import DEDUCED, ERROR, LINK, TRACKSIDE, WARNING, rule
from analyzer.layout.columns import chosen
from analyzer.link import timing
from analyzer.link.latency import latencies
from analyzer.link.packets import IS_VALID, periods, stream_packets
from analyzer.link.silences import INTERVAL, TIMEOUT, timeouts
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import ALLOCATED

_SLOW_RUN_SECONDS = 10
_SECONDS = pl.col("until") - pl.col("since")
_IN_ALL = pl.col("carried") + _SECONDS
_LIMIT = "T_GATIMEOUT is {timeout} s (clause 4.4.2.16).{added}{again}{assumption}"
_ADDED = Phrase(
    pl.col("carried") > 0,
    " Before it was last stopped, the stream had brought nothing valid for {carried} s since message {carried_from:#}.",
)
_SILENT_AGAIN = Phrase(
    pl.col("count") > 1, " The stream has {count} such silences, up to message {last:#}; the longest is {longest} s."
)
_STEPS = stream_cases(
    "pair of successive messages on a stream",
    lambda d: chosen(timing.intervals(d), ["number"], pl.col("step").is_not_null()),
    in_logs=True,
)


@rule(
    "stream.gap",
    WARNING,
    clause="20E087 4.4.2.20",
    party=LINK,
    when="T_GAM steps by more than 1.5 T_NVGAMBUR",
    advice="Read the outage's reason, which says what else the connection carried at the time.",
    cases=_STEPS,
    needs=NATIONAL_VALUES,
)
def gap(d: Dissection) -> Iterator[Found]:
    yield found(
        timing.gaps(d),
        "{step} {seconds} s where T_NVGAMBUR is {interval} s (clause 4.4.2.20). Messages missing: {missing}."
        "{again}{assumption}",
        if_many("stream", longest=pl.col("seconds").max(), missing_in_all=pl.col("missing").sum()),
        bit=at_field(d, "ga", "T_GAM"),
        step=Phrase(pl.col("by_arrival"), "T_GAM is unknown, and this comes after", "T_GAM steps by"),
        interval=INTERVAL,
        again=Phrase(
            pl.col("count") > 1,
            " The stream has {count} gaps, up to message {last:#}; the longest is {longest} s, "
            "and {missing_in_all} messages are missing in all.",
        ),
    )


@once
def _timeouts(d: Dissection) -> pl.DataFrame:
    """Each sits on the message with which the stream returns, or else on the last one before the silence."""
    table = timeouts(d).with_columns(number=pl.coalesce("returns", "after"), inconclusive=could_be_allowed(d, _IN_ALL))
    return table.sort("number")


def _after_a_wait(d: Dissection) -> pl.DataFrame:
    """The valid messages that follow a message 61 or another valid message."""
    return chosen(stream_packets(d), ["number"], IS_VALID, pl.col("period") < pl.col("number"))


@rule(
    "stream.timeout",
    ERROR,
    clause="20E087 4.4.2.16",
    party=LINK,
    when="A valid message 62 comes more than T_GATIMEOUT after the last",
    advice="Read the outage's reason, which says what else the connection carried at the time.",
    cases=stream_cases("wait for a valid message 62", _after_a_wait),
    needs=(*NATIONAL_VALUES, KNOWN_SENDER),
)
def timeout(d: Dissection) -> Iterator[Found]:
    yield found(
        _timeouts(d).filter("sure", pl.col("returns").is_not_null()),
        "This valid message comes {seconds} s after {start}, message {after:#}; " + _LIMIT,
        if_many("stream", "inconclusive", longest=_SECONDS.max()),
        inconclusive=pl.col("inconclusive"),
        seconds=pl.col("arrival") - pl.col("since"),
        start=Phrase(pl.col("first"), "the stream was allocated", "the last"),
        timeout=TIMEOUT,
        added=_ADDED,
        again=_SILENT_AGAIN,
    )


@rule(
    "stream.silent",
    ERROR,
    clause="20E087 4.4.2.16",
    party=LINK,
    when="The stream times out and does not return, or never begins",
    advice="Make trackside keep an allocated stream flowing, or suspend it with a message 65.",
    cases=stream_cases(
        "allocated stream", lambda d: periods(d).filter(pl.col("until") > pl.col("since"), state=ALLOCATED)
    ),
    needs=(*NATIONAL_VALUES, KNOWN_SENDER),
)
def silent(d: Dissection) -> Iterator[Found]:
    yield found(
        _timeouts(d).filter("sure", pl.col("returns").is_null()),
        "No valid message follows {start} in the {seconds} s until {end}; " + _LIMIT,
        if_many("stream", "inconclusive", longest=_SECONDS.max()),
        inconclusive=pl.col("inconclusive"),
        # Until the stream is stopped it may return, also after a reconnection, and that is `stream.timeout`.
        sure_at=pl.when(pl.col("stopper") != nid.SESSION_ESTABLISHED).then("ender"),
        start=Phrase(pl.col("first"), "this allocation", "this one"),
        seconds=_SECONDS,
        end=Phrase(pl.col("ender").is_null() & ~pl.col("abandoned"), "the capture ends", "the stream is stopped"),
        timeout=TIMEOUT,
        added=_ADDED,
        again=_SILENT_AGAIN,
    )


def undecided_silences(d: Dissection) -> Found:
    """For `capture.unread`: silences that the capture saw only in part, and whose losses it cannot all explain."""
    undecided = _timeouts(d).filter(~pl.col("sure"), pl.col("unseen") < pl.col("lost"))
    return found(
        undecided.with_columns(number="after").sort("number"),
        "No valid message is seen for {seconds} s after this one, but the capture missed part of that time, "
        "and cannot show whether the stream timed out.{again}",
        if_many("stream", longest=_SECONDS.max()),
        inconclusive=True,
        seconds=_SECONDS,
        again=_SILENT_AGAIN,
    )


@rule(
    "stream.repeat",
    WARNING,
    clause="20E087 4.4.2.15",
    party=TRACKSIDE,
    when="T_GAM repeats or runs back",
    advice="Make trackside send each SBAS message once, in order, with the time at which it was received.",
    cases=_STEPS,
)
def repeat(d: Dissection) -> Iterator[Found]:
    wrong = (pl.col("step") <= 0) & ~pl.col("by_arrival")
    table = timing.intervals(d).with_columns(streak=(~wrong.fill_null(False)).cum_sum()).filter(wrong)
    table = of_message(headers(d), table.select("number", "offset", "stream", "step", "streak", "copy"), "M_ACK")
    # A new message that asks for acknowledgement is the retransmission of one that was lost before the tap.
    yield found(
        table.filter(pl.col("copy") | pl.col("M_ACK").ne_missing(1) | (pl.col("step") == 0)),
        "T_GAM {fault}, though this is no retransmission; it should advance (clause 4.4.2.15).{lasting}",
        in_runs("streak"),
        if_many("stream"),
        bit=at_field(d, "ga", "T_GAM"),
        fault=Phrase(pl.col("step") == 0, "repeats", "runs back by {seconds} s"),
        seconds=-pl.col("step") / 1000,
    )


@rule(
    "stream.latency",
    WARNING,
    clause=DEDUCED,
    party=LINK,
    when="Delivery takes more than T_GATIMEOUT",
    advice="Look for a queue between trackside's receiver and the tap.",
    cases=stream_cases("message 62 with a T_GAM", lambda d: latencies(d).table),
    needs=DELAYS,
)
def latency(d: Dissection) -> Iterator[Found]:
    delays = latencies(d)
    yield found(
        delays.table.filter("possible", pl.col("latency") > TIMEOUT + 1e-7),
        f"Delivery takes up to {{worst}} s {'longer than the quickest' if delays.relative else 'from T_GAM'}; "
        "T_GATIMEOUT is {timeout} s (deduced from clause 4.4.2.16).{lasting}{assumption}",
        in_runs("stream", apart=_SLOW_RUN_SECONDS, slowest=pl.col("latency").max()),
        if_many("stream", worst=pl.col("slowest").max()),
        bit=at_field(d, "ga", "T_GAM"),
        timeout=TIMEOUT,
    )

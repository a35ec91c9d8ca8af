"""stream.*: whether the train gets fresh data, of the service that it was granted, or any at all."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.clock import TELLS_GNSS_TIME, clock_offset
from analyzer.dissection.core import Dissection, as_of
from analyzer.dissection.streams import allocations, ga_packets
from analyzer.findings.cases import KNOWN_SENDER, NATIONAL_VALUES, among, has_streams, messages, stream_cases
from analyzer.findings.folding import per_dialogue
from analyzer.findings.found import Found, Phrase, at_field, found
from analyzer.findings.rule import AT_THE_END, DEDUCED, ERROR, LINK, TRACKSIDE, WARNING, Need, rule
from analyzer.layout.columns import chosen
from analyzer.link.packets import stream_packets
from analyzer.link.sessions import control_messages
from analyzer.link.silences import TIMEOUT
from analyzer.link.validity.channels import wrong_senders
from analyzer.link.validity.freshness import IS_NEW, steady_lag
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.variables import NID_GAP, WEEK_MS

_AGE, _KIND = pl.col("age"), pl.col("NID_MESSAGE")
ONLY_GROWTH = "so of a message's age only its growth can be judged"
_SETTLING_SECONDS = 10  # a live watch needs some messages to learn the clock's offset


def _new_packets(d: Dissection, *conditions: pl.Expr) -> pl.DataFrame:
    return chosen(stream_packets(d), ["number"], IS_NEW, *conditions)


def _lacking(otherwise: str, condition: pl.Expr) -> Need:
    return Need(otherwise, lambda d: among("number", _new_packets(d, condition)["number"]))


@rule(
    "stream.stale",
    ERROR,
    clause="20E087 4.4.2.15",
    party=LINK,
    when="Messages come too old to use, or their T_GAM cannot be right",
    advice="Look for a queue before the tap, and check trackside's T_GAM. If the capture's clock is off, give "
    "--clock-error.",
    cases=stream_cases("message 62", _new_packets),
    needs=(
        _lacking("T_GAM is unknown", pl.col("T_GAM").is_null()),
        Need(f"the capture has no times, {ONLY_GROWTH}", lambda d: clock_offset(d) is None),
        Need(
            f"the capture's clock is off GNSS time, {ONLY_GROWTH} (see --clock-error)", lambda d: clock_offset(d) != 0
        ),
        _lacking(f"the time scale of T_GAM is unknown, {ONLY_GROWTH}", ~TELLS_GNSS_TIME & _AGE.is_not_null()),
        *NATIONAL_VALUES,
        KNOWN_SENDER,
    ),
    live=_SETTLING_SECONDS,
)
def stale(d: Dissection) -> Iterator[Found]:
    packets = stream_packets(d).filter(pl.col("stale").is_not_null() | pl.col("maybe_stale"))
    if packets.is_empty():
        return
    is_absolute = TELLS_GNSS_TIME & (clock_offset(d) == 0)
    too_old = "This message is {age} s {old}, and T_GATIMEOUT is {timeout} s (clause 4.4.2.16).{worst}{lag}{assumption}"
    lag = (
        f" Even the quickest messages are {steady_lag(d):.3g} s old, which may be the error of the capture's clock; "
        "--clock-error settles it."
    )
    yield found(
        packets.filter(pl.col("stale").eq_missing("old") | pl.col("maybe_stale")),
        too_old + "{lasting}",
        per_dialogue("stream", "maybe_stale", oldest=_AGE.max()),
        bit=at_field(d, "ga", "T_GAM"),
        subject=("fault",),
        inconclusive=pl.col("maybe_stale"),
        fault="old",
        timeout=TIMEOUT,
        old=Phrase(is_absolute, "old on arrival", "older on arrival than the quickest"),
        worst=Phrase(pl.col("oldest") > _AGE, " Later ones reach {oldest} s."),
        lag=Phrase(pl.col("maybe_stale") & (steady_lag(d) > TIMEOUT), lag),
    )
    for fault, wording, values in (
        ("ahead", "T_GAM is {seconds} s ahead of the time at which this message arrives", {"seconds": -_AGE}),
        ("out_of_range", f"T_GAM is {{T_GAM}} ms, and a week ends at {WEEK_MS - 1} ms", {}),
        ("stopped", "T_GAM has stopped advancing, though the content is new", {}),
        ("frozen", "The same SBAS message has come, and no other, for longer than T_GATIMEOUT", {}),
    ):
        yield found(
            packets.filter(stale=fault).with_columns(**values),
            wording + " (clause 4.4.2.15). The message is not valid.{lasting}",
            per_dialogue("stream"),
            bit=at_field(d, "ga", "T_GAM"),
            subject=("fault",),
            fault=fault,
        )


def _granted(d: Dissection) -> pl.DataFrame:
    """Return the intact SBAS messages of the streams whose message 61 was captured."""
    return chosen(ga_packets(d), ["number"], "crc_ok", pl.col("NID_GAC").is_not_null())


@rule(
    "stream.channel",
    ERROR,
    clause="20E087 4.4.2.7",
    party=TRACKSIDE,
    when="The stream's content is of another band or satellite than its message 61 names",
    advice="Make message 61 name the service, satellite and provider whose messages trackside relays.",
    cases=stream_cases("SBAS message that follows a message 61", _granted),
    needs=(Need("--band overrides message 61", lambda d: d.settings.band != "auto"), KNOWN_SENDER),
)
def channel(d: Dissection) -> Iterator[Found]:
    grants = allocations(d).select("number", "stream", grant="number")
    yield found(
        as_of(ga_packets(d).filter("wrong_band"), grants, "stream"),
        "This is an {band} message, but message {grant:#} granted the {granted} service (clause 4.4.2.6). "
        "It is not valid.{lasting}",
        per_dialogue("stream", "band"),
        bit=at_field(d, "ga", "M_GAM"),
        subject=("band",),
        granted=pl.when(band="L1").then(pl.lit("L5")).otherwise(pl.lit("L1")),
    )
    yield found(
        wrong_senders(d),
        "Message {grant:#} granted {granted}, but SBAS type {named_by} in message {named_in:#} shows that this comes "
        "from {sender} (clauses 4.4.2.7 and 4.4.2.8). It is not valid.{lasting}",
        per_dialogue("stream", "NID_GAC", "NID_GAP"),
        bit=at_field(d, "ga", "M_GAM"),
        subject=("granted",),
        # A live watch may learn only much later whose the first messages were.
        sure_at=pl.max_horizontal("number", "named_in"),
        granted=_satellite(d.icd, "NID_GAP", "NID_GAC"),
        sender=_satellite(d.icd, "provider", "prn"),
    )


def _satellite(icd: Icd, provider: str, prn: str) -> pl.Expr:
    """Name it as in "EGNOS PRN 136", as far as it is known."""
    name = pl.col(provider).replace_strict(dict(icd.in_force(NID_GAP).names), default=None, return_dtype=pl.String)
    return pl.concat_str(name.replace("Unknown", None), pl.format("PRN {}", prn), separator=" ", ignore_nulls=True)


def _unserved(d: Dissection) -> bool | pl.Expr:
    """Say whether a message's train gets no message 62 in the whole capture."""
    return ~pl.col("train_key").is_in(stream_packets(d)["train_key"].unique().implode()) if has_streams(d) else True


@rule(
    "stream.withheld",
    WARNING,
    clause=DEDUCED,
    party=TRACKSIDE,
    when="Trackside refuses or stops a train's service, and the train gets no message 62 in the whole capture",
    advice="That is lawful, but shows no working link. Capture a session in which the stream flows.",
    cases=messages(nid.INITIATE_SESSION, nid.ALLOCATE_STREAM, nid.RESUME_STREAM, noun="request for service"),
    needs=(Need("the train gets no message 62", _unserved),),
    live=AT_THE_END,
    looks_back=True,
)
def withheld(d: Dissection) -> Iterator[Found]:
    control = control_messages(d).filter(_unserved(d))

    def count(*kinds: int) -> pl.Expr:
        return _KIND.is_in(kinds).sum().over("train_key")

    def is_unasked(answer: int, request: int) -> pl.Expr:
        return (answer == _KIND) & (count(answer) > count(request))

    wants_stream = (count(nid.ALLOCATE_STREAM, nid.RESUME_STREAM) > 0) | (count(nid.SESSION_ESTABLISHED) == 0)
    turned_away = (
        (_KIND == nid.SESSION_ERROR)
        | is_unasked(nid.STREAM_SUSPENDED, nid.SUSPEND_STREAM)
        | is_unasked(nid.SESSION_TERMINATED, nid.TERMINATE_SESSION)
    )
    asked = count(nid.INITIATE_SESSION, nid.ALLOCATE_STREAM, nid.RESUME_STREAM) > 0
    yield found(
        control.filter(asked, wants_stream, turned_away).unique("train_key", keep="first", maintain_order=True),
        "With this message {NID_MESSAGE} trackside withholds the service, and the train gets no message 62 in the "
        "whole capture. Nothing shows that the link can deliver.",
        inconclusive=True,
    )

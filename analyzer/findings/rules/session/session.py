"""session.*: the order of a session's messages, what it negotiates, and whether its requests are answered."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import allocations, national_values
from analyzer.dissection.ticks import FROM_TRAIN
from analyzer.findings.cases import BOTH_DIRECTIONS, GA_MESSAGES, KNOWN_SENDER, among, cases, has_streams, messages
from analyzer.findings.folding import if_many, in_runs
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import AFTER_REPLIES, DEDUCED, ERROR, LINK, SENDER, TRACKSIDE, WARNING, Need, rule
from analyzer.layout.listing import meanings
from analyzer.link.directions import from_the_wrong_side
from analyzer.link.exchanges import ANSWERS, answers, requests
from analyzer.link.packets import stream_packets
from analyzer.link.replies import unanswered_requests
from analyzer.link.sessions import control_messages
from analyzer.link.states import walk
from analyzer.link.visibility import capture_gaps_for, unseen_until
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import TRACK_HEADER_BITS
from analyzer.protocols.airgap.variables import M_GAERR

_AS_DEDUCED = "(deduced from clause 5.2, as the procedures are not public)"
_KIND = pl.col("NID_MESSAGE")
_NEGOTIATING = (nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED, nid.ALLOCATE_STREAM)


@rule(
    "session.order",
    ERROR,
    clause=DEDUCED,
    party=SENDER,
    when="The message is not allowed in this state",
    advice="Follow the session in the sequence diagram, from the message that the finding cites.",
    cases=GA_MESSAGES,
    needs=(BOTH_DIRECTIONS, KNOWN_SENDER),
)
def order(d: Dissection) -> Iterator[Found]:
    if walk(d).breaches.is_empty():
        return
    keys = ("stream", "NID_MESSAGE", "of_stream", "state")
    alike = walk(d).breaches.group_by(*keys, "state_since", maintain_order=True)
    spells = alike.agg(pl.col("number", "NID_GAMS").first(), pl.col("count").sum(), pl.col("last").max())
    is_unasked = _KIND == nid.SESSION_ESTABLISHED
    for chosen, bit, wording in (
        (
            ~pl.col("of_stream") & ~is_unasked,
            0,
            "Message {NID_MESSAGE} needs an established session, but this one is {state} since message {state_since:#}",
        ),
        (
            pl.col("of_stream"),
            TRACK_HEADER_BITS,
            "Message {NID_MESSAGE} needs an allocated stream, but stream {NID_GAMS} is {state} "
            "since message {state_since:#}",
        ),
        (
            is_unasked,
            0,
            "Message 60 answers a message 170, but none came since message {state_since:#} closed the session",
        ),
    ):
        sentence = f"{wording} {_AS_DEDUCED}.{{lasting}}"
        yield found(spells.filter(chosen), sentence, if_many(*keys), bit=bit, subject=("NID_MESSAGE", "state"))


@rule(
    "session.direction",
    ERROR,
    clause="20E087 5.2",
    party=LINK,
    when="The wrong side sent the message",
    advice="Check whether a side echoes what it receives, or uses the other side's message numbers.",
    cases=GA_MESSAGES,
    needs=(Need("the file has no addresses", lambda d: not any(flow.source for flow in d.records.flows)),),
)
def direction(d: Dissection) -> Iterator[Found]:
    yield found(
        from_the_wrong_side(d),
        "Message {NID_MESSAGE} must come from {side}, but {source} sent it, which is the other side (clause 5.2)."
        "{lasting}",
        in_runs("dialogue", "NID_MESSAGE"),
        bit=0,
        subject=("NID_MESSAGE",),
        side=Phrase(FROM_TRAIN, "the train", "trackside"),
    )


@once
def _under_impossible_settings(d: Dissection) -> pl.DataFrame:
    """The first message 62 whose national values are impossible, and come from the settings, not from a packet 210."""
    if not has_streams(d):
        return national_values(d).clear()
    packets = stream_packets(d).filter(~pl.col("possible")).unique("stream", keep="first", maintain_order=True)
    sent = national_values(d).group_by("stream").agg(first_210=pl.col("number").min())
    packets = packets.join(sent, on="stream", how="left", maintain_order="left")
    return packets.filter((pl.col("number") < pl.col("first_210")).fill_null(True)).head(1)


@rule(
    "session.values",
    ERROR,
    clause="20E087 4.4.2.16",
    party=TRACKSIDE,
    when="The national values are impossible",
    advice="Choose values for which T_GATIMEOUT is at least T_NVGAMBUR, and T_NVGAMBUR is not 0.",
    cases=cases(
        "packet 210",
        lambda d: pl.concat(rows.select("number") for rows in (national_values(d), _under_impossible_settings(d))),
    ),
    # Every group of connections finds the settings impossible, and one finding says it for all.
    merge=lambda findings: findings.filter(~pl.col("inconclusive") | pl.col("inconclusive").is_first_distinct()),
)
def values(d: Dissection) -> Iterator[Found]:
    given = "give a T_GATIMEOUT of {timeout} s and a T_NVGAMBUR of {interval} s, which no stream can keep"
    timeout, interval = pl.col("T_GATIMEOUT") / 1000, pl.col("T_NVGAMBUR") / 1000
    yield found(
        national_values(d).filter(~pl.col("possible")),
        f"These values {given} (clauses 4.4.2.16 and 4.4.2.20). What rests on them is not judged.{{lasting}}",
        if_many("stream"),
        bit=pl.col("offset"),
        timeout=timeout,
        interval=interval,
    )
    yield found(
        _under_impossible_settings(d),
        f"The settings {given}. What rests on them is not judged.",
        inconclusive=True,
        timeout=timeout,
        interval=interval,
    )


@once
def _negotiations(d: Dissection) -> dict[int, pl.DataFrame]:
    """By NID_MESSAGE, the messages that choose a version, each with the `request` that set what it may choose.

    A message is left out if the capture may have missed a later such request.
    """
    control = control_messages(d)
    established = control.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED)
    asked = control.filter(NID_MESSAGE=nid.ALLOCATE_STREAM).select("number", "stream", "dialogue", request="number")
    used = asked.join(airgap(d).table("packets", "M_GAVER").drop_nulls("M_GAVER"), on="number", maintain_order="left")
    agreed = established.select("number", "dialogue", agreed="M_GAVER", request="number")
    choices = {
        nid.SESSION_ESTABLISHED: established.join(answers(d), on="number", maintain_order="left"),
        nid.STREAM_ALLOCATED: as_of(allocations(d), asked, "stream"),
        nid.ALLOCATE_STREAM: as_of(used.drop("request"), agreed, "dialogue"),
    }
    return {kind: _surely_asked(d, rows) for kind, rows in choices.items()}


def _surely_asked(d: Dissection, replies: pl.DataFrame) -> pl.DataFrame:
    replies = of_message(headers(d), replies.drop_nulls("request"), "connection", "dialogue")
    unseen = unseen_until(replies, capture_gaps_for(d, _NEGOTIATING), "before")
    return replies.filter(unseen.fill_null(0) <= pl.col("request"))


@rule(
    "session.version",
    ERROR,
    clause=DEDUCED,
    party=SENDER,
    when="A version or service was not offered",
    advice="Make each side choose only among the versions and services that the other named.",
    cases=cases(
        "choice of a version or service",
        lambda d: pl.concat(rows.select("number") for rows in _negotiations(d).values()),
    ),
    needs=(KNOWN_SENDER,),
)
def version(d: Dissection) -> Iterator[Found]:
    chosen, ga_version = _negotiations(d), _dotted("M_GAVER")
    yield found(
        _not_offered(chosen[nid.SESSION_ESTABLISHED], airgap(d).table("versions"), ["M_GAVER"], ga_version),
        "The session takes version {version}, but message {request:#} offered {offered} "
        "(deduced from clauses 4.3.1 and 5.4.1).{lasting}",
        if_many("dialogue", "M_GAVER"),
        bit=d.icd.bit_in_message(nid.SESSION_ESTABLISHED, "M_GAVER"),
        subject=("version",),
        version=ga_version,
    )
    keys, service = ["NID_GAS", "M_GASVER"], pl.format("service {} version {}", "NID_GAS", _dotted("M_GASVER"))
    yield found(
        _not_offered(chosen[nid.STREAM_ALLOCATED], airgap(d).table("service_versions", *keys), keys, service),
        "The stream takes {service}, but message {request:#} offered {offered} "
        "(deduced from clauses 4.3.2 and 5.4.2).{lasting}",
        if_many("dialogue", *keys),
        bit=d.icd.bit_in_message(nid.STREAM_ALLOCATED, "NID_GAS"),
        subject=("NID_GAS",),
        service=service,
    )
    yield found(
        chosen[nid.ALLOCATE_STREAM].filter(pl.col("M_GAVER") != pl.col("agreed")),
        "Packet 51 has GA version {version}, but message {request:#} agreed on {agreed} "
        "(deduced from clause 4.3.2).{lasting}",
        if_many("dialogue", "M_GAVER"),
        bit=pl.col("offset"),
        subject=("version",),
        version=ga_version,
        agreed=_dotted("agreed"),
    )


def _not_offered(chosen: pl.DataFrame, offers: pl.DataFrame, keys: list[str], in_words: pl.Expr) -> pl.DataFrame:
    """The choices that their `request` does not list, with what it `offered`."""
    offers = offers.select(*keys, request="number")
    listed = offers.group_by("request").agg(offered=in_words.str.join(", "))
    unlisted = chosen.join(offers, on=["request", *keys], how="anti").join(listed, on="request", how="left")
    return unlisted.sort("number").with_columns(pl.col("offered").fill_null("none"))


def _dotted(version: str) -> pl.Expr:
    return pl.format("{}.{}", pl.col(version) // 256, pl.col(version) % 256)


def _still_open(d: Dissection) -> bool | pl.Expr:
    waiting = requests(d).filter(pl.col("answered").is_null())
    return among("number", waiting.join(unanswered_requests(d), on="number", how="anti")["number"])


@rule(
    "session.unanswered",
    ERROR,
    clause=DEDUCED,
    party=TRACKSIDE,
    when="A request gets no answer. One that is asked again and then answered only warns",
    advice="Check that trackside answers or refuses every request. If it is only slow, raise --answer-timeout.",
    cases=cases("request", requests),
    needs=(
        BOTH_DIRECTIONS,
        Need("the reply was not yet due, or may not have been captured", _still_open),
        KNOWN_SENDER,
    ),
    live=AFTER_REPLIES,
)
def unanswered(d: Dissection) -> Iterator[Found]:
    is_repeated, is_open = (pl.col("outcome") == outcome for outcome in ("repeated", "open"))
    yield found(
        unanswered_requests(d),
        f"No message {{answer:nid}} answers this request{{late}} {_AS_DEDUCED}.{{repeated}}{{open}}{{lasting}}",
        if_many("stream", "NID_MESSAGE", "outcome"),
        bit=0,
        subject=("NID_MESSAGE",),
        inconclusive=is_open,
        recovered=is_repeated,
        late=Phrase(pl.col("answered").is_not_null(), " until message {answered:#}, which is too late"),
        repeated=Phrase(is_repeated, " The train asks again, and is answered."),
        open=Phrase(is_open, " The capture ends before it shows whether the train asks again."),
    )


@rule(
    "session.error",
    WARNING,
    clause=f"20E087 {M_GAERR.clause}",
    party=TRACKSIDE,
    when="Trackside reports an error in message 66",
    advice="See which request was refused, and whether the test meant it to be.",
    cases=messages(*sorted({*ANSWERS.values(), nid.SESSION_ERROR}), noun="answer from trackside"),
)
def error(d: Dissection) -> Iterator[Found]:
    errors = control_messages(d).filter(NID_MESSAGE=nid.SESSION_ERROR)
    meaning = (
        pl.lit(meanings(d.icd.in_force(M_GAERR), errors["M_GAERR"])).str.to_lowercase().str.replace(" ga ", " GA ")
    )
    yield found(
        errors.with_columns(meaning=meaning),
        f"Trackside reports error {{M_GAERR}}: {{meaning}} (clause {M_GAERR.clause}).{{lasting}}",
        if_many("dialogue", "M_GAERR"),
        bit=d.icd.bit_in_message(nid.SESSION_ERROR, "M_GAERR"),
        subject=("M_GAERR",),
    )

"""ack.*: acknowledgements that are not asked for, that do not come or come late, or that echo nothing."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import TICKS_PER_SECOND, clock_difference
from analyzer.findings.cases import BOTH_DIRECTIONS, DELAYS, KNOWN_SENDER, URGENT_MESSAGES, among, cases, stream_cases
from analyzer.findings.folding import if_many
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import AFTER_REPLIES, DEDUCED, ERROR, TRACKSIDE, TRAIN, WARNING, Need, rule
from analyzer.findings.rules.stream.alert import KIND_IN_WORDS, in_spells
from analyzer.gnss.sbas.alerts import ALERT, DO_NOT_USE, urgent_packets
from analyzer.link.directions import lacks
from analyzer.link.exchanges import acknowledgements, transmissions
from analyzer.link.latency import times_to_alert
from analyzer.link.replies import unacknowledged
from analyzer.link.sessions import ga_messages
from analyzer.link.visibility import capture_gaps_for, unseen_until
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, M_ACK_BIT

_IN_FLIGHT_SECONDS = 60  # how old a message may be that the capture missed and the train still acknowledges


def _still_open(d: Dissection) -> bool | pl.Expr:
    """The messages that were not acknowledged, and whose acknowledgement the capture need not have shown."""
    waiting = transmissions(d).filter(pl.col("acknowledged").is_null().all().over("original"))
    return among("number", waiting.join(unacknowledged(d), on="original", how="anti")["original"])


@rule(
    "ack.missing",
    ERROR,
    clause="20E087 5.3.1",
    party=TRAIN,
    when="A message with M_ACK is never acknowledged",
    advice="Make the train answer each message whose M_ACK is 1 with a message 146 that echoes its T_TRAIN.",
    cases=cases("message with M_ACK", lambda d: transmissions(d).filter(attempt=0)),
    needs=(
        BOTH_DIRECTIONS,
        KNOWN_SENDER,
        Need("the reply was not yet due, or may not have been captured", _still_open),
    ),
    live=AFTER_REPLIES,
)
def missing(d: Dissection) -> Iterator[Found]:
    yield found(
        unacknowledged(d).filter(pl.col("acknowledged").is_null()).with_columns(number="original").sort("number"),
        "M_ACK is 1, but no message 146 echoes its T_TRAIN{repeats} (clause 5.3.1).{lasting}",
        if_many("stream", "NID_MESSAGE"),
        bit=M_ACK_BIT,
        subject=("NID_MESSAGE",),
        repeats=Phrase(pl.col("attempt") > 0, " or that of its {attempt:message} sent again"),
    )


@rule(
    "ack.unmatched",
    WARNING,
    clause="20E087 5.3.1",
    party=TRAIN,
    when="A message 146 echoes no message",
    advice="Make the train echo the T_TRAIN of the message that it acknowledges, unchanged.",
    cases=cases("message 146", acknowledgements),
    needs=(BOTH_DIRECTIONS,),
    looks_back=True,
)
def unmatched(d: Dissection) -> Iterator[Found]:
    table = acknowledgements(d).filter(pl.col("acknowledges").is_null(), ~lacks(d))
    if table.is_empty():
        return
    first = ga_messages(d).unique("dialogue", keep="first").select("dialogue", first="ticks", opening="NID_MESSAGE")
    age = clock_difference(pl.col("first"), pl.col("echo")) / TICKS_PER_SECOND
    before_capture = (pl.col("opening") != nid.INITIATE_SESSION) & age.is_between(0, _IN_FLIGHT_SECONDS)
    table = table.join(first, on="dialogue", maintain_order="left").filter(~before_capture.fill_null(False))
    unseen = unseen_until(table, capture_gaps_for(d, range(FIRST_FROM_TRAIN)), "until")
    yield found(
        table.filter((pl.col("arrival") - unseen > _IN_FLIGHT_SECONDS).fill_null(True)),
        "It echoes T_TRAIN {echoed} s, which no earlier message to this train has (clause 5.3.1).{lasting}",
        if_many("dialogue"),
        bit=d.icd.bit_in_message(nid.ACKNOWLEDGEMENT, "T_TRAIN"),
        echoed=pl.col("echo") / TICKS_PER_SECOND,
    )


@rule(
    "ack.not_asked",
    ERROR,
    clause="20E087 4.4.2.21",
    party=TRACKSIDE,
    when="A message marked as alert or do-not-use, or of type 0, lacks M_ACK",
    advice="Make trackside set M_ACK in every alert and do-not-use message.",
    cases=URGENT_MESSAGES,
)
def not_asked(d: Dissection) -> Iterator[Found]:
    must_ask = pl.col("Q_GAMT").is_in([ALERT, DO_NOT_USE]) | (pl.col("content") == DO_NOT_USE)
    yield found(
        of_message(headers(d), urgent_packets(d), "M_ACK").filter(must_ask, M_ACK=0),
        "M_ACK is 0, but this {kind} message must be acknowledged (clause 4.4.2.21).{lasting}",
        *in_spells("kind"),
        bit=M_ACK_BIT,
        subject=("kind",),
        kind=KIND_IN_WORDS,
    )


@rule(
    "ack.late",
    WARNING,
    clause=DEDUCED,
    party=TRAIN,
    when="An alert or do-not-use message is acknowledged after its time-to-alert budget",
    advice="See in the table alerts whether the delivery or the train's reply took the time.",
    cases=stream_cases(
        "acknowledged alert or do-not-use message", lambda d: times_to_alert(d).drop_nulls("acknowledged")
    ),
    needs=DELAYS,
)
def late(d: Dissection) -> Iterator[Found]:
    budget = pl.col("budget")
    yield found(
        times_to_alert(d).filter(pl.col("to_acknowledgement") > budget, pl.col("to_arrival") <= budget),
        "The acknowledgement comes {to_acknowledgement} s after T_GAM; the budget is {budget} s "
        "(deduced from clause 4.4.2.16).{lasting}{assumption}",
        *in_spells(),
        bit=M_ACK_BIT,
    )

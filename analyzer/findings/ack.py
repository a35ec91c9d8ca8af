"""ack.*: acknowledgements."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import TICKS_PER_SECOND, clock_difference, headers
from analyzer.dissection.runs import runs
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import lasting, overdue
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.layout.columns import plural
from analyzer.link.exchanges import acknowledgements, retry_timeout, transmissions
from analyzer.link.latency import times_to_alert
from analyzer.link.sessions import ga_messages, losses
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import TRAIN_HEADER_BITS
from analyzer.protocols.sbas.frame import DESELECTION_SECONDS

_M_ACK_BIT = 50
_IN_FLIGHT_SECONDS = 60  # how old a message may be that the capture missed and the train still acknowledges


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _missing(d)
    yield _unmatched(d)
    unasked = of_message(headers(d), urgent_packets(d), "M_ACK").filter(M_ACK=0)
    yield found(
        runs(d, unasked, "stream", "kind", apart=DESELECTION_SECONDS),
        "ack.not_asked",
        "M_ACK is 0, but this {} message must be acknowledged (clause 4.4.2.21).{}",
        pl.col("kind").str.replace_all("_", "-"),
        lasting(),
        bit=_M_ACK_BIT,
    )
    late = times_to_alert(d).filter(
        pl.col("to_acknowledgement") > pl.col("budget"), pl.col("to_arrival") <= pl.col("budget")
    )
    yield found(
        runs(d, late, "stream", apart=DESELECTION_SECONDS),
        "ack.late",
        "The acknowledgement comes {} s after T_GAM; the budget is {} s (deduced from clause 4.4.2.16).{}",
        figure("to_acknowledgement"),
        figure("budget"),
        lasting(),
        bit=_M_ACK_BIT,
    )


def _missing(d: Dissection) -> Iterator[pl.DataFrame]:
    settings = d.settings
    wait = retry_timeout(d).fill_null(settings.answer_timeout / 1000) + settings.retry_tolerance / 1000
    chains = (
        transmissions(d)
        .group_by(number="original")
        .agg(
            pl.col("party").first(),
            pl.col("acknowledged").min(),
            retries=pl.col("attempt").max(),
            due=(pl.col("arrival") + wait).max(),
        )
    )
    unheard = overdue(d, chains.filter(pl.col("acknowledged").is_null()).sort("number"))
    speaks = pl.col("party").is_in(ga_messages(d).filter(direction="train_to_track")["party"].unique().implode())
    repeats = pl.when(pl.col("retries") > 0).then(
        pl.format(" or that of its {} sent again", plural(pl.col("retries"), "message"))
    )
    wording = "M_ACK is 1, but no message 146 echoes its T_TRAIN{} (clause 5.3.1)."
    yield found(unheard.filter(speaks), "ack.missing", wording, repeats.otherwise(pl.lit("")), bit=_M_ACK_BIT)
    wording = "M_ACK is 1, but the capture holds nothing from the train (clause 5.3.1). Is it of one direction only?{}"
    yield found(runs(d, unheard.filter(~speaks), "party", apart=inf), "ack.missing", wording, lasting(), bit=_M_ACK_BIT)


def _unmatched(d: Dissection) -> pl.DataFrame:
    table = acknowledgements(d).filter(pl.col("acknowledges").is_null())
    first = ga_messages(d).unique("party", keep="first").select("party", first="ticks", opening="NID_MESSAGE")
    age = clock_difference(pl.col("first"), pl.col("echo")) / TICKS_PER_SECOND
    before_capture = (pl.col("opening") != nid.INITIATE_SESSION) & age.is_between(0, _IN_FLIGHT_SECONDS)
    table = table.join(first, on="party", maintain_order="left").filter(~before_capture.fill_null(False))
    table = table.join_asof(losses(d).rename({"arrival": "lost"}), on="number", by="party", check_sortedness=False)
    return found(
        table.filter((pl.col("arrival") - pl.col("lost") > _IN_FLIGHT_SECONDS).fill_null(True)),
        "ack.unmatched",
        "It echoes T_TRAIN {} s, which no earlier message to this train has (clause 5.3.1).",
        figure(pl.col("echo") / TICKS_PER_SECOND),
        bit=TRAIN_HEADER_BITS,
    )

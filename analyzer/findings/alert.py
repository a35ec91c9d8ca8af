"""alert.*, and the ack.* that only alerts can earn: how they are marked, and whether they come in time."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.runs import runs
from analyzer.findings.ack import M_ACK_BIT
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import assumption, folded, is_only_assumed, lasting
from analyzer.gnss.sbas.alerts import ALERT, DO_NOT_USE, NOMINAL, urgent_packets
from analyzer.link.latency import times_to_alert
from analyzer.protocols.sbas.frame import DESELECTION_SECONDS

_AT_Q_GAMT, _AT_T_GAM = pl.col("offset"), pl.col("offset") + 8
_KIND = pl.col("kind").str.replace_all("_", "-")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _marks(d)
    yield from _delays(d)


def _spells(d: Dissection, rows: pl.DataFrame, *by: str) -> pl.DataFrame:
    return folded(d, runs(d, rows, "stream", *by, apart=DESELECTION_SECONDS), "stream", *by)


def _marks(d: Dissection) -> Iterator[pl.DataFrame]:
    packets = of_message(headers(d), urgent_packets(d), "M_ACK")
    yield found(
        _spells(d, packets.filter(pl.col("Q_GAMT") != DO_NOT_USE, content=DO_NOT_USE)),
        "alert.mislabelled",
        "SBAS type 0 says do not use, but Q_GAMT is {}, not 2 (clause 4.4.2.2). The content counts.{}",
        *("Q_GAMT", lasting()),
        bit=_AT_Q_GAMT,
    )
    yield found(
        _spells(d, packets.filter(content=ALERT, Q_GAMT=NOMINAL)),
        "alert.unmarked",
        "This SBAS type {} is an alert, but Q_GAMT is 0, not 1 (clause 4.4.2.2).{}",
        *("sbas_type", lasting()),
        bit=_AT_Q_GAMT,
    )
    must_ask = pl.col("Q_GAMT").is_in([ALERT, DO_NOT_USE]) | (pl.col("content") == DO_NOT_USE)
    yield found(
        _spells(d, packets.filter(must_ask, M_ACK=0), "kind"),
        "ack.not_asked",
        "M_ACK is 0, but this {} message must be acknowledged (clause 4.4.2.21).{}",
        *(_KIND, lasting()),
        bit=M_ACK_BIT,
    )


def _delays(d: Dissection) -> Iterator[pl.DataFrame]:
    alerts, budget = times_to_alert(d), pl.col("budget")
    late = alerts.filter(pl.col("to_arrival") > budget).with_columns(doubt=is_only_assumed(d, pl.col("to_arrival")))
    since = pl.when("relative").then(pl.lit("later than the quickest messages")).otherwise(pl.lit("after its T_GAM"))
    yield found(
        _spells(d, late, "doubt"),
        "alert.late",
        "This {} message arrives {} s {}; the budget is {} s (clause 4.4.2.19).{}{}",
        *(_KIND, figure("to_arrival"), since, figure(budget), lasting(), assumption()),
        bit=_AT_T_GAM,
        doubt=pl.col("doubt"),
    )
    yield found(
        _spells(d, alerts.filter(pl.col("to_acknowledgement") > budget, pl.col("to_arrival") <= budget)),
        "ack.late",
        "The acknowledgement comes {} s after T_GAM; the budget is {} s (deduced from clause 4.4.2.16).{}{}",
        *(figure("to_acknowledgement"), figure(budget), lasting(), assumption()),
        bit=M_ACK_BIT,
    )

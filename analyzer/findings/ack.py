"""ack.*: acknowledgements that do not come, or that echo nothing."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.ticks import TICKS_PER_SECOND, clock_difference
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import folded, lasting
from analyzer.layout.columns import plural
from analyzer.link.directions import lacks
from analyzer.link.exchanges import acknowledgements
from analyzer.link.replies import unacknowledged
from analyzer.link.sessions import ga_messages
from analyzer.link.visibility import capture_gaps_for, unseen_until
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, TRAIN_HEADER_BITS

M_ACK_BIT = 50
_IN_FLIGHT_SECONDS = 60  # how old a message may be that the capture missed and the train still acknowledges


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield _missing(d)
    yield _unmatched(d)


def _missing(d: Dissection) -> pl.DataFrame:
    never = unacknowledged(d).filter(pl.col("acknowledged").is_null()).with_columns(number="original").sort("number")
    repeats = pl.format(" or that of its {} sent again", plural(pl.col("attempt"), "message"))
    return found(
        folded(d, never, "stream", "NID_MESSAGE"),
        "ack.missing",
        "M_ACK is 1, but no message 146 echoes its T_TRAIN{} (clause 5.3.1).{}",
        *(pl.when(pl.col("attempt") > 0).then(repeats).otherwise(pl.lit("")), lasting()),
        bit=M_ACK_BIT,
    )


def _unmatched(d: Dissection) -> pl.DataFrame:
    table = acknowledgements(d).filter(pl.col("acknowledges").is_null(), ~lacks(d))
    first = ga_messages(d).unique("dialogue", keep="first").select("dialogue", first="ticks", opening="NID_MESSAGE")
    age = clock_difference(pl.col("first"), pl.col("echo")) / TICKS_PER_SECOND
    before_capture = (pl.col("opening") != nid.INITIATE_SESSION) & age.is_between(0, _IN_FLIGHT_SECONDS)
    table = table.join(first, on="dialogue", maintain_order="left").filter(~before_capture.fill_null(False))
    unseen = unseen_until(table, capture_gaps_for(d, range(FIRST_FROM_TRAIN)), "until")
    return found(
        folded(d, table.filter((pl.col("arrival") - unseen > _IN_FLIGHT_SECONDS).fill_null(True)), "dialogue"),
        "ack.unmatched",
        "It echoes T_TRAIN {} s, which no earlier message to this train has (clause 5.3.1).{}",
        *(figure(pl.col("echo") / TICKS_PER_SECOND), lasting()),
        bit=TRAIN_HEADER_BITS,
    )

"""Count what a capture holds: each train's messages, and each message and packet of the ICD."""

import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_message, once
from analyzer.dissection.headers import headers
from analyzer.layout.columns import schema
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN

OCCURRENCE = schema(kind=pl.String, identifier=pl.Int64, name=pl.String, clause=pl.String, count=pl.Int64)


@once
def train_counts(d: Dissection) -> pl.DataFrame:
    """The `messages` of each `train`. A capture that was checked in groups may have several rows for one."""
    return headers(d).group_by("train").len("messages")


@once
def type_counts(d: Dissection) -> pl.DataFrame:
    """The `count` of each `identifier` of each `kind` and `direction`, with such rows for each group of the capture.

    Only well-formed GA messages count, as an identifier in any other message cannot be trusted or is not the ICD's.
    """
    is_ga = pl.col("header_ok") & pl.col("NID_MESSAGE").is_in(list(d.icd.messages))
    messages = headers(d).select("direction", "header_ok", "NID_MESSAGE").filter(is_ga)
    messages = messages.select("direction", identifier=d.icd.on_the_wire(pl.col("NID_MESSAGE")))
    packets = airgap(d).table("packets", "NID_PACKET").select("number", identifier="NID_PACKET")
    packets = of_message(headers(d), packets, "direction", "header_ok", "NID_MESSAGE")
    packets = packets.filter(is_ga)
    return pl.concat(
        rows.group_by("direction", "identifier")
        .len("count")
        .cast({"identifier": pl.Int64})
        .with_columns(kind=pl.lit(kind))
        for kind, rows in (("message", messages), ("packet", packets))
    )


def occurrences(d: Dissection) -> pl.DataFrame:
    """A row in OCCURRENCE for every message and packet of the ICD. A packet counts only in its own direction."""
    counts, rows = type_counts(d), []
    for kind, declared, seen in (
        ("message", {d.icd.message_number(key): each for key, each in d.icd.messages.items()}, counts),
        ("packet", d.icd.packets_from(TRACKSIDE), counts.filter(direction="track_to_train")),
        ("packet", d.icd.packets_from(TRAIN), counts.filter(direction="train_to_track")),
    ):
        sums = dict(seen.filter(kind=kind).group_by("identifier").agg(pl.col("count").sum()).iter_rows())
        rows += [(kind, number, each.name, each.clause, sums.get(number, 0)) for number, each in declared.items()]
    return pl.DataFrame(rows, OCCURRENCE, orient="row").sort("kind", "identifier")

"""Pick out the GA messages of each dialogue, and group them into sessions."""

import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.layout.columns import chosen
from analyzer.layout.listing import meanings
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import PROCEDURE
from analyzer.protocols.airgap.variables import M_GAVER

_KIND = pl.col("NID_MESSAGE")


@once
def ga_messages(d: Dissection) -> pl.DataFrame:
    """Return the headers of every well-formed GA message."""
    columns = (
        "number",
        "train_key",
        "connection",
        "dialogue",
        "stream",
        "NID_MESSAGE",
        "NID_GAMS",
        "M_ACK",
        "ticks",
        "direction",
        "arrival",
    )
    return chosen(headers(d), columns, "header_ok", _KIND.is_in(list(PROCEDURE)))


@once
def control_messages(d: Dissection) -> pl.DataFrame:
    """Return the GA messages other than 62 and 146, with their M_GAVER and M_GAERR."""
    fields = airgap(d).table("messages", "M_GAVER", "M_GAERR").drop("offset", "index")
    fields = fields.filter(pl.col("M_GAVER").is_not_null() | pl.col("M_GAERR").is_not_null())
    return (
        ga_messages(d)
        .filter(~_KIND.is_in([nid.GA_MESSAGE, nid.ACKNOWLEDGEMENT]))
        .join(fields, on="number", how="left", maintain_order="left")
    )


@once
def sessions(d: Dissection) -> pl.DataFrame:
    """Return each session, from its first message `number` to its `last`. Each train's sessions count from 1."""
    messages = ga_messages(d).select("number", "dialogue", "NID_MESSAGE")
    control = control_messages(d)
    begins = control.filter(
        _KIND == nid.INITIATE_SESSION, _KIND.shift().over("dialogue").ne_missing(nid.INITIATE_SESSION)
    )
    messages = as_of(messages, begins.select("number", "dialogue", begun="number"), "dialogue")
    table = messages.group_by("dialogue", "begun").agg(
        pl.col("number").min(), last=pl.col("number").max(), messages=pl.len()
    )
    table = table.sort("number").with_columns(session=pl.int_range(1, pl.len() + 1).over("dialogue"))
    facts = (
        as_of(control, table.select("number", "dialogue", "session"), "dialogue")
        .group_by("dialogue", "session")
        .agg(
            version=pl.col("M_GAVER").filter(_KIND == nid.SESSION_ESTABLISHED).last(),
            streams=pl.col("NID_GAMS").filter(_KIND == nid.STREAM_ALLOCATED).n_unique(),
            wants_stream=_KIND.is_in([nid.ALLOCATE_STREAM, nid.RESUME_STREAM, nid.STREAM_ALLOCATED]).any(),
            suspensions=(_KIND == nid.STREAM_SUSPENDED).sum(),
            resumptions=(_KIND == nid.RESUME_STREAM).sum(),
            refused=(pl.col("M_GAERR") == 0).any(),
            terminated=_KIND.is_in([nid.SESSION_TERMINATED, nid.TERMINATE_SESSION]).any(),
        )
    )
    table = table.join(facts, on=["dialogue", "session"], how="left", maintain_order="left")
    followed = pl.col("session") < pl.col("session").max().over("dialogue")
    ending = pl.when("refused").then(pl.lit("refused")).when("terminated").then(pl.lit("terminated"))
    final = headers(d).select("time", "arrival")[table["last"] - 1]
    return of_message(headers(d), table, "train_key", "train", "connection", "time", "arrival").with_columns(
        pl.int_range(1, pl.len() + 1).over("train_key").alias("session"),
        pl.col("streams", "suspensions", "resumptions").fill_null(0),
        start="time",
        end=final["time"],
        seconds=(final["arrival"] - pl.col("arrival")).round(6),
        version=meanings(M_GAVER, table["version"]),
        opening=pl.when(pl.col("begun").is_null()).then(pl.lit("before the capture")).otherwise(pl.lit("initiated")),
        ending=ending.when(followed).then(pl.lit("reconnected")).otherwise(pl.lit("open")),
    )

"""Find where an ETCS session, a Euroradio connection or a TCP connection was closed in good order.

That ends the GA session on it, and its streams, without blame. A reset, or a disconnect for a fault, ends nothing.
"""

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, of_whole, once
from analyzer.dissection.headers import headers
from analyzer.layout.columns import chosen, schema
from analyzer.link.sessions import ga_messages
from analyzer.protocols import euroradio
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import CROSSING_SECONDS
from analyzer.protocols.gnss_time import SECOND

_CLOSURE = schema(number=pl.Int32, dialogue=pl.Int32, closed=pl.Float64)
_KIND = pl.col("NID_MESSAGE")
_OPENINGS = (nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED)
# These may follow a close at any time, and do not show that the session went on.
_LAWFUL_AFTER_CLOSE = (nid.ACKNOWLEDGEMENT, nid.TERMINATE_SESSION, nid.SESSION_TERMINATED)


@once
def closures(d: Dissection) -> pl.DataFrame:
    """Return each time at which a `dialogue` was `closed`, in order, and the message at or before it.

    Messages that were already on their way may still arrive. If GA traffic goes on for longer, the session evidently
    did not end, and there is no row. `reopened` is the message that opens the dialogue's next session, if any does.
    """
    etcs = chosen(headers(d), ("number", "dialogue", "arrival"), "header_ok", _KIND.is_in(nid.END_OF_ETCS_SESSION))
    table = pl.concat([etcs.rename({"arrival": "closed"}), _of_connections(d)]).sort("number")
    if table.is_empty():
        return table.with_columns(reopened="number")
    is_traffic = ~_KIND.is_in(_LAWFUL_AFTER_CLOSE)
    messages = chosen(ga_messages(d), ("number", "dialogue", "NID_MESSAGE", "arrival"), is_traffic)
    openings = messages.filter(_KIND.is_in(_OPENINGS)).select(pl.col("number") - 1, "dialogue", reopened="number")
    table = table.join_asof(openings, on="number", by="dialogue", strategy="forward", check_sortedness=False)
    table = table.with_columns(end=pl.col("reopened").fill_null(len(d) + 1) - 1).sort("end")
    table = as_of(table, messages.select("dialogue", "arrival", end="number"), "dialogue", on="end")
    table = table.filter(pl.col("arrival") <= pl.col("closed") + CROSSING_SECONDS)
    table = table.with_columns(pl.max_horizontal("closed", "arrival")).sort("closed")
    return table.unique(["dialogue", "end"], keep="first", maintain_order=True).select(*_CLOSURE, "reopened")


def _of_connections(d: Dissection) -> pl.DataFrame:
    """Give each orderly end of a connection to every dialogue on it. Only the first sign of an end counts."""
    if (endings := _endings(d)).is_empty():
        return _CLOSURE.to_frame()
    messages = headers(d).select("number", "dialogue", "connection", place=d.records.rows[_place(d)].cast(pl.Int64))
    endings = endings.join(messages.select("dialogue", "connection").unique(), on="connection").sort("place")
    placed = as_of(endings, messages.drop("connection").sort("place", "number"), "dialogue", on="place")
    placed = of_message(headers(d), placed.drop_nulls("number"), "arrival")
    since_message = (pl.col("time") - d.records.rows["time"].gather(placed["number"] - 1)) / SECOND
    placed = placed.with_columns(closed=(pl.col("arrival") + since_message.fill_null(0).clip(0)).round(6))
    follows = (pl.col("number").diff() == 0) | (pl.col("closed").diff() <= CROSSING_SECONDS)
    placed = placed.with_columns(ending=(~follows.fill_null(False)).cum_sum().over("dialogue"))
    return placed.filter(pl.col("orderly").first().over("dialogue", "ending")).select(_CLOSURE.names())


def _place(d: Dissection) -> str:
    """Name the column that orders messages and endings: the frame, or in a raw stream the byte."""
    return "origin" if d.records.origin_unit else "start"


@of_whole
def _endings(d: Dissection) -> pl.DataFrame:
    """Return each Euroradio disconnect, FIN and reset, with its `connection`, `place` and `time`."""
    parts = (_disconnects(d), d.records.closings)
    columns = ("flow", "time", "orderly", pl.col(_place(d)).cast(pl.Int64).alias("place"))
    if not (found := [part.select(columns) for part in parts if part.height]):
        return pl.DataFrame()
    table = pl.concat(found).drop_nulls("place").sort("place", maintain_order=True)
    connections = pl.Series([flow.connection for flow in d.records.flows], dtype=pl.Int32)
    return table.with_columns(connection=connections.gather(table["flow"]))


def _disconnects(d: Dissection) -> pl.DataFrame:
    """A disconnect is `orderly` if its reason is a normal release, or it gives none."""
    if (control := d.records.control) is None or control.is_empty():
        return pl.DataFrame()
    packet_type, pdu, reason = (
        pl.lit(pl.Series(d.records.buffer.octets.take(control["start"].to_numpy() + at, mode="clip")))
        for at in (euroradio.PACKET_TYPE_AT, euroradio.HEADER_BYTES, euroradio.MESSAGE_AT)
    )
    has_reason = (pl.col("length") > euroradio.MESSAGE_AT) & (pdu // 2 % 16 == euroradio.DI)
    control = control.with_columns(orderly=~has_reason | (reason == euroradio.NORMAL_RELEASE))
    return control.filter((packet_type == euroradio.DISCONNECT) | ((packet_type == euroradio.DATA) & has_reason))

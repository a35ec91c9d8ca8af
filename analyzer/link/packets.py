"""Work out the periods in which each stream was allocated or suspended, and which of its packets are valid."""

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import allocations, ga_packets, with_national_values
from analyzer.layout.columns import chosen
from analyzer.link.closures import closures
from analyzer.link.directions import lacks
from analyzer.link.exchanges import transmissions
from analyzer.link.states import walk
from analyzer.link.validity.channels import wrong_senders
from analyzer.link.validity.freshness import IS_NEW, with_freshness
from analyzer.link.visibility import dialogue_ends
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import ALLOCATED
from analyzer.protocols.airgap.variables import NID_GAS
from analyzer.protocols.gnss_time import WEEK_SECONDS

# Only a valid packet restarts T_GATIMEOUT (clause 4.4.2.16), and feeds the train's receiver.
IS_VALID = pl.col("payload_ok") & IS_NEW & ~pl.col("rejected")

_TAIL_BITS = 56  # the last of an SBAS message. They hold its CRC, and so tell it from others.


@once
def periods(d: Dissection) -> pl.DataFrame:
    """Return each `state` of a stream, from message `number` at `since` to message `before` at `until`.

    An `allocation` is named by its first message, and lasts for as long as the stream is allocated or suspended.
    A period that no GA message ends is `abandoned` if its connection was closed or given up.
    """
    if d.records.is_broadcast:
        return _of_broadcasts(d)
    changes = of_message(headers(d), walk(d).streams, "dialogue", "connection", "arrival", "NID_MESSAGE")
    changes = changes.filter(~lacks(d, "track_to_train")).join(dialogue_ends(d), on="dialogue", maintain_order="left")
    begins = pl.col("state").shift().is_null()
    return _backdated(d, _without_refused_suspensions(changes)).select(
        *("number", "stream", "dialogue", "connection", "state", "NID_MESSAGE", "abandoned"),
        allocation=pl.when(begins).then("number").forward_fill().over("stream"),
        before=pl.col("number").shift(-1).over("stream"),
        since="arrival",
        until=pl.col("arrival").shift(-1).over("stream").fill_null(pl.max_horizontal("end", "arrival")),
    )


def _without_refused_suspensions(changes: pl.DataFrame) -> pl.DataFrame:
    """Drop each suspension that was refused. The stream never stopped, so T_GATIMEOUT runs on through it."""
    state = pl.col("state")
    refusal = (pl.col("NID_MESSAGE") == nid.SESSION_ERROR) & state.eq_missing(ALLOCATED)
    held = changes.with_columns(
        state=pl.when(refusal.shift(-1).over("stream")).then(pl.lit(ALLOCATED)).otherwise(state)
    )
    return held.filter(state.ne_missing(state.shift().over("stream")))


def _backdated(d: Dissection, changes: pl.DataFrame) -> pl.DataFrame:
    """End a stream when its connection was closed, and not only with a later 67 or the next session's 60."""
    if closures(d).is_empty():
        return changes
    changes = as_of(changes, closures(d).select(pl.col("number") + 1, "dialogue", "closed").sort("number"), "dialogue")
    was_closed = pl.col("state").is_null() & (pl.col("closed") >= pl.col("arrival").shift().over("stream"))
    return changes.with_columns(
        arrival=pl.when(was_closed).then(pl.min_horizontal("closed", "arrival")).otherwise("arrival")
    )


def _of_broadcasts(d: Dissection) -> pl.DataFrame:
    """Give each signal of an SBAS log one period, from its first message to its last."""
    packets = of_message(headers(d), ga_packets(d).select("number", "stream"), "dialogue", "connection", "arrival")
    spans = packets.group_by("stream").agg(
        pl.col("number", "dialogue", "connection").first(), since=pl.col("arrival").min(), until=pl.col("arrival").max()
    )
    return spans.sort("number").with_columns(
        state=pl.lit(ALLOCATED),
        NID_MESSAGE=pl.lit(None, pl.Int16),
        allocation="number",
        abandoned=False,
        before=pl.lit(None, pl.Int32),
    )


@once
def stream_packets(d: Dissection) -> pl.DataFrame:
    """Return the packets of every well-formed message 62, with the national values in force and their freshness.

    A packet is `payload_ok` if it has its service's length and a good CRC, and a `copy` if the train had it already.
    It is `rejected` if it is stale, or of a `wrong_channel`: another band or satellite than message 61 granted.
    `period` is the message that allocated its stream, if it is allocated; `pause` the latest that stopped it.
    """
    columns = ("number", "offset", "stream", "Q_GAMT", "Q_GAT", "T_GAM", "sbas_type", "crc_ok", "wrong_band")
    table = chosen(ga_packets(d), (*columns, "position", "bits"), "streamed", ~pl.col("damaged"))
    is_sbas = pl.col("bits").is_not_null() if d.records.is_broadcast else pl.col("crc_ok").is_not_null()
    tails = (table["position"] + table["bits"] - _TAIL_BITS).fill_null(0).clip(0).to_numpy()
    packets = table.select(*columns, is_sbas=is_sbas, tail=pl.Series(d.records.buffer.read(tails, _TAIL_BITS)))
    packets = with_national_values(d, of_message(headers(d), packets, "train_key", "arrival"))
    allocated = pl.col("state").eq_missing(ALLOCATED)
    states = periods(d).select(
        *("number", "stream", "allocation"),
        period=pl.when(allocated).then("number"),
        pause=pl.when(~allocated).then("number").forward_fill().over("stream"),
    )
    packets = as_of(packets, states, "stream")
    again = transmissions(d).filter(pl.col("attempt") > 0)["number"]
    packets = packets.with_columns(
        pl.col("pause").fill_null(0),
        retransmitted=pl.col("number").is_in(again.implode()),
        payload_ok=(pl.col("is_sbas") | _of_another_service(d, packets)) & pl.col("crc_ok").ne_missing(False),
    )
    packets = with_freshness(d, packets.with_columns(copy=_copies(packets))).drop("is_sbas", "sbas_type", "tail")
    wrong_channel = pl.col("wrong_band") | is_among(wrong_senders(d))
    packets = packets.with_columns(wrong_channel=wrong_channel).drop("wrong_band")
    return packets.with_columns(rejected=pl.col("wrong_channel") | pl.col("stale").is_not_null())


def is_among(packets: pl.DataFrame) -> pl.Expr:
    """Say whether a row's packet is one of these, by its message's `number` and its `offset` in that."""
    key = pl.col("number").cast(pl.Int64) * 2**16 + pl.col("offset").fill_null(0)
    return key.is_in(packets.select(key).to_series().implode()) if packets.height else pl.lit(False)


def _of_another_service(d: Dissection, packets: pl.DataFrame) -> pl.Expr:
    """Say whether a packet is of a service that the ICD does not name, and so may have any length."""
    services = allocations(d).select("number", "stream", other=~pl.col("NID_GAS").is_in(list(NID_GAS.names)))
    if not services["other"].any():
        return pl.lit(False)
    return pl.lit(as_of(packets.select("number", "stream"), services, "stream")["other"].fill_null(False))


def _copies(packets: pl.DataFrame) -> pl.Series:
    """Find the packets that have the T_GAM and the content of an earlier one in the same allocation.

    A packet that came damaged before is no copy when it first comes intact.
    """
    stamp = pl.col("stream").cast(pl.Int64) * 2**32 + pl.col("T_GAM")
    twins = packets.select("stream", "allocation", "T_GAM", "arrival", "tail", "payload_ok").with_row_index("place")
    twins = twins.filter(
        pl.col("T_GAM").is_not_null(), stamp.is_in(_doubled(packets.select(stamp).to_series()).implode())
    )
    keys = ("stream", "allocation", "T_GAM", "tail")
    since_last = pl.col("arrival").diff().over(keys)
    mended = pl.col("payload_ok") & (pl.col("payload_ok").cum_sum().over(keys) == 1)
    copies = twins.filter(since_last.abs() < WEEK_SECONDS / 2, ~mended)
    return pl.repeat(False, packets.height, eager=True).scatter(copies["place"], True)


def _doubled(values: pl.Series) -> pl.Series:
    ordered = values.sort()
    return ordered.filter(ordered.diff() == 0)

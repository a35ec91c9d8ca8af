"""Which old messages stay in a window, as later ones are judged or read by them."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import national_values
from analyzer.gnss.satellites import SOURCES, reports
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.gnss.sbas.l5 import EPHEMERIS_TYPES, SCALE_TYPES
from analyzer.gnss.sbas.masks import grid_masks, satellite_masks
from analyzer.link.exchanges import acknowledgements
from analyzer.link.packets import periods, stream_packets
from analyzer.link.sessions import control_messages
from analyzer.live.streams import IS_OVER

_Kind = tuple[pl.DataFrame, list[str]]  # rows, of which the last for each of these keys stays


def carried_on(d: Dissection, old: pl.Series, *, with_content: bool) -> pl.Series:
    """Those of these messages that stay. Nothing stays of a connection that has no stream left and has gone quiet."""
    number, connection = pl.col("number").cast(pl.Int64), headers(d)["connection"]
    among = number.is_in(old.cast(pl.Int64).implode())
    kinds = [*_of_the_link(d), *(_of_the_content(d) if with_content else ())]
    lasts = pl.concat([rows.filter(among).group_by(keys).agg(number.max())["number"] for rows, keys in kinds])
    # Without its acknowledgement, a message that is sent anew would pass for a retransmission.
    answers = acknowledgements(d).filter(among, pl.col("acknowledges").cast(pl.Int64).is_in(lasts.implode()))
    lasts = pl.concat([lasts, answers["number"].cast(pl.Int64)])
    streaming = periods(d).unique("stream", keep="last").filter(~IS_OVER)["connection"]
    in_use = pl.concat([streaming, headers(d).select("number", "connection").filter(~among)["connection"]])
    return lasts.filter(connection.gather(lasts - 1).is_in(in_use.unique().implode()))


def _of_the_link(d: Dissection) -> Iterator[_Kind]:
    """What opens, sets or closes something, and each stream's beat."""
    yield control_messages(d), ["stream", "NID_MESSAGE"]
    yield national_values(d), ["stream"]
    yield stream_packets(d).filter("payload_ok", ~pl.col("copy"), ~pl.col("retransmitted")), ["stream"]
    # So a TCP stream goes on from its last old message without a hole.
    flows = d.records.rows.select("flow", "code").with_row_index("number", offset=1)
    yield flows.filter(pl.col("code").is_null()), ["flow"]


def _of_the_content(d: Dissection) -> Iterator[_Kind]:
    """Trees and plots would lose satellites without the masks, and a health that is told once in hours."""
    yield satellite_masks(d).table, ["signal", "issue"]
    yield grid_masks(d).table, ["signal", "issue"]
    yield sbas_packets(d).filter("payload_ok", is_of(SCALE_TYPES) | is_of(EPHEMERIS_TYPES)), ["signal", "sbas_type"]
    of_data_sets = pl.col("source").is_in([name for name, source in SOURCES.items() if not source.of_stream])
    yield of_message(headers(d), reports(d).filter(of_data_sets), "train_key"), ["train_key", "satellite", "source"]

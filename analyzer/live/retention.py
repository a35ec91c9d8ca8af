"""Choose the old messages that a live window keeps, because later ones are decoded or judged by their state."""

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
from analyzer.protocols.airgap import nid

_Kind = tuple[pl.DataFrame, list[str]]  # candidate messages, and the keys for each of which the latest is kept


def retained(d: Dissection, old: pl.Series, *, with_content: bool) -> pl.Series:
    """Return the numbers, among the `old` ones, of the messages to keep.

    `with_content` also keeps the navigation state that trees and plots need. Nothing is kept of a connection that has
    neither an open stream nor a recent message.
    """
    number, connection = pl.col("number").cast(pl.Int64), headers(d)["connection"]
    is_old = number.is_in(old.cast(pl.Int64).implode())
    kinds = [*_link_state(d), *(_content_state(d) if with_content else ())]
    kept = pl.concat([rows.filter(is_old).group_by(keys).agg(number.max())["number"] for rows, keys in kinds])
    # Keep their acknowledgements too, or a message that is sent again would look like a retransmission.
    answers = acknowledgements(d).filter(is_old, pl.col("acknowledges").cast(pl.Int64).is_in(kept.implode()))
    kept = pl.concat([kept, answers["number"].cast(pl.Int64)])
    streaming = periods(d).unique("stream", keep="last").filter(~IS_OVER)["connection"]
    in_use = pl.concat([streaming, headers(d).select("number", "connection").filter(~is_old)["connection"]])
    return kept.filter(connection.gather(kept - 1).is_in(in_use.unique().implode()))


def _link_state(d: Dissection) -> Iterator[_Kind]:
    """Yield the messages that open, configure or close a session or stream, and each stream's good packets."""
    yield control_messages(d), ["stream", "NID_MESSAGE"]
    yield national_values(d), ["stream"]
    yield stream_packets(d).filter("payload_ok", ~pl.col("copy"), ~pl.col("retransmitted")), ["stream", "rejected"]
    yield headers(d).filter(pl.col("NID_MESSAGE").is_in(nid.END_OF_ETCS_SESSION)), ["dialogue"]
    # Keep each flow's last old message, so that a TCP stream continues from it without a hole.
    flows = d.records.rows.select("flow", "code").with_row_index("number", offset=1)
    yield flows.filter(pl.col("code").is_null()), ["flow"]


def _content_state(d: Dissection) -> Iterator[_Kind]:
    """Yield the SBAS masks and parameters, and the satellites' health, which may be sent only once in hours.

    Trees and plots would lose satellites without them.
    """
    yield satellite_masks(d).table, ["signal", "issue"]
    yield grid_masks(d).table, ["signal", "issue"]
    yield sbas_packets(d).filter("payload_ok", is_of(SCALE_TYPES) | is_of(EPHEMERIS_TYPES)), ["signal", "sbas_type"]
    of_data_sets = pl.col("source").is_in([name for name, source in SOURCES.items() if not source.of_stream])
    yield of_message(headers(d), reports(d).filter(of_data_sets), "train_key"), ["train_key", "satellite", "source"]

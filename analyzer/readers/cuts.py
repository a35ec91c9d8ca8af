"""Which rows the capture broke: those beside a place where it lacks bytes, or where it begins or ends.

Such rows are no fault of the sender's. A piece of a message may frame as anything, even as a short message,
so all that lies between the place and the nearest confirmed message is taken for broken.
"""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.protocols import euroradio
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.messages import MIN_MESSAGE_BYTES
from analyzer.readers import framing, unread
from analyzer.readers.records import PROTOCOL

LOST = "frame.lost"
WRAPPER_BYTES = euroradio.MESSAGE_AT + euroradio.MAC_BYTES

_LENGTH_BYTES = 3  # a header up to the end of L_MESSAGE
_PACKET_BYTES = 13  # the least of a message that holds a packet
_MARKS = {"piece": pl.lit(None, pl.String), "named": pl.lit(False), "owed": pl.lit(0, pl.Int64)}


def marked(buffer: Buffer, rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Framed rows, each run's in order, with three more columns.

    `runs` has start, length, whether it is `wrapped` in Euroradio, and the bytes that are `lost` before it and
    `missing` after it; these two are empty where the capture begins or ends. A broken row is the "head" `piece` of
    what follows it or the "tail" of what came before. A head is `named` if it begins with the header of a message,
    of which so many bytes are then `owed`.
    """
    runs = runs.select("wrapped", "lost", "missing", run_start="start", run_end=pl.col("start") + pl.col("length"))
    table = _with_headers(buffer, rows.hstack(runs[rows["run"]]))
    lost, missing, run = pl.col("lost"), pl.col("missing"), pl.col("run")
    opens, closes = run.ne_missing(run.shift()), run.ne_missing(run.shift(-1))
    is_plain = pl.col("code").is_null() & pl.col("fits") & pl.col("known")
    at_edge = (opens & lost.is_null()) | (closes & missing.is_null())
    may_be_cut = table.select(((lost > 0) | (missing > 0) | (at_edge & ~is_plain)).any()).item()
    if not may_be_cut and _open_on_one_clock(buffer, table, opens & lost.is_null()):
        return rows.with_columns(**_MARKS)

    table = _with_confirmation(buffer, table)
    sound, start, end = pl.col("sound"), pl.col("start"), pl.col("start") + pl.col("length")
    owed = start + pl.col("stated") + pl.col("wrapped") * euroradio.MAC_BYTES - pl.col("run_end")
    # With no hole before it, a first row that surely has a header is a message, however damaged.
    is_header = pl.col("known") & (~pl.col("wrapped") | (pl.col("protocol") == "airgap"))
    looks_whole = pl.col("sure_header") & is_header & (pl.col("length") >= MIN_MESSAGE_BYTES)
    # A header that owes just what is missing is a message's, whatever seems to lie inside it.
    is_exact = is_header & pl.col("alike") & (missing > 0) & owed.eq_missing(missing) & ~pl.col("wrapped")
    table = table.with_columns(sound=sound & (is_exact.fill_null(False).cum_sum().over("run") == 0))
    begins_well = opens & lost.is_null() & ((is_plain & ~pl.col("is_stray")) | looks_whole)
    table = table.with_columns(
        owed=owed,
        leading=lost.ne_missing(0) & ((sound | begins_well).cum_sum().over("run") == 0),
        trailing=sound.cum_sum(reverse=True).over("run") == 0,
    )
    leading, trailing, owed = pl.col("leading"), pl.col("trailing"), pl.col("owed")
    leading &= lost.is_not_null() | (end - pl.col("run_start") <= framing.MAX_LENGTH + WRAPPER_BYTES)
    too_short = pl.col("length") < pl.when("wrapped").then(euroradio.HEADER_BYTES).otherwise(_LENGTH_BYTES)
    ends_early = pl.col("code").eq_missing("frame.truncated") | (is_header & (owed > 0))
    ends_early |= too_short & (pl.col("wrapped") | pl.col("known"))
    # One message between two pieces does not show how the stream is framed, so what follows it cannot be judged.
    is_scrap = (sound.sum().over("run") == 1) & (leading & lost.is_null()).any().over("run")
    is_head = trailing & pl.coalesce(missing > 0, (closes & ends_early) | is_scrap)
    # Its content may have passed for further headers, but a head reaches to the end of its run.
    reaches = is_head & is_header & pl.col("alike") & (owed > 0) & ~pl.col("wrapped")
    table = table.with_columns(is_head=is_head, reaches=reaches)
    table = table.filter(pl.col("reaches").cum_sum().over("run") == pl.col("reaches"))
    table = table.with_columns(length=pl.when("reaches").then(pl.col("run_end") - start).otherwise("length"))
    is_head = pl.col("is_head")
    is_placed = (~leading & (opens | sound.shift())) | pl.col("alike") | pl.col("wrapped") | owed.eq_missing(missing)
    named = is_head & closes & is_header & (pl.col("length") >= _LENGTH_BYTES) & (owed > 0) & is_placed
    table = table.with_columns(
        piece=pl.when(is_head).then(pl.lit("head")).when(leading).then(pl.lit("tail")),
        named=named,
        owed=owed * named,
        protocol=pl.when(named)
        .then(pl.lit("airgap", PROTOCOL))
        .when(leading | (is_head & ~is_placed))
        .then(pl.lit("none", PROTOCOL))
        .otherwise("protocol"),
    )
    return table.select(*rows.columns, *_MARKS)


def at_edges(rows: pl.DataFrame, is_edge: pl.Expr) -> pl.DataFrame:
    """Marked rows, with the findings of those that the start or the end of the capture broke."""
    head, tail = (is_edge & pl.col("piece").eq_missing(piece) for piece in ("head", "tail"))
    retold = head & pl.col("code").ne_missing("frame.truncated")
    return rows.with_columns(
        code=pl.when(head)
        .then(pl.lit("frame.truncated"))
        .when(tail)
        .then(pl.col("code").fill_null(LOST))
        .otherwise("code"),
        text=pl.when(retold)
        .then(pl.lit("The input ends inside this message."))
        .when(tail)
        .then(pl.lit("These bytes are no whole message. The capture may begin after the start of one."))
        .otherwise("text"),
    )


def of_edges(rows: pl.DataFrame) -> pl.DataFrame:
    """The entries for marked rows, in their final order, of an input that has no holes."""
    return unread.entries(rows.with_row_index("row").drop_nulls("piece"), "edge", bytes="length")


def _open_on_one_clock(buffer: Buffer, rows: pl.DataFrame, is_first: pl.Expr) -> bool:
    """Whether each first row has the T_TRAIN of the next. The tail of a message may have a right length by chance."""
    first = rows.select(is_first.arg_true().cast(pl.Int64)).to_series().to_numpy()
    own, following = (rows["start"].gather(np.minimum(first + step, rows.height - 1)).to_numpy() for step in (0, 1))
    return bool(framing.same_clock(structure.clocks(buffer, own), structure.clocks(buffer, following)).all())


def _with_headers(buffer: Buffer, rows: pl.DataFrame) -> pl.DataFrame:
    start, length = rows["start"].to_numpy(), rows["length"].to_numpy()
    return rows.with_columns(
        stated=structure.stated_lengths(buffer, start),
        fits=framing.is_one_message(buffer, start, length),
        known=structure.IS_KNOWN[buffer.octets[start]],
    )


def _with_confirmation(buffer: Buffer, rows: pl.DataFrame) -> pl.DataFrame:
    """A row is `alike` if it begins as messages do, and `sound` if it also ends where it says."""
    start, length = rows["start"].to_numpy(), rows["length"].to_numpy()
    like_ga, number = structure.begins_like_ga(buffer, start), buffer.octets[start]
    with_packet = like_ga & structure.HAS_PACKETS[number] & (length >= _PACKET_BYTES)
    # Pieces of like messages are alike too, so they cannot witness for each other.
    is_plain = rows.select(pl.col("fits") & pl.col("known")).to_series().to_numpy()
    witnesses = with_packet | (is_plain & ~structure.HAS_PACKETS[number] & (like_ga | ~structure.IS_GA[number]))
    clocks = structure.clocks(buffer, start)
    witnessed = _has_witness(clocks, witnesses) & (length >= framing.CLOCK_BYTES)
    is_alone, is_fill = witnesses.sum() == witnesses, framing.is_fill(clocks)
    rows = rows.with_columns(
        alike=witnessed | with_packet,
        sure_header=(witnessed | (with_packet & is_alone)) & ~is_fill,
        is_stray=~(witnessed | like_ga | is_alone | (clocks == framing.UNKNOWN_CLOCK)),
    )
    whole = pl.col("fits") & pl.col("alike")
    intact = pl.col("code").is_null() & (pl.col("wrapped") | whole)
    return rows.with_columns(sound=intact | (pl.col("code").eq_missing("frame.checksum") & whole))


def _has_witness(clocks: Ints, witnesses: Flags) -> Flags:
    """Whether another row, of the witnesses, has about the same T_TRAIN."""
    told = np.sort(clocks[witnesses])
    first = np.searchsorted(told, clocks - framing.SAME_CLOCK_TICKS)
    witnessed: Flags = np.searchsorted(told, clocks + framing.SAME_CLOCK_TICKS, "right") - first > witnesses
    return witnessed

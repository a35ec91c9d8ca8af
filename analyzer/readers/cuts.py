"""Find the rows that the capture cut: those beside a hole, or beside the capture's start or end.

Such rows are no fault of the sender. A piece of a message may be framed as anything, even as a short message, so
everything between the cut and the nearest confirmed message counts as cut.
"""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.protocols import euroradio
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import MIN_MESSAGE_BYTES
from analyzer.readers import framing, unread
from analyzer.readers.records import PROTOCOL

LOST = "frame.lost"
WRAPPER_BYTES = euroradio.MESSAGE_AT + euroradio.MAC_BYTES

_LENGTH_BYTES = 3  # a header up to the end of L_MESSAGE
_PACKET_BYTES = 13  # the shortest message that holds a packet
_MARKS = {"piece": pl.lit(None, pl.String), "named": pl.lit(False), "owed": pl.lit(0, pl.Int64)}


def marked(icd: Icd, buffer: Buffer, rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Add the columns `piece`, `named` and `owed` to framed rows, which must be in order within each run.

    `runs` has start, length, whether the run is `wrapped` in Euroradio, and the bytes that are `lost` before it and
    `missing` after it. Those two are null where the capture begins or ends.

    The `piece` of a cut row is "head" if its message lacks its end, and "tail" if it lacks its start. A head is `named`
    if it begins with a message's header, and `owed` is then the number of bytes that the message lacks.
    """
    runs = runs.select("wrapped", "lost", "missing", run_start="start", run_end=pl.col("start") + pl.col("length"))
    table = _with_headers(icd, buffer, rows.hstack(runs[rows["run"]]))
    lost, missing, run = pl.col("lost"), pl.col("missing"), pl.col("run")
    opens, closes = run.ne_missing(run.shift()), run.ne_missing(run.shift(-1))
    is_plain = pl.col("code").is_null() & pl.col("fits") & pl.col("known")
    at_edge = (opens & lost.is_null()) | (closes & missing.is_null())
    may_be_cut = table.select(((lost > 0) | (missing > 0) | (at_edge & ~is_plain)).any()).item()
    if not may_be_cut and _open_on_one_clock(buffer, table, opens & lost.is_null()):
        return rows.with_columns(**_MARKS)

    table = _with_confirmation(icd, buffer, table)
    confirmed, start, end = pl.col("confirmed"), pl.col("start"), pl.col("start") + pl.col("length")
    owed = start + pl.col("stated") + pl.col("wrapped") * euroradio.MAC_BYTES - pl.col("run_end")
    # With no hole before it, a first row that surely has a header is a message, however damaged.
    is_header = pl.col("known") & (~pl.col("wrapped") | (pl.col("protocol") == "airgap"))
    looks_whole = pl.col("sure_header") & is_header & (pl.col("length") >= MIN_MESSAGE_BYTES)
    # A header that lacks exactly the missing bytes is a true one, even if its content seems to hold messages.
    is_exact = is_header & pl.col("plausible") & (missing > 0) & owed.eq_missing(missing) & ~pl.col("wrapped")
    table = table.with_columns(confirmed=confirmed & (is_exact.fill_null(False).cum_sum().over("run") == 0))
    begins_well = opens & lost.is_null() & ((is_plain & ~pl.col("is_stray")) | looks_whole)
    table = table.with_columns(
        owed=owed,
        leading=lost.ne_missing(0) & ((confirmed | begins_well).cum_sum().over("run") == 0),
        trailing=confirmed.cum_sum(reverse=True).over("run") == 0,
    )
    leading, trailing, owed = pl.col("leading"), pl.col("trailing"), pl.col("owed")
    leading &= lost.is_not_null() | (end - pl.col("run_start") <= framing.MAX_LENGTH + WRAPPER_BYTES)
    too_short = pl.col("length") < pl.when("wrapped").then(euroradio.HEADER_BYTES).otherwise(_LENGTH_BYTES)
    ends_early = pl.col("code").eq_missing("frame.truncated") | (is_header & (owed > 0))
    ends_early |= too_short & (pl.col("wrapped") | pl.col("known"))
    # One message between two pieces does not show how the stream is framed, so what follows it cannot be judged.
    is_too_little = (confirmed.sum().over("run") == 1) & (leading & lost.is_null()).any().over("run")
    is_head = trailing & pl.coalesce(missing > 0, (closes & ends_early) | is_too_little)
    # A head reaches to the end of its run, even if some of its content was framed as further headers.
    reaches = is_head & is_header & pl.col("plausible") & (owed > 0) & ~pl.col("wrapped")
    table = table.with_columns(is_head=is_head, reaches=reaches)
    table = table.filter(pl.col("reaches").cum_sum().over("run") == pl.col("reaches"))
    table = table.with_columns(length=pl.when("reaches").then(pl.col("run_end") - start).otherwise("length"))
    is_head = pl.col("is_head")
    is_placed = (
        (~leading & (opens | confirmed.shift())) | pl.col("plausible") | pl.col("wrapped") | owed.eq_missing(missing)
    )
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
    """Give a finding to each row from `marked` that the start or the end of the capture cut."""
    head, tail = (is_edge & pl.col("piece").eq_missing(piece) for piece in ("head", "tail"))
    needs_text = head & pl.col("code").ne_missing("frame.truncated")
    return rows.with_columns(
        code=pl.when(head)
        .then(pl.lit("frame.truncated"))
        .when(tail)
        .then(pl.col("code").fill_null(LOST))
        .otherwise("code"),
        text=pl.when(needs_text)
        .then(pl.lit("The input ends inside this message."))
        .when(tail)
        .then(pl.lit("These bytes are no whole message. The capture may begin after the start of one."))
        .otherwise("text"),
    )


def of_edges(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the unread entries for the rows that the capture's start or end cut. The rows are in final order."""
    return unread.entries(rows.with_row_index("row").drop_nulls("piece"), "edge", bytes="length")


def _open_on_one_clock(buffer: Buffer, rows: pl.DataFrame, is_first: pl.Expr) -> bool:
    """Whether each first row has the T_TRAIN of the next. The tail of a message may have a right length by chance."""
    first = rows.select(is_first.arg_true().cast(pl.Int64)).to_series().to_numpy()
    own, following = (rows["start"].gather(np.minimum(first + step, rows.height - 1)).to_numpy() for step in (0, 1))
    return bool(framing.same_clock(structure.clocks(buffer, own), structure.clocks(buffer, following)).all())


def _with_headers(icd: Icd, buffer: Buffer, rows: pl.DataFrame) -> pl.DataFrame:
    start, length = rows["start"].to_numpy(), rows["length"].to_numpy()
    return rows.with_columns(
        stated=structure.stated_lengths(buffer, start),
        fits=framing.is_one_message(buffer, start, length),
        known=icd.is_known[buffer.octets[start]],
    )


def _with_confirmation(icd: Icd, buffer: Buffer, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the evidence that a row is a message.

    It is `plausible` if it begins as messages do, and `confirmed` if it also ends where its length says. It has a
    `sure_header` if chance cannot explain its header, and `is_stray` if nothing but its length speaks for it.
    """
    start, length = rows["start"].to_numpy(), rows["length"].to_numpy()
    like_ga, number = structure.begins_like_ga(icd, buffer, start), buffer.octets[start]
    with_packet = like_ga & icd.has_packets[number] & (length >= _PACKET_BYTES)
    # Pieces of similar messages resemble each other, so only well-formed rows may confirm a T_TRAIN.
    is_plain = rows.select(pl.col("fits") & pl.col("known")).to_series().to_numpy()
    references = with_packet | (is_plain & ~icd.has_packets[number] & (like_ga | ~icd.is_ga[number]))
    clocks = structure.clocks(buffer, start)
    shares_clock = _shares_clock(clocks, references) & (length >= framing.CLOCK_BYTES)
    is_alone, is_fill = references.sum() == references, framing.is_fill(clocks)
    rows = rows.with_columns(
        plausible=shares_clock | with_packet,
        sure_header=(shares_clock | (with_packet & is_alone)) & ~is_fill,
        is_stray=~(shares_clock | like_ga | is_alone | (clocks == framing.UNKNOWN_CLOCK)),
    )
    whole = pl.col("fits") & pl.col("plausible")
    is_undamaged = pl.col("code").is_null() & (pl.col("wrapped") | whole)
    return rows.with_columns(confirmed=is_undamaged | (pl.col("code").eq_missing("frame.checksum") & whole))


def _shares_clock(clocks: Ints, references: Flags) -> Flags:
    """Whether a row other than itself, among the references, has about the same T_TRAIN."""
    known_clocks = np.sort(clocks[references])
    first = np.searchsorted(known_clocks, clocks - framing.SAME_CLOCK_TICKS)
    shares_clock: Flags = np.searchsorted(known_clocks, clocks + framing.SAME_CLOCK_TICKS, "right") - first > references
    return shares_clock

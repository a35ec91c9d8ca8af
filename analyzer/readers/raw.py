"""Read a raw stream: messages end to end, bare or in Euroradio packets, with no times."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Ints
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.euroradio import MAC_BYTES, MESSAGE_AT
from analyzer.readers import cuts, framing, unread
from analyzer.readers.network.reassembly import ale
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text.lines import banner_length
from analyzer.settings import Settings

FORMAT = "raw stream"
_OPENING_BYTES = 4096
_FILL = re.compile(rb"\x00{64,}|\xff{64,}")  # what a crash or an erased flash page leaves; no SBAS message is so long
_SAMPLE_MESSAGES = 100


def opens_with_message(icd: Icd, buffer: Buffer) -> bool:
    return bool(structure.begins_like_ga(icd, buffer, np.array([0]))[0])


def read(buffer: Buffer, settings: Settings) -> Records | None:
    """Return None if the bytes are not a raw stream."""
    if not (banner := banner_length(buffer)):
        return _read(buffer, settings)
    records = _read(Buffer.of(buffer.data[banner:]), settings)
    warning = f"The first {banner:,} bytes are text, such as a terminal's banner, and were not read."
    return records and replace(records, warnings=(warning, *records.warnings))


def is_euroradio(buffer: Buffer) -> bool:
    """Whether Euroradio packets with good headers fill most of the opening."""
    length = min(buffer.size, _OPENING_BYTES)
    packets = ale.find_packets(buffer, np.array([0]), np.array([length]))
    return (packets["end"] - packets["start"]).sum() * 4 > 3 * length


def _are_wrapped(buffer: Buffer, anchors: framing.Anchors) -> bool:
    """Whether most anchors lie beside a good Euroradio header. This works even if the opening is cut or damaged."""
    before = np.maximum(anchors.start[:_SAMPLE_MESSAGES] - MESSAGE_AT, 0)
    after = np.minimum(anchors.end[:_SAMPLE_MESSAGES] + MAC_BYTES, buffer.size)
    return bool(2 * (ale.checksum_holds(buffer, before) | ale.checksum_holds(buffer, after)).sum() > len(before))


def _read(buffer: Buffer, settings: Settings) -> Records | None:
    starts, lengths = np.array([0]), np.array([buffer.size])
    is_auto = settings.framing == "auto"
    wrapped = not settings.skip and (settings.framing == "euroradio" or (is_auto and is_euroradio(buffer)))
    anchors = None if wrapped or settings.skip else framing.find_anchors(icd_of(settings), buffer, starts, lengths)
    if anchors and is_auto and _are_wrapped(buffer, anchors):
        wrapped = True
    elif anchors and not framing.is_traffic(icd_of(settings), buffer, 0, buffer.size, anchors):
        return None

    def framed(
        starts: Ints, lengths: Ints, anchors: framing.Anchors | None
    ) -> tuple[pl.DataFrame, pl.DataFrame | None]:
        if wrapped:
            return ale.frame_runs(buffer, starts, lengths, ale.find_packets(buffer, starts, lengths))
        if settings.skip:
            return framing.frame_prefixed(icd_of(settings), buffer, starts, lengths, settings.skip), None
        return framing.frame_runs(icd_of(settings), buffer, starts, lengths, anchors), None

    rows, control = framed(starts, lengths, anchors)
    holes = _holes(buffer, rows)
    runs = _runs_between(holes, buffer.size).with_columns(wrapped=wrapped)
    if holes.height:
        rows, control = framed(runs["start"].to_numpy(), runs["length"].to_numpy(), None)
    rows = cuts.marked(icd_of(settings), buffer, rows, runs)
    rows, lost = _with_holes(rows, runs, holes) if holes.height else (cuts.at_edges(rows, pl.lit(True)), None)
    return Records(
        FORMAT,
        buffer,
        conformed(rows),
        flows=(Flow(euroradio=wrapped),),
        control=None if control is None else conformed(control),
        run_starts=runs["start"].to_numpy(),
        unread=cuts.of_edges(rows) if lost is None else lost,
    )


def _holes(buffer: Buffer, rows: pl.DataFrame) -> pl.DataFrame:
    """Find the `start` and `end` of each part that is damage to the file, and so no fault of the sender.

    Those are the runs of NUL or 0xFF that do not lie inside one message. In a file that is mostly garbage, so is each
    stretch of garbage that is too long to be a damaged message, with the row before it, in which it may have begun.
    """
    start, length = rows["start"].to_numpy(), rows["length"].to_numpy()
    is_whole = rows["code"].is_null().to_numpy() & framing.is_one_message(buffer, start, length)
    places = []
    # Only each series of damaged rows is searched, with the row before it and the wrapping after it.
    for first, end in np.flatnonzero(np.diff(is_whole, prepend=True, append=True)).reshape(-1, 2).tolist():
        limit = start[end] if end < len(start) else buffer.size
        for fill in _FILL.finditer(buffer.data.data, start[first - 1] if first else 0, limit):
            if not first or fill.end() > start[first - 1] + length[first - 1]:
                places.append(fill.span())
    is_long = (rows["protocol"] == "none").to_numpy() & (length > framing.MAX_LENGTH)
    if 2 * length[is_long].sum() > buffer.size:
        for row in np.flatnonzero(is_long).tolist():
            places.append((int(start[max(row - 1, 0)]), int(start[row] + length[row])))
    table = pl.DataFrame(sorted(places), {"start": pl.Int64, "end": pl.Int64}, orient="row")
    is_apart = (pl.col("start") > pl.col("end").cum_max().shift()).fill_null(True)
    merged = table.group_by(hole=is_apart.cum_sum(), maintain_order=True).agg(
        pl.col("start").min(), pl.col("end").max()
    )
    return merged.drop("hole")


def _runs_between(holes: pl.DataFrame, size: int) -> pl.DataFrame:
    """Return the parts of the file before, between and after the holes, as `cuts.marked` takes them."""
    starts, sizes = np.append(0, holes["end"]), (holes["end"] - holes["start"]).to_list()
    runs = pl.DataFrame({"start": starts, "length": np.append(holes["start"], size) - starts})
    runs = runs.with_columns(
        lost=pl.Series([None, *sizes], dtype=pl.Int64), missing=pl.Series([*sizes, None], dtype=pl.Int64)
    )
    return runs.filter(pl.col("length") > 0)


def _with_holes(rows: pl.DataFrame, runs: pl.DataFrame, holes: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add a row for each hole, and blame the holes for the rows that they cut. Also return the unread entries."""
    piece, length = pl.col("piece"), pl.col("length")
    beside = pl.when(piece == "head").then("missing").when(piece == "tail").then("lost")
    rows = rows.hstack(runs.select("lost", "missing")[rows["run"]]).with_columns(is_lost=beside.is_not_null())
    rows = cuts.at_edges(rows, ~pl.col("is_lost"))
    added = holes.select("start", length=pl.col("end") - pl.col("start"), protocol=pl.lit("none"), is_lost=True)
    rows = pl.concat([rows, added.cast({"protocol": rows.schema["protocol"]})], how="diagonal_relaxed").sort("start")
    text = pl.format("The file is damaged here, and these {} bytes hold no whole message.", length)
    rows = rows.with_columns(
        pl.col("named").fill_null(False),
        code=pl.when("is_lost").then(pl.lit(cuts.LOST)).otherwise("code"),
        text=pl.when("is_lost").then(text).otherwise("text"),
    )
    usual = rows.filter(pl.col("code").is_null()).select(length.mean()).item() or unread.USUAL_MESSAGE_BYTES
    usual += cuts.WRAPPER_BYTES * runs["wrapped"].any()
    numbered = rows.with_row_index("row")
    damaged = unread.entries(
        numbered.filter("is_lost"),
        "damage",
        bytes="length",
        messages=pl.when("named").then(1).otherwise((length / usual).round()),
        most=pl.when("named").then(1).otherwise(unread.most_in(length)),
    )
    return rows, pl.concat([damaged, cuts.of_edges(rows.with_columns(piece=pl.when(~pl.col("is_lost")).then(piece)))])

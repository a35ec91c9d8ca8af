"""Read logs of airgap messages in hex: one to a line or wrapped, with or without times, as plain text or CSV."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.errors import NotACapture
from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import cuts, framing, raw, unread
from analyzer.readers.network import traffic
from analyzer.readers.network.reassembly import ale
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text import hexrecords, line_account
from analyzer.readers.text.filler import IS_OVERWRITTEN
from analyzer.readers.text.hexlog import dumps, framedumps, hexdigits, objects, pieces, shape
from analyzer.readers.text.lines import Text
from analyzer.settings import Settings

_ABRIDGED = r"(?i)[0-9a-f]\s*[(\[<]?(\.\.\.|…|truncated)"


def read(text: Text, settings: Settings) -> Records:
    """Read a hex log or dump. If it holds whole network frames, they are read as a packet capture."""
    warnings: list[str] = []
    written, lines = text.lines, objects.one_to_a_line(text.lines)
    is_dump = dumps.is_dump(lines)
    table, missed = hexrecords.with_digits(lines, is_dump, settings, warnings, of_airgap=True)
    hex_lines = table.filter(~pl.col("unreadable"))
    if frames := framedumps.frames_in(icd_of(settings), hex_lines):
        records = traffic.airgap_records(frames, settings)
        missed = pl.concat([missed, table.filter("unreadable")], how="diagonal")
        frame = hex_lines["line"].search_sorted(missed["line"])
        account = pl.concat([records.unread, unread.of_lines(missed.with_columns(origin=frame))])
        records = replace(records, warnings=(*warnings, *records.warnings), unread=account)
        return _by_frame(text, hex_lines["line"]).with_losses(records)
    records, rows = _messages(table, settings, _refusal(text))
    records = replace(records, format="hex dump" if is_dump else "hex log", warnings=tuple(warnings))
    records = replace(records, unread=_unread(rows, table, missed, written.height))
    return text.with_losses(line_account.with_account(records, written))


def _refusal(text: Text) -> str:
    """Word the error for text with no messages. Filler may have replaced them, or the header of another format."""
    if text.stretches.height:
        share = text.stretches["characters"].sum() / text.characters
        return f"not a capture, or one that is damaged: NUL or 0xFF bytes have overwritten {min(share, 1):.0%} of it"
    return "not a capture: it is text, but no line holds an airgap message in hex. RRLP and GIOVE-A need --protocol"


def _by_frame(text: Text, first_lines: pl.Series) -> Text:
    """Place the stretches of filler between frames, as the records of a dump of frames count those and not lines."""
    after = first_lines.search_sorted(text.stretches["after"], "right").cast(pl.Int64)
    return replace(text, stretches=text.stretches.with_columns(after=after, before=after + 1))


def _unread(rows: pl.DataFrame, table: pl.DataFrame, missed: pl.DataFrame, last_line: int) -> pl.DataFrame:
    """List the messages that the log cut and the lines that were not read. An unusually long line counts as several."""
    rows = rows.with_row_index("row")
    broken = unread.of_lines(rows.drop_nulls("cause"), pl.col("cause"))
    unreadable = table.filter("unreadable").with_columns(rows.filter(protocol="none", length=0)["row"])
    if (lines := pl.concat([missed, unreadable], how="diagonal").rename({"line": "origin"})).is_empty():
        return broken
    size = pl.col("text").str.len_bytes()
    usual = table.drop_nulls("digits").select(size.median().clip(lower_bound=1)).item()
    held = pl.when(IS_OVERWRITTEN).then(1).otherwise((size / usual).round().clip(lower_bound=1))
    # A file that was cut from a longer one may begin in mid-line, and one with no last line end ends there.
    is_edge = ((pl.col("origin") == 1) & pl.col("time").is_null()) | (pl.col("origin") == last_line)
    cause = pl.when(is_edge & (size <= 3 * framing.MAX_LENGTH)).then(pl.lit("edge")).otherwise(pl.lit("line"))
    return pl.concat([broken, unread.of_lines(lines.with_columns(messages=held, most=held), cause)])


def _messages(table: pl.DataFrame, settings: Settings, refusal: str) -> tuple[Records, pl.DataFrame]:
    """Frame the lines' bytes into records. In the rows that come with them, one that the log cut has a `cause`."""
    unreadable = table.filter("unreadable")
    lines = (_in_runs(table) if settings.skip else pieces.joined(icd_of(settings), _in_runs(table))).filter(
        ~pl.col("unreadable")
    )
    runs = _runs(lines)
    # Half a byte is left only where the file was cut, and the message there is then found truncated.
    buffer, starts, lengths = shape.packed(runs["digits"])
    wrapped = not settings.skip and settings.framing != "bare" and raw.is_euroradio(buffer)
    control = None
    if wrapped:
        rows, control = ale.frame_runs(buffer, starts, lengths, ale.find_packets(buffer, starts, lengths))
    elif settings.skip:
        rows = framing.frame_prefixed(icd_of(settings), buffer, starts, lengths, settings.skip)
    else:
        rows = framing.frame_datagrams(icd_of(settings), buffer, starts, lengths)
    if not _holds_messages(icd_of(settings), buffer, rows):
        raise NotACapture(refusal)

    rows = _with_cuts(icd_of(settings), buffer, rows, runs.with_columns(start=starts, length=lengths, wrapped=wrapped))
    size = pl.col("digits").str.len_bytes().cast(pl.Int64)
    before = size.cum_sum() - size
    into_run = before - pl.when(pl.col("run").diff().ne_missing(0)).then(before).forward_fill()
    run_start = pl.Series(starts).gather(lines["run"].rle_id())
    line_start = lines.select(into_run // 2 + run_start).to_series().to_numpy()

    def on_lines(found: pl.DataFrame) -> pl.DataFrame:
        places = np.searchsorted(line_start, found["start"].to_numpy(), "right") - 1
        return conformed(found.hstack(lines.select("time", origin="line")[places]))

    empty = hexrecords.unreadable_rows(unreadable, "cannot be read as whole bytes in hex")
    rows = on_lines(rows).hstack(rows.select("cause", "named"))
    rows = pl.concat([rows, empty.with_columns(named=False)], how="diagonal").sort("origin", maintain_order=True)
    records = Records("hex log", buffer, conformed(rows), "Line", (Flow(euroradio=wrapped),))
    return records if control is None else replace(records, control=on_lines(control), run_starts=starts), rows


def _runs(lines: pl.DataFrame) -> pl.DataFrame:
    """Join the digits of each run of lines into one row."""
    if (lines["run"].diff() != 0).all():  # the usual case: each run is one line
        return lines.select("run", "digits", "lost", "missing")
    return lines.group_by("run", maintain_order=True).agg(
        pl.col("digits").str.join(""), pl.col("lost").first(), pl.col("missing").last()
    )


def _with_cuts(icd: Icd, buffer: Buffer, rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Mark the messages that are incomplete because the log lost bytes, or began or ended inside them."""
    rows = cuts.marked(icd, buffer, rows, runs)
    beside = runs.select("lost", "missing")[rows["run"]]
    lacking = pl.when(pl.col("piece") == "head").then(beside["missing"]).otherwise(beside["lost"])
    is_lost = pl.col("piece").is_not_null() & lacking.is_not_null()
    return cuts.at_edges(rows, lacking.is_null()).with_columns(
        cause=pl.when(is_lost).then(pl.lit("snapped")).when(pl.col("piece").is_not_null()).then(pl.lit("edge")),
        code=pl.when(is_lost).then(pl.lit(cuts.LOST)).otherwise("code"),
        text=pl.when(is_lost).then(pl.lit("The log holds only a part of this message.")).otherwise("text"),
    )


def _in_runs(table: pl.DataFrame) -> pl.DataFrame:
    """Number the runs of lines that belong together. A line of bare hex continues the one before.

    `lost` and `missing` are 1 where bytes are absent before or after a line, for `cuts.marked`. A log does not say how
    many are.
    """
    whole = hexdigits.is_whole_message(pl.col("digits")).fill_null(False)
    # Where messages are wrapped, a line matches its apparent L_MESSAGE only by chance.
    ends_run = (whole & (whole.mean() >= 0.5)) | pl.col("unreadable")
    begins = ~pl.col("bare") | ends_run | ends_run.shift(fill_value=True)
    breaks_off = pl.col("unreadable") & pl.col("time").is_null()
    missing = breaks_off.shift(-1) | pl.col("text").str.contains(_ABRIDGED)
    lost = pl.when("bare").then(pl.col("unreadable").shift()).otherwise(False)
    return table.with_columns(run=begins.cum_sum(), lost=lost.cast(pl.Int64), missing=missing.cast(pl.Int64))


def _holds_messages(icd: Icd, buffer: Buffer, rows: pl.DataFrame) -> bool:
    """Tell whether enough of the hex looks like airgap messages, as a list of hashes or keys is hex too."""
    start, length = rows.filter(pl.col("protocol") == "airgap").select("start", "length").to_numpy().T
    whole = framing.is_one_message(buffer, start, length)
    # Other hex holds lengths that fit by chance. So messages with no GA structure count only if they fill most bytes.
    is_ga = structure.begins_like_ga(icd, buffer, start)
    return bool(is_ga.sum() * 20 > rows.height or length[whole].sum() * 2 > rows["length"].sum())

"""Logs of messages in hex: one to a line or wrapped, with or without times, as plain text or CSV."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.protocols.airgap import structure
from analyzer.readers import framing, raw
from analyzer.readers.network import ale, links, traffic
from analyzer.readers.network.frames import NO_TIME, Frames
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text import dumps, hexdigits, hexrecords
from analyzer.settings import Settings

_IP_AFTER_ETHERNET = r"^.{24}(8100.{4})*(08004|86dd6)"


def read(lines: pl.DataFrame, settings: Settings) -> Records:
    warnings: list[str] = []
    is_dump = dumps.is_dump(lines)
    table = hexrecords.with_digits(lines, is_dump, settings, warnings)
    hex_lines = table.drop_nulls("digits")
    if hex_lines.height and hex_lines["digits"].str.to_lowercase().str.contains(_IP_AFTER_ETHERNET).all():
        records = traffic.airgap_records(_ethernet_frames(hex_lines), settings)
        return replace(records, warnings=(*warnings, *records.warnings))
    buffer, rows, flow = _messages(table, settings)
    return Records("hex dump" if is_dump else "hex log", buffer, rows, "Line", (flow,), tuple(warnings))


def _messages(table: pl.DataFrame, settings: Settings) -> tuple[Buffer, pl.DataFrame, Flow]:
    spoilt = table.filter("spoilt")
    lines = _in_runs(table).filter(~pl.col("spoilt"))
    runs = lines.group_by("run", maintain_order=True).agg(pl.col("digits").str.join(""))
    # Half a byte is left only where the file was cut, and the message there is then found truncated.
    digits = runs["digits"].str.head(runs["digits"].str.len_bytes() // 2 * 2)
    lengths = digits.str.len_bytes().to_numpy().astype(np.int64) // 2
    buffer, starts = Buffer.of(bytes.fromhex(digits.str.join("").item())), offsets_of(lengths)
    wrapped = not settings.skip and settings.framing != "bare" and raw.is_euroradio(buffer)
    if wrapped:
        rows, _ = ale.frame_runs(buffer, starts, lengths, ale.find_packets(buffer, starts, lengths))
    elif settings.skip:
        rows = framing.frame_prefixed(buffer, starts, lengths, settings.skip)
    else:
        rows = framing.frame_datagrams(buffer, starts, lengths)
    if not _holds_messages(buffer, rows):
        raise AnalyzerError(
            "not a capture: it is text, but no line holds an airgap message in hex. RRLP and GIOVE-A need --protocol"
        )

    size = pl.col("digits").str.len_bytes()
    run_start = pl.Series(starts).gather(lines["run"].rle_id())
    line_start = lines.select((size.cum_sum().over("run") - size) // 2 + run_start).to_series().to_numpy()
    on_line = lines.select("time", origin="line")[np.searchsorted(line_start, rows["start"].to_numpy(), "right") - 1]
    unreadable = hexrecords.unreadable_rows(spoilt, "cannot be read as whole bytes in hex")
    rows = pl.concat([conformed(rows.hstack(on_line)), unreadable]).sort("origin", maintain_order=True)
    return buffer, rows, Flow(euroradio=wrapped)


def _in_runs(table: pl.DataFrame) -> pl.DataFrame:
    """Number the runs of lines that belong together. A line of bare hex goes on from the one before."""
    whole = hexdigits.is_whole_message(pl.col("digits")).fill_null(False)
    # Where messages are wrapped, a line that is as long as it seems to say is an accident.
    ends_run = (whole & (whole.mean() >= 0.5)) | pl.col("spoilt")
    begins = ~pl.col("bare") | ends_run | ends_run.shift(fill_value=True)
    return table.with_columns(run=begins.cum_sum())


def _holds_messages(buffer: Buffer, rows: pl.DataFrame) -> bool:
    """Hashes and keys are hex too, so something must look like our traffic."""
    start, length = rows.filter(pl.col("protocol") == "airgap").select("start", "length").to_numpy().T
    whole = framing.is_one_message(buffer, start, length)
    convincing = structure.begins_like_ga(buffer, start) | (whole & structure.IS_KNOWN[buffer.octets[start]])
    return bool(convincing.sum() * 20 > rows.height or whole.sum() * 2 > rows.height)


def _ethernet_frames(lines: pl.DataFrame) -> Frames:
    """Wireshark's dumps are of whole frames."""
    lengths = lines["digits"].str.len_bytes().to_numpy().astype(np.int64) // 2
    buffer = Buffer.of(bytes.fromhex(lines["digits"].str.head(pl.Series(lengths * 2)).str.join("").item()))
    time = lines["time"].fill_null(NO_TIME).to_numpy()
    return Frames("hex dump", buffer, offsets_of(lengths), lengths, time, np.full(len(time), links.ETHERNET))

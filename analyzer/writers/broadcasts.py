"""What the satellites sent, for tools such as RTKLIB and gLAB: data sets as RINEX, SBAS messages as EMS."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from analyzer.capture import Capture
from analyzer.comparison.sbas import tagged
from analyzer.errors import AnalyzerError
from analyzer.gnss.datasets import KINDS
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.protocols.gnss_time import GPS_EPOCH, SECOND
from analyzer.protocols.sbas import frame
from analyzer.wording import counted
from analyzer.writers import rinex
from analyzer.writers.files import replacing

ENDINGS = {".rnx": "RINEX", ".nav": "RINEX", ".ems": "EMS"}


def save_broadcast(capture: Capture, path: Path, rinex_version: int = 4) -> list[str]:
    """In the format that the file's ending names. It returns warnings of what was left out."""
    if path.suffix.lower() not in ENDINGS:
        raise AnalyzerError(f"{path}: the ending picks the format, and must be {', '.join(ENDINGS)}")
    warnings: list[str] = []
    lines = _ems(capture, warnings) if path.suffix.lower() == ".ems" else _rinex(capture, rinex_version, warnings)
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
    return warnings


def _rinex(capture: Capture, version: int, warnings: list[str]) -> Iterator[str]:
    sets = {kind: rinex.sound_sets(capture, kind) for kind in KINDS}
    if version == 3 and (left_out := sets.pop("cnav").height):
        warnings.append(f"RINEX 3 cannot hold CNAV, so it lacks {counted(left_out, 'data set')}.")
    if not any(table.height for table in sets.values()):
        raise AnalyzerError("there are no data sets to write")
    return rinex.lines(sets, version)


def _ems(capture: Capture, warnings: list[str]) -> Iterator[str]:
    d = capture.dissection
    packets = capture.narrowed(tagged(d))
    if packets["now"].has_nulls():
        raise AnalyzerError("EMS needs dates, and nothing tells this capture's week; give it with --week")
    named = packets.filter(pl.col("NID_GAC").is_between(120, 158))
    if named.is_empty():
        raise AnalyzerError(d.icd.renumbered("there are no SBAS messages on a stream whose message 61 names its PRN"))
    if left_out := capture.narrowed(sbas_packets(d)).height - named.height:
        warnings.append(
            f"Left out: {counted(left_out, 'SBAS message')} in active data sets, damaged, or with no PRN or time."
        )
    named = named.unique(["NID_GAC", "band", "tag", "crc"], keep="first", maintain_order=True).sort(
        "tag", maintain_order=True
    )
    time = (
        (pl.col("tag").round().cast(pl.Int64) * SECOND + GPS_EPOCH)
        .cast(pl.Datetime("ns"))
        .dt.to_string("%y %m %d %H %M %S")
    )
    headings = named.select(pl.format("{} {} {}", "NID_GAC", time, "sbas_type")).to_series()
    frames = frame.whole_frames(d.records.buffer, named["position"].to_numpy(), named["crc_ok"].is_null().to_numpy())
    return (f"{heading} {data.hex().upper()}" for heading, data in zip(headings, frames, strict=True))

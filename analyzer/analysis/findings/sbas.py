"""sbas.*: the SBAS messages inside packet 212."""

from collections.abc import Iterator

import polars as pl

from analyzer.analysis.dissection import Dissection
from analyzer.analysis.findings.codes import found
from analyzer.analysis.streams import ga_packets
from analyzer.layout.buffer import Ints
from analyzer.protocols.sbas import frame


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    bad = ga_packets(d).filter(~pl.col("crc_ok"), ~pl.col("damaged"))
    buffer, position = d.records.buffer, bad["position"].to_numpy()
    yield found(
        bad,
        "sbas.crc",
        "The CRC is {}, but the content gives {} (clause 4.4.2.14). The message feeds no status or plot.",
        _hex(buffer.read(position + frame.CHECKED_BITS, frame.CRC.bits)),
        _hex(frame.CRC_24Q.over(buffer, position, frame.CHECKED_BITS)),
        bit=pl.col("M_GAM_offset") + frame.CHECKED_BITS,
    )


def _hex(checksums: Ints) -> pl.Expr:
    return pl.lit(pl.Series([f"0x{checksum:06X}" for checksum in checksums.tolist()], dtype=pl.String))

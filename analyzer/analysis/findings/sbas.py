"""sbas.*: the SBAS messages inside packet 212."""

from collections.abc import Iterator

import polars as pl

from analyzer.analysis.dissection import Dissection
from analyzer.analysis.findings.codes import figure, found, messages
from analyzer.analysis.findings.runs import runs
from analyzer.analysis.sbas import alerts
from analyzer.analysis.sbas.batches import sbas_packets
from analyzer.analysis.streams import ga_packets
from analyzer.layout.buffer import Ints
from analyzer.protocols.sbas import frame
from analyzer.protocols.sbas.frame import DESELECTION_SECONDS

_ALERT_SECONDS = 3.5  # a longer pause ends a run: an alert is sent four times in four seconds


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _crc(d)
    yield from _urgent(d)


def _urgent(d: Dissection) -> Iterator[pl.DataFrame]:
    packets = sbas_packets(d).with_columns(alerts.urgencies(d)).filter("sound", "streamed")
    for urgency, code, what, quiet in (
        (alerts.ALERT, "sbas.alert", "Alert", _ALERT_SECONDS),
        (alerts.DO_NOT_USE, "sbas.do_not_use", "Do not use this signal", DESELECTION_SECONDS),
    ):
        these = packets.filter((pl.col("Q_GAMT") == urgency) | (pl.col("urgency") == urgency))
        wording = f"{what}: {{}} in type {{}}, over {{}} s (clause 4.4.2.2)."
        yield found(runs(d, these, "signal", apart=quiet), code, wording, messages(), "sbas_type", figure("lasts", 0))


def _crc(d: Dissection) -> Iterator[pl.DataFrame]:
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

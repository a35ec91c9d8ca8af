"""sbas.*: the SBAS messages inside packet 212."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.runs import runs
from analyzer.dissection.streams import ga_packets
from analyzer.findings.codes import found
from analyzer.findings.runs import lasting, recurring
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import chosen
from analyzer.protocols.sbas import frame

_AT_M_GAM = pl.col("M_GAM_offset")
_AT_TYPE = _AT_M_GAM + 8  # this bit is in the message type on both bands
_RUN_SECONDS = 3.5  # a longer pause ends a run: an alert is sent four times in four seconds


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield from _crc(d)
    yield from _urgent(d)
    yield from _preambles(d)
    misfits = ga_packets(d).filter(pl.col("bits") != frame.FRAME_BITS, pl.col("offset") >= 0, ~pl.col("damaged"))
    yield found(
        recurring(d, misfits, "stream"),
        "sbas.length",
        f"M_GAM has {{}} bits, where an SBAS message has {frame.FRAME_BITS} (clause 4.4.2.14).{{}}",
        *("bits", lasting()),
        bit=_AT_M_GAM,
    )


def _urgent(d: Dissection) -> Iterator[pl.DataFrame]:
    packets = urgent_packets(d).filter(pl.col("crc_ok").ne_missing(False))
    for kind, what, quiet in (
        ("alert", "carries an alert", _RUN_SECONDS),
        ("do_not_use", "says that the signal must not be used", frame.DESELECTION_SECONDS),
    ):
        wording = f"This message, of SBAS type {{}}, {what} (clause 4.4.2.2).{{}}"
        yield found(
            runs(d, packets.filter(kind=kind), "stream", apart=quiet),
            f"sbas.{kind}",
            wording,
            "sbas_type",
            lasting(),
            bit=_AT_TYPE,
        )


def _preambles(d: Dissection) -> Iterator[pl.DataFrame]:
    """Providers differ in when the rotation starts, and logs in what they stamp, so each signal's phase is learnt."""
    columns = ("number", "signal", "band", "position", "T_GAM", "M_GAM_offset")
    packets = chosen(sbas_packets(d), columns, "payload_ok", "streamed")
    for name, band in frame.BANDS.items():
        table, turn = packets.filter(band=name), len(band.preambles)
        seen = pl.Series(d.records.buffer.read(table["position"].to_numpy(), band.preamble.bits))
        place = seen.replace_strict(band.preambles, range(turn), default=None, return_dtype=pl.Int64)
        second = (pl.col("T_GAM") - pl.col("T_GAM").first(ignore_nulls=True).over("signal") + 500) // 1000
        table = table.with_columns(seen=seen, place=place, second=second, phase=(place - second) % turn)
        votes = table.drop_nulls("phase").group_by("signal", "phase").agg(pl.len(), pl.col("number").min())
        usual = (
            votes.sort(-pl.col("len").cast(pl.Int64), "number")
            .unique("signal", keep="first")
            .select("signal", usual="phase")
        )
        table = table.join(usual, on="signal", how="left").filter(
            pl.col("place").is_null() | (pl.col("phase") != pl.col("usual"))
        )
        table = recurring(d, table, "signal")
        due = ((pl.col("usual") + pl.col("second")) % turn).replace_strict(
            range(turn), list(map(_digits, band.preambles)), default=None, return_dtype=pl.String
        )
        rotation = ", ".join(map(_digits, band.preambles))
        yield found(
            table,
            "sbas.preamble",
            f"The preamble is {{}} where {{}} is due; {name} rotates through {rotation} (ICAO Annex 10, B 3.5).{{}}",
            *(_hex(table["seen"].to_numpy(), 1), due.fill_null("another"), lasting()),
            bit=_AT_M_GAM,
        )


def _crc(d: Dissection) -> Iterator[pl.DataFrame]:
    bad = recurring(d, ga_packets(d).filter(~pl.col("crc_ok"), ~pl.col("damaged")), "stream")
    buffer, position = d.records.buffer, bad["position"].to_numpy()
    yield found(
        bad,
        "sbas.crc",
        "The CRC is {}, but the content gives {} (clause 4.4.2.14). The message feeds no status or plot.{}",
        _hex(buffer.read(position + frame.CHECKED_BITS, frame.CRC.bits)),
        _hex(frame.CRC_24Q.over(buffer, position, frame.CHECKED_BITS)),
        lasting(),
        bit=_AT_M_GAM + frame.CHECKED_BITS,
    )


def _hex(numbers: Ints, digits: int = 6) -> pl.Expr:
    return pl.lit(pl.Series([_digits(number, digits) for number in numbers.tolist()], dtype=pl.String))


def _digits(number: int, digits: int = 1) -> str:
    return f"0x{number:0{digits}X}"

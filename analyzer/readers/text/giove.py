"""Read logs of GIOVE-A navigation pages: one page to a line, in hex, after error correction."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Flags, Ints, Octets
from analyzer.layout.decoder import decode
from analyzer.protocols.giove.pages import AI2_UPPER, IDOT_UPPER
from analyzer.protocols.giove.parameters import SQRT_A, SVID
from analyzer.protocols.giove.signals import CRC_12, RES_2_FIRST, SIGNALS, TAIL_BITS, Signal
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS
from analyzer.protocols.navigation.checks import crc_holds
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text import hexrecords
from analyzer.readers.text import lines as text_lines
from analyzer.readers.text.hexlog.columns import utc_times
from analyzer.settings import Settings

_ERA = 1024  # the 10-bit week number had rolled over once while GIOVE was in service
_NEAR_SQRT_A = (5400, 5500)  # m^0.5: where both GIOVE satellites flew
_PIECES = (IDOT_UPPER.name, AI2_UPPER.name)


def of_file(buffer: Buffer, settings: Settings) -> Records:
    """Read a file as GIOVE-A pages. It must be text."""
    if (text := text_lines.read(buffer)) is None:
        raise AnalyzerError("GIOVE-A pages are read from hex, one to a line, and this is not text")
    return text.with_losses(read(text.lines, settings))


def read(lines: pl.DataFrame, settings: Settings) -> Records:
    """Read one page from each line, check its CRC, and find its satellite and time."""
    if settings.signal not in SIGNALS:
        raise AnalyzerError(f"a GIOVE-A page does not name its signal: give --signal, one of {', '.join(SIGNALS)}")
    signal, warnings = SIGNALS[settings.signal], list[str]()
    table = hexrecords.read(lines, "GIOVE-A page", settings, warnings)
    table = table.with_columns(first=_first_bit(signal))
    good = table.drop_nulls("first")
    bits, crc_ok = _page_bits(good, signal)
    if 2 * crc_ok.sum() < len(crc_ok):
        warnings.append(f"Most pages fail their CRC. Are they of {signal.name}, decoded and de-interleaved?")
    size = (signal.bits + 7) // 8
    buffer, starts = Buffer.of(np.packbits(bits, axis=1).ravel()), np.arange(len(bits), dtype=np.int64) * size
    order, pages = _likeliest_order(signal, buffer, starts * 8, crc_ok, warnings)
    senders = pages["svid"].forward_fill().backward_fill().fill_null(0)
    svids = senders.unique(maintain_order=True).to_list()
    if len(svids) > 1:
        warnings.append("The pages name several satellites. Each page was given to the one named last.")
    if not good["time"].count() and (good := good.with_columns(utc_times(_own_times(pages, signal))))["time"].count():
        warnings.append("The log has no times, so they were taken from its pages.")
    failed = pl.when(~pl.Series(crc_ok, dtype=pl.Boolean))
    rows = good.select("time", origin="line").with_columns(
        start=starts,
        length=size,
        protocol=pl.lit(signal.protocol),
        flow=senders.replace_strict(svids, range(len(svids)), default=0),
        code=failed.then(pl.lit("nav.check")),
        text=failed.then(
            pl.lit("The CRC-12 of this page fails (GIOVE-A ICD 8.2.2.1). It is shown, and feeds nothing.")
        ),
    )
    flows = tuple(Flow(0, signal.name, satellite=SVID.names[svid]) for svid in svids) or Records.flows
    given = {RES_2_FIRST: np.full(len(bits), order), **_upper_pieces(pages)}
    records = Records("GIOVE-A pages", buffer, conformed(rows), flows=flows, warnings=tuple(warnings))
    complaint = f"is no {signal.name} page, which has {signal.bits + TAIL_BITS} bits after its sync pattern"
    return hexrecords.with_unreadable(replace(records, given=given), table.filter(pl.col("first").is_null()), complaint)


def _first_bit(signal: Signal) -> pl.Expr:
    """Find the bit at which the page begins, as the sync pattern and tail are optional. Null if the line is no page."""
    bits = pl.col("digits").str.len_bytes() * 4

    def fits(before: int) -> pl.Expr:
        return bits.is_between(before + signal.bits, (before + signal.bits + TAIL_BITS + 7) // 8 * 8)

    opening = pl.col("digits").str.head(4).str.to_integer(base=16, strict=False) // 2 ** (16 - len(signal.sync))
    has_sync = fits(len(signal.sync)) & (opening == int(signal.sync, 2))
    return pl.when(has_sync).then(len(signal.sync)).when(fits(0)).then(0)


def _page_bits(table: pl.DataFrame, signal: Signal) -> tuple[Octets, Flags]:
    """Return each page's bits and whether its CRC holds.

    Hex may have been padded at either end, so both are tried and the CRCs decide.
    """
    digits = (len(signal.sync) + signal.bits + TAIL_BITS + 7) // 8 * 2
    octets = bytes.fromhex(table["digits"].str.pad_end(digits, "0").str.join("").item())
    lines = np.unpackbits(np.frombuffer(octets, np.uint8).reshape(-1, digits // 2), axis=1)
    from_end = table["digits"].str.len_bytes().to_numpy().astype(np.int64) * 4 - signal.bits - TAIL_BITS
    left, right = (
        np.take_along_axis(lines, first[:, None] + np.arange(signal.bits), axis=1)
        for first in (table["first"].to_numpy(), from_end.clip(0))
    )
    as_left, as_right = crc_holds(CRC_12, left), crc_holds(CRC_12, right)
    # A CRC does not notice zeros at either end, so padding in front needs the evidence of several pages.
    return (right, as_right) if as_right.sum() > max(2 * int(as_left.sum()), 1) else (left, as_left)


def _likeliest_order(
    signal: Signal, buffer: Buffer, starts: Ints, crc_ok: Flags, warnings: list[str]
) -> tuple[int, pl.DataFrame]:
    """Decide whether the field Res-2 comes before the data: the right order gives a plausible orbit.

    Return 1 if it does, and the pages as decoded in that order. A page whose CRC fails has null values.
    """
    readings = []
    for order in (0, 1):
        given = {RES_2_FIRST: order} | dict.fromkeys(_PIECES, -1)
        decoded = decode(signal.page, buffer, starts, starts + signal.bits, given=given)
        table = decoded.table("frames", raw=True).drop("record", "offset", "index")
        readings.append(table.select(pl.when(pl.Series(crc_ok, dtype=pl.Boolean)).then(pl.all())))
    after, before = ((table["sqrta"] * SQRT_A.scale).is_between(*_NEAR_SQRT_A).sum() for table in readings)
    if signal.has_reserved and after == before and crc_ok.any():
        warnings.append("No ephemeris shows where the field Res-2 lies. It was taken to follow the navigation data.")
    return int(before > after), readings[before > after]


def _upper_pieces(pages: pl.DataFrame) -> dict[str, Ints]:
    """Give each page the upper bits of a value that began on the page before.

    They are -1 unless that page directly precedes it and has the same issue of data.
    """
    follows = (pl.col("pgcnt").diff() == 1) & (pl.col("snf").diff() == 0)
    names = [name for name in _PIECES if name in pages.columns]
    handed = pages.select(pl.when(follows).then(pl.col(names).shift()).fill_null(-1))
    return {name: handed[name].to_numpy() for name in names}


def _own_times(pages: pl.DataFrame, signal: Signal) -> pl.Series:
    """Work out each page's GPS time from the pages. A page states the time of its frame's first page (8.3.1)."""
    count = pl.when(pl.col("pgcnt").is_between(1, len(signal.frame))).then(pl.col("pgcnt").cast(pl.Int64))
    frames = (count < count.forward_fill().shift()).fill_null(False).cum_sum().cast(pl.Int64)
    step = round(signal.page_seconds * SECOND)
    stated = ((pl.col("wn").cast(pl.Int64) + _ERA) * WEEK_SECONDS + pl.col("tow")) * SECOND
    origin = (stated - frames * len(signal.frame) * step).forward_fill().backward_fill()
    return pages.select(origin + (frames * len(signal.frame) + count - 1) * step).to_series()

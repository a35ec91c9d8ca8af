"""Compare SBAS messages, second by second."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.comparison.outcomes import ALTERED, IDENTICAL, MISSING, UNKNOWN, conformed
from analyzer.dissection.clock import tells_gnss_time
from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import within_week
from analyzer.gnss.epochs import gps_seconds
from analyzer.gnss.sbas.batches import LAYOUT, decoded_as, sbas_packets
from analyzer.gnss.sbas.layouts import layouts
from analyzer.layout.listing import listing_of
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.sbas import frame

_WORDS = {f"word {first}": (first, min(48, frame.CHECKED_BITS - first)) for first in range(0, frame.CHECKED_BITS, 48)}
_CONVINCING = 0.2  # the share of the common seconds that must agree before a time offset is believed
_TAG = pl.col("tag")


@once
def tagged(d: Dissection) -> pl.DataFrame:
    """The streamed SBAS messages with their bits, and T_GAM as a `tag` in seconds of GPS time, or else of the week."""
    packets = sbas_packets(d).filter("streamed", ~pl.col("damaged"), pl.col("T_GAM") < WEEK_MS)
    position, second = packets["position"].to_numpy(), pl.col("T_GAM") / 1000
    words = {name: d.records.buffer.read(position + first, bits) for name, (first, bits) in _WORDS.items()}
    crc = pl.when(pl.col("crc_ok").is_not_null()).then(
        pl.Series(d.records.buffer.read(position + frame.CHECKED_BITS, 24))
    )
    packets = of_message(headers(d), packets, "train_key").with_columns(
        now=gps_seconds(d).gather(packets["number"] - 1), crc=crc, **words
    )
    return packets.with_columns(tag=pl.coalesce(pl.col("now") + within_week(second - pl.col("now")), second).round(3))


def counterparts(d: Dissection, reference: Dissection) -> Iterator[tuple[pl.DataFrame, pl.DataFrame, float]]:
    """Each of our signals that the reference has too: ours and theirs as `tagged`, and by how much ours is ahead."""
    signals = tagged(reference).partition_by("signal")
    for ours in tagged(d).partition_by("signal") if signals else ():
        if (theirs := _counterpart(ours, signals)) is not None:
            yield ours, theirs, _offset(ours, theirs)


def compared(d: Dissection, reference: Dissection, notes: list[str]) -> Iterator[pl.DataFrame]:
    offsets = set()
    for ours, theirs, offset in counterparts(d, reference):
        offsets.add(
            (f"S{theirs['NID_GAC'][0]} {theirs['band'][0]}", offset if ours["now"].count() else _in_week(offset))
        )
        yield from _second_by_second(d, reference, ours, theirs, offset)
    notes += [
        f"{name}: T_GAM is {offset:+,.10g} s from the reference's time tags."
        for name, offset in sorted(offsets)
        if offset
    ]


def _in_week(seconds: float) -> float:
    return round(pl.select(within_week(pl.lit(seconds))).item(), 3)


def _counterpart(ours: pl.DataFrame, signals: list[pl.DataFrame]) -> pl.DataFrame | None:
    """The signal with the same PRN and band; or, where either side names no PRN, the one that shares most content."""
    prn, band = ours["NID_GAC"][0], ours["band"][0]
    is_named = prn in range(120, 159)
    of_band = [each for each in signals if each["band"][0] == band]
    named = [each for each in of_band if is_named and each["NID_GAC"][0] == prn]
    alike = named or [each for each in of_band if not is_named or each["NID_GAC"][0] == 0]
    shares = [ours.join(each, on=list(_WORDS), how="semi").height / ours.height for each in alike]
    return alike[int(np.argmax(shares))] if alike and (named or max(shares) > 0.5) else None


def _offset(ours: pl.DataFrame, theirs: pl.DataFrame) -> float:
    """By how much our tags are ahead. Only content that the reference has once can tell."""
    unique = theirs.filter(pl.struct(list(_WORDS)).is_unique()).select(*_WORDS, theirs="tag")
    differences = ours.join(unique, on=list(_WORDS)).select((_TAG - pl.col("theirs")).round(3)).to_series()
    if len(differences):
        usual = differences.filter(differences.round() == differences.round().mode().sort()[0])
        offset = round(float(np.median(usual.to_numpy())), 3)
        common = theirs.filter(pl.struct(list(_WORDS)).is_unique(), (_TAG + offset).is_between(*_span(ours))).height
        if len(usual) >= _CONVINCING * common:
            return offset
    return 0 if ours["now"].count() else ours["tag"][0] - theirs["tag"][0] - _in_week(ours["tag"][0] - theirs["tag"][0])


def _span(table: pl.DataFrame) -> tuple[float, float]:
    return table.select(first=_TAG.min() - 0.5, last=_TAG.max() + 0.5).row(0)


def _second_by_second(
    d: Dissection, reference: Dissection, ours: pl.DataFrame, theirs: pl.DataFrame, offset: float
) -> Iterator[pl.DataFrame]:
    ours, origin = ours.with_columns(_TAG - offset), theirs["tag"][0]
    second = (_TAG - origin).round().cast(pl.Int64)
    left = ours.filter(_TAG.is_between(*_span(theirs))).with_columns(second=second)
    right = theirs.filter(_TAG.is_between(*_span(ours))).with_columns(second=second).unique("second", keep="first")
    pairs = left.join(right, on="second", how="full", coalesce=True, suffix=" theirs").sort("second", "number")
    same = pl.all_horizontal(
        (pl.col(name) == pl.col(f"{name} theirs")).fill_null(name == "crc") for name in (*_WORDS, "crc")
    )
    outcome = (
        pl.when(pl.col("number").is_null())
        .then(pl.lit(MISSING))
        .when(pl.col("number theirs").is_null())
        .then(pl.lit(UNKNOWN))
    )
    garbled = pl.col("crc_ok theirs").eq_missing(False)  # what the reference itself received badly proves nothing
    pairs = pairs.filter(pl.col("number").is_not_null() | ~garbled).with_columns(
        outcome=outcome.when(same)
        .then(pl.lit(IDENTICAL))
        .when(garbled)
        .then(pl.lit(UNKNOWN))
        .otherwise(pl.lit(ALTERED)),
        item=pl.int_range(pl.len()) + ours["packet"][0] * 2**32,
        content=pl.lit(f"SBAS {ours['band'][0]}"),
        train_key=ours["train_key"][0],
        satellite=pl.lit(f"S{theirs['NID_GAC'][0]}"),
        reference_number="number theirs",
        delay=(pl.col("now") - pl.col("tag theirs") - offset).round(3) if tells_gnss_time(d) else None,
    )
    yield conformed(pairs.filter(pl.col("outcome") != ALTERED))
    if (altered := pairs.filter(outcome=ALTERED)).height:
        yield conformed(
            altered.with_row_index("record")
            .cast({"record": pl.Int32})
            .join(_fields(d, reference, altered), on="record")
        )


def _fields(d: Dissection, reference: Dissection, altered: pl.DataFrame) -> pl.DataFrame:
    """For each pair, as its `record`, the fields that differ. Another type hides the rest, and they hide the CRC."""
    layout = pl.lit(next(iter(layouts(reference).filter(signal=altered["signal theirs"][0])["layout"]), "A"), LAYOUT)
    sides = []
    for source, packet, name in ((d, "packet", "value"), (reference, "packet theirs", "reference_value")):
        listing = listing_of(decoded_as(source, sbas_packets(source)[altered[packet]], layout, trace=True).decoded)
        figure = pl.concat_str(
            pl.col("value").cast(pl.String).str.strip_suffix(".0"), "unit", separator=" ", ignore_nulls=True
        )
        shown = pl.when(pl.col("value").is_null() | (pl.col("name") == "crc")).then("meaning").otherwise(figure)
        sides.append(listing.select("record", "bit_offset", field="path", **{name: shown}))
    fields = (
        sides[0]
        .join(sides[1].drop("bit_offset"), on=["record", "field"])
        .filter(pl.col("value") != pl.col("reference_value"))
    )
    # A type 0 that was filled, or emptied, has no field in common with its other.
    shapeless = pl.select(record=pl.int_range(altered.height, dtype=pl.Int32), field=pl.lit("content"))
    fields = pl.concat([fields, shapeless], how="diagonal")
    rank = pl.col("field").replace_strict({"type": 0, "crc": 2, "content": 3}, default=1)
    return fields.filter(rank == rank.min().over("record")).sort("record", "bit_offset")

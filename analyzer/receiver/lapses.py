"""Data that a flowing stream once sent, and then did not renew before the receiver's time-out for it.

This looks at every stream at once, and so goes by message and not by second.
"""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import with_national_values
from analyzer.gnss.sbas import l1, l5
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.gnss.sbas.contents import content
from analyzer.gnss.sbas.layouts import of_types, sbas_batch
from analyzer.link.packets import periods
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import WEEK_SECONDS
from analyzer.protocols.sbas import use
from analyzer.protocols.sbas.l5 import DO_NOT_USE

# A single satellite's data on L1 lapses lawfully as it sets, so any message of these types renews them all.
_BY_TYPE = (
    use.PRN_MASK,
    use.FAST_DEGRADATION,
    use.DEGRADATION,
    use.LONG_TERM,
    use.SATELLITE_MASK,
    use.DFMC_DEGRADATION,
)
_SPELL = ("signal", "life")
_SENT = pl.col("sent")


def lapses(d: Dissection) -> pl.DataFrame:
    """Each at the message with which it shows.

    The `item` was last `sent_in` a message, lasts so many `seconds` by a `clause`, and may have been `renewed` later.
    """
    packets = _flow(d)
    ends = packets.group_by(_SPELL).agg(end=_SENT.max())
    sent = (renewal for renewal in _renewals(d, packets) if renewal[0].height)
    late = pl.concat([*(_late(*renewal, ends) for renewal in sent), _corrections(d, packets, ends)])
    if late.is_empty():
        return late.with_columns(number=pl.lit(0, pl.Int32))
    own = packets.filter(pl.col("signal").is_in(late["signal"].unique().implode())).sort("sent", maintain_order=True)
    beats = own.select(*_SPELL, "number", "stream", "packet", expiry=_SENT, after=_SENT.diff().over(_SPELL))
    noticed = late.sort("expiry").join_asof(
        beats, on="expiry", by=_SPELL, strategy="forward", allow_exact_matches=False, check_sortedness=False
    )
    # After a break in the stream itself everything is old, and stream.timeout has said so.
    flowing = with_national_values(d, noticed.sort("number")).filter(pl.col("after") * 1000 <= pl.col("T_GATIMEOUT"))
    return _still_offered(d, flowing, packets).sort("number", "item")


def _flow(d: Dissection) -> pl.DataFrame:
    """The sound packets of the streams, with the second at which each was `sent`. A pause begins another `life`."""
    columns = ("number", "packet", "stream", "signal", "band", "sbas_type", "T_GAM")
    packets = sbas_packets(d).lazy().filter("sound", "streamed", pl.col("T_GAM") < WEEK_MS).select(columns).collect()
    stamp = pl.col("T_GAM") / 1000
    lead = pl.col("arrival") - stamp
    sent = stamp + ((lead - lead.first()) / WEEK_SECONDS).round() * WEEK_SECONDS
    timed = of_message(headers(d), packets, "arrival").with_columns(sent=sent.round().cast(pl.Int64))
    lives = as_of(timed, periods(d).select("number", "stream", life="number"), "stream")
    return lives.with_columns(pl.col("life").fill_null(0)).drop("T_GAM", "arrival")


def _among(packets: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """The rows of `parts` whose `packet` is among these, with its timing."""
    if packets.is_empty():
        return packets.select(*_SPELL, "number", "sent").hstack(parts.clear().drop("packet"))
    places = packets["packet"].search_sorted(parts["packet"]).clip(upper_bound=packets.height - 1)
    rows = packets.select(*_SPELL, "number", "sent", found="packet")[places].hstack(parts)
    return rows.filter(pl.col("found") == pl.col("packet")).drop("found", "packet")


def _renewals(d: Dissection, packets: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.Expr, pl.Expr, str]]:
    """The messages that renew something, with the `part` of it; its name; its time-out; and the clause of that."""

    def declared(
        rows: pl.DataFrame, time_out: use.TimeOut, name: pl.Expr | None = None
    ) -> tuple[pl.DataFrame, pl.Expr, pl.Expr, str]:
        item = pl.lit(time_out.item) if name is None else name
        return rows, item, pl.lit(time_out.seconds(d.settings.operation)), time_out.clause

    part, light = pl.col("part"), packets.select(*_SPELL, "number", "sent", "band", "sbas_type", part=0)
    for time_out in _BY_TYPE:
        yield declared(light.filter(is_of({time_out.band: time_out.types})), time_out)
    yield declared(light.filter(is_of(l5.INTEGRITY_TYPES)), use.DFREI)

    blocks = _among(packets, l1.fast_issues(d).select("packet", part="fast_block"))
    all_blocks = (
        light.filter(is_of({"L1": [6]})).drop("part").join(blocks.select("signal", "part").unique(), on="signal")
    )
    udreis = pl.concat([blocks, all_blocks.select(blocks.columns)])
    yield declared(udreis, use.UDREI, pl.format("the UDREIs of type {}", part + 2))
    if all_blocks.height:  # otherwise the UDREIs lapse first
        indicators = (
            content("sbas_fast_degradation", d).group_by("number", "signal").agg(pl.col("ai").min()).sort("number")
        )
        lasting = dict(enumerate(use.FAST_SECONDS[d.settings.operation]))
        corrections = as_of(
            blocks.join(all_blocks, on="signal", how="semi", maintain_order="left"), indicators, "signal"
        )
        seconds = pl.col("ai").fill_null(0).replace_strict(lasting, return_dtype=pl.Int32)
        yield corrections, pl.format("the fast corrections of type {}", part + 2), seconds, use.UDREI.clause

    grid = of_types(d, {"L1": [18, 26]}, "grid_band", "grid_block")
    masks = grid.beside(grid.decoded.table("grid_masks", columns=["grid_band"]), "packet")
    yield declared(
        _among(packets, masks.select("packet", part="grid_band")),
        use.GRID_MASK,
        pl.format("the mask of grid band {}", part),
    )
    delays = grid.beside(grid.decoded.table("sbas", columns=["grid_band", "grid_block"]), "packet")
    delays = delays.select("packet", part=pl.col("grid_band").cast(pl.Int16) * 16 + pl.col("grid_block")).drop_nulls()
    block = pl.format("the delays of grid band {}, block {}", part // 16, part % 16)
    yield declared(_among(packets, delays), use.GRID_DELAY, block)


def _late(
    renewals: pl.DataFrame,
    item: pl.Expr,
    seconds: pl.Expr,
    clause: str,
    ends: pl.DataFrame,
    *,
    of_satellite: bool = False,
) -> pl.DataFrame:
    rows = renewals if renewals["number"].is_sorted() else renewals.sort("number")
    rows = rows.with_columns(renewed=(_SENT.shift(-1) - _SENT).over(*_SPELL, "part"), seconds=seconds.cast(pl.Int64))
    rows = rows.filter((pl.col("renewed") > pl.col("seconds")).fill_null(True)).join(ends, on=_SPELL)
    return rows.select(
        *(*_SPELL, "renewed", "seconds", "end"),
        sent_in="number",
        expiry=_SENT + pl.col("seconds"),
        item=item,
        clause=pl.lit(clause),
        slot=pl.when(of_satellite).then(pl.col("part").cast(pl.Int16)),
    ).filter(pl.col("expiry") < pl.col("end"))


def _corrections(d: Dissection, packets: pl.DataFrame, ends: pl.DataFrame) -> pl.DataFrame:
    """A type 32 lasts by the I_valid that its signal last gave, or else by the first that it will give."""
    batch = of_types(d, {"L5": [32]}, "slot")
    slots = _among(
        packets,
        batch.beside(batch.decoded.table("corrections", columns=["slot"]), "packet").select("packet", part="slot"),
    )
    rows = as_of(slots, l5.scales(d).select("number", "signal", "i_valid_32"), "signal")
    firsts = l5.scales(d).group_by("signal").agg(first=pl.col("i_valid_32").first())
    rows = rows.join(firsts, on="signal", maintain_order="left").with_columns(
        pl.col("i_valid_32").fill_null(pl.col("first"))
    )
    seconds = pl.col("i_valid_32") * use.VALIDITY_FACTOR[d.settings.operation]
    return _late(rows, pl.lit("a satellite's type 32"), seconds, use.DFREI.clause, ends, of_satellite=True)


def _still_offered(d: Dissection, late: pl.DataFrame, packets: pl.DataFrame) -> pl.DataFrame:
    """A satellite's correction lapses lawfully once its DFREI says not to use it."""
    if (corrections := late.drop_nulls("slot")).is_empty():
        return late
    integrity = packets.filter(is_of(l5.INTEGRITY_TYPES)).select("packet", "signal", "sbas_type", source="packet")
    each_type = corrections.select("packet", "signal").join(
        integrity.select("signal", "sbas_type").unique(), on="signal"
    )
    latest = as_of(each_type.sort("packet"), integrity, "signal", "sbas_type", on="packet")["source"]
    batch = sbas_batch(d, sbas_packets(d)[latest.drop_nulls().unique().sort()])
    dfreis = batch.beside(l5.integrity(d, batch, False), "packet").select("packet", "signal", "slot", "dfrei")
    offered = as_of(corrections.sort("packet"), dfreis, "signal", "slot", on="packet").filter(
        pl.col("dfrei") < DO_NOT_USE
    )
    return pl.concat([late.filter(pl.col("slot").is_null()), offered.drop("dfrei")])

"""Find when each stream renewed each item of its data. Time-outs and broadcast intervals are both judged on this.

Unlike the rest of this package it works by message and not by second, so that it can cover all streams at once.
"""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.sbas import l1, l5
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.gnss.sbas.contents import content
from analyzer.gnss.sbas.layouts import of_types, sbas_batch
from analyzer.layout.columns import chosen
from analyzer.link.packets import periods
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import WEEK_SECONDS
from analyzer.protocols.sbas import use
from analyzer.protocols.sbas.l5 import DO_NOT_USE

SPELL = ("signal", "allocation")  # the keys of one signal during one allocation; renewals count within these

# On L1 a satellite's data rightly expires as it sets, so any message of these types counts as renewing all.
_TIMED = (
    *(use.PRN_MASK, use.FAST_DEGRADATION, use.DEGRADATION, use.LONG_TERM),
    *(use.SATELLITE_MASK, use.DFMC_DEGRADATION),
)
_BY_TYPE = (*_TIMED, use.SERVICE, use.COVARIANCE, *use.UNTIMED)
_SENT, _PART = pl.col("sent"), pl.col("part")


@once
def overdue(d: Dissection) -> pl.DataFrame:
    """Return a row for each time that an item was not sent again within its interval, whatever the cause.

    - `signal`, `allocation`, `band`: where it happened. `start` and `end` are that allocation's first and last second.
    - `kind`, `item`: the kind of data and the particular item, in words. `slot` is the satellite of a type 32.
    - `sent`, `sent_in`: the second and message in which it was last sent. `sent_in` is null if it had not yet come.
    - `renewed`: the seconds until it was sent again; null if it never was.
    - `interval`: the most seconds allowed between two broadcasts.
    - `seconds`, `clause`: the receiver's time-out for it and its source. `seconds` is null if that is not judged.
    """
    allocations = flow(d).group_by(SPELL).agg(pl.col("band").first(), start=_SENT.min(), end=_SENT.max())
    parts = (*_of_whole_types(d, allocations), *_of_integrity(d), *_of_grid(d), *_by_validity(d))
    return pl.concat(parts).join(allocations, on=SPELL).filter(_SENT + pl.col("interval") <= pl.col("end"))


@once
def flow(d: Dissection) -> pl.DataFrame:
    """Return the streamed SBAS packets that have a good payload and a known T_GAM.

    `sent` is T_GAM in whole seconds, counted on across the week's end. `allocation` is the number of the message that
    began the stream's current period, or 0 if the capture lacks it.
    """
    columns = ("number", "packet", "stream", "signal", "band", "sbas_type", "T_GAM")
    packets = chosen(sbas_packets(d), columns, "payload_ok", "streamed", pl.col("T_GAM") < WEEK_MS)
    stamp = pl.col("T_GAM") / 1000
    lead = pl.col("arrival") - stamp
    sent = stamp + ((lead - lead.first().over("stream")) / WEEK_SECONDS).round() * WEEK_SECONDS
    timed = of_message(headers(d), packets, "arrival").with_columns(sent=sent.round().cast(pl.Int64))
    allocated = as_of(timed, periods(d).select("number", "stream", allocation="number"), "stream")
    return allocated.with_columns(pl.col("allocation").fill_null(0)).drop("T_GAM", "arrival")


def among(packets: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows of `parts` whose `packet` is in `packets`, and add that packet's keys, `number` and `sent`."""
    if packets.is_empty():
        return packets.select(*SPELL, "number", "sent").hstack(parts.clear().drop("packet"))
    places = packets["packet"].search_sorted(parts["packet"]).clip(upper_bound=packets.height - 1)
    rows = packets.select(*SPELL, "number", "sent", found="packet")[places].hstack(parts)
    return rows.filter(pl.col("found") == pl.col("packet")).drop("found", "packet")


def _late(
    renewals: pl.DataFrame,
    kind: str | pl.Expr,
    interval: int | pl.Expr,
    seconds: int | pl.Expr | None,
    clause: str | pl.Expr,
    **details: pl.Expr,
) -> pl.DataFrame:
    """Return the rows of `overdue` for the renewals that the next one does not follow within `interval`.

    `renewals` has a row for each message that renews something, and `part` distinguishes the items of one kind.
    """
    ordered = renewals if renewals["number"].is_sorted() else renewals.sort("number")
    kind, clause = (pl.lit(words) if isinstance(words, str) else words for words in (kind, clause))
    renewed = (_SENT.shift(-1) - _SENT).over(*SPELL, "part")
    ordered = ordered.with_columns(renewed=renewed)
    if (ordered["renewed"] < 0).any():  # a retransmission can follow a newer message
        ordered = ordered.sort("sent", maintain_order=True).with_columns(renewed=renewed).sort("number")
    rows = ordered.lazy().with_columns(interval=interval)
    late = rows.filter((pl.col("renewed") > pl.col("interval")).fill_null(True)).with_columns(
        **{"kind": kind, "item": kind, "seconds": seconds, "clause": clause, "slot": None} | details
    )
    counts = pl.col("interval", "seconds").cast(pl.Int64), pl.col("slot").cast(pl.Int16)
    return late.select(*SPELL, "sent", "renewed", "kind", "item", "clause", *counts, sent_in="number").collect()


def _late_by_rule(d: Dissection, renewals: pl.DataFrame, rule: use.TimeOut, **details: pl.Expr) -> pl.DataFrame:
    """Call `_late` with the name, interval and time-out that a rule declares."""
    return _late(renewals, rule.item, rule.interval, rule.seconds(d.settings.operation), rule.clause, **details)


def _of_types(d: Dissection, band: str, *types: int) -> pl.DataFrame:
    """Return the packets of these SBAS types, as renewals of a single item."""
    return flow(d).lazy().filter(is_of({band: types})).select(*SPELL, "number", "sent", part=0).collect()


def _of_whole_types(d: Dissection, allocations: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the overdue items that any message of their types renews.

    A type that a stream sends at all is due from the start of the allocation.
    """
    time_outs: dict[use.Repeated, tuple[int, str]] = {
        rule: (rule.seconds(d.settings.operation), rule.clause) for rule in _TIMED
    }
    rules = pl.DataFrame(
        [
            (part, rule.band, sbas_type, rule.item, rule.interval, *time_outs.get(rule, (None, None)))
            for part, rule in enumerate(_BY_TYPE)
            for sbas_type in rule.types
        ],
        ["part", "band", "sbas_type", "kind", "most", "time_out", "rule"],
        orient="row",
    ).cast({name: flow(d).schema[name] for name in ("band", "sbas_type")})
    rows = flow(d).lazy().filter(pl.col("sbas_type").is_in(rules["sbas_type"].to_list()))
    keys = ["band", "sbas_type"]
    sent = rows.join(rules.lazy().select(*keys, "part"), on=keys, maintain_order="left")
    renewals = sent.select(*SPELL, "number", "sent", "part").collect()
    starts = (
        renewals.select(*SPELL, "part").unique().join(allocations.select(*SPELL, sent=pl.col("start") - 1), on=SPELL)
    )
    renewals = pl.concat([starts, renewals], how="diagonal")

    def of_rule(name: str) -> pl.Expr:
        return pl.lit(rules.unique("part", maintain_order=True)[name]).gather(_PART)

    seconds = pl.when(pl.col("number").is_not_null()).then(of_rule("time_out"))
    yield _late(renewals, of_rule("kind"), of_rule("most"), seconds, of_rule("rule"))


def _of_integrity(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield the overdue DFREIs, UDREIs and fast corrections."""
    yield _late_by_rule(d, _of_types(d, "L5", *l5.INTEGRITY_TYPES["L5"]), use.DFREI)
    blocks = among(flow(d), l1.fast_issues(d).select("packet", part="fast_block"))
    all_blocks = _of_types(d, "L1", 6).drop("part").join(blocks.select("signal", "part").unique(), on="signal")
    udreis = pl.concat([blocks, all_blocks.select(blocks.columns)])
    yield _late_by_rule(d, udreis, use.UDREI, item=pl.format("the UDREIs of type {}", _PART + 2))
    if all_blocks.height:  # without type 6 the UDREIs travel with the corrections, and are due sooner
        indicators = content("sbas_fast_degradation", d).group_by("number", "signal").agg(pl.col("ai").min())
        under_type_6 = blocks.join(all_blocks, on="signal", how="semi", maintain_order="left")
        interval, seconds = (
            pl.col("ai").fill_null(0).replace_strict(dict(enumerate(by_indicator)), return_dtype=pl.Int32)
            for by_indicator in (use.FAST_INTERVALS, use.FAST_SECONDS[d.settings.operation])
        )
        corrections = as_of(under_type_6, indicators.sort("number"), "signal")
        item = pl.format("the fast corrections of type {}", _PART + 2)
        yield _late(corrections, "the fast corrections", interval, seconds, use.UDREI.clause, item=item)


def _of_grid(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield the overdue masks of grid bands, and delays of grid blocks."""
    grid = of_types(d, {"L1": [18, 26]}, "grid_band", "grid_block")
    masks = grid.beside(grid.decoded.table("grid_masks", columns=["grid_band"]), "packet")
    bands = among(flow(d), masks.select("packet", part="grid_band"))
    yield _late_by_rule(d, bands, use.GRID_MASK, item=pl.format("the mask of grid band {}", _PART))
    delays = grid.beside(grid.decoded.table("sbas", columns=["grid_band", "grid_block"]), "packet")
    delays = delays.select("packet", part=pl.col("grid_band").cast(pl.Int16) * 16 + pl.col("grid_block")).drop_nulls()
    block = pl.format("the delays of grid band {}, block {}", _PART // 16, _PART % 16)
    yield _late_by_rule(d, among(flow(d), delays), use.GRID_DELAY, item=block)


def _by_validity(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield the overdue L5 corrections and SBAS ephemerides, whose intervals follow from the broadcast I_valid."""
    batch, validity = l5.headings(d), pl.col("validity")
    if batch.packets.is_empty():
        return
    slots = batch.beside(batch.decoded.table("corrections", columns=["slot"]), "packet").select("packet", part="slot")
    interval, seconds = validity * use.VALIDITY_INTERVAL, validity * use.VALIDITY_FACTOR[d.settings.operation]
    corrections = with_validity(d, among(flow(d), slots), "i_valid_32")
    yield _late(corrections, "a satellite's type 32", interval, seconds, use.DFREI.clause, slot=_PART)
    halves = batch.packets.select("packet", part="sbas_type").filter(_PART.is_in(l5.EPHEMERIS_TYPES["L5"]))
    ephemerides = with_validity(d, among(flow(d), halves), "i_valid_39_40")
    yield _late(ephemerides, "the SBAS ephemeris", interval, None, "", item=pl.format("type {}", _PART))


def with_validity(d: Dissection, rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add `validity`: the I_valid called `name` that the row's signal last gave, or else the first that it gives.

    The rows of a signal that never gives one are dropped.
    """
    known = l5.scales(d).select("number", "signal", validity=name)
    firsts = known.group_by("signal").agg(pl.lit(0, known["number"].dtype).alias("number"), pl.col("validity").first())
    return as_of(rows, pl.concat([firsts.select(known.columns), known]), "signal").drop_nulls("validity")


def still_offered(d: Dissection, late: pl.DataFrame) -> pl.DataFrame:
    """Drop the overdue corrections of satellites whose DFREI says not to use them, as those need no renewal."""
    if (corrections := late.drop_nulls("slot")).is_empty():
        return late
    integrity = flow(d).filter(is_of(l5.INTEGRITY_TYPES)).select("packet", "signal", "sbas_type", source="packet")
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

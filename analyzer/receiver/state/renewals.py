"""When each stream renewed each item of its data. Time-outs and broadcast intervals are both judged on this.

This looks at every stream at once, and so goes by message and not by second.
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

SPELL = ("signal", "allocation")

# A single satellite's data on L1 lapses lawfully as it sets, so any message of these types renews them all.
_TIMED = (
    *(use.PRN_MASK, use.FAST_DEGRADATION, use.DEGRADATION, use.LONG_TERM),
    *(use.SATELLITE_MASK, use.DFMC_DEGRADATION),
)
_BY_TYPE = (*_TIMED, use.SERVICE, use.COVARIANCE, *use.UNTIMED)
_SENT, _PART = pl.col("sent"), pl.col("part")


@once
def overdue(d: Dissection) -> pl.DataFrame:
    """Each time that an `item` of some `kind` was not seen again within its `interval`, whoever is to blame.

    It was `sent` in the message `sent_in`, and may have been `renewed` so many seconds later, before its spell's `end`.
    It lasts so many `seconds` by a `clause`, if its time-out is judged. With no `sent_in`, the wait is for its first.
    """
    spells = flow(d).group_by(SPELL).agg(pl.col("band").first(), start=_SENT.min(), end=_SENT.max())
    parts = (*_of_whole_types(d, spells), *_of_integrity(d), *_of_grid(d), *_by_validity(d))
    return pl.concat(parts).join(spells, on=SPELL).filter(_SENT + pl.col("interval") <= pl.col("end"))


@once
def flow(d: Dissection) -> pl.DataFrame:
    """The good packets of the streams, with the second at which each was `sent`, and their `allocation`."""
    columns = ("number", "packet", "stream", "signal", "band", "sbas_type", "T_GAM")
    packets = chosen(sbas_packets(d), columns, "payload_ok", "streamed", pl.col("T_GAM") < WEEK_MS)
    stamp = pl.col("T_GAM") / 1000
    lead = pl.col("arrival") - stamp
    sent = stamp + ((lead - lead.first().over("stream")) / WEEK_SECONDS).round() * WEEK_SECONDS
    timed = of_message(headers(d), packets, "arrival").with_columns(sent=sent.round().cast(pl.Int64))
    lives = as_of(timed, periods(d).select("number", "stream", allocation="number"), "stream")
    return lives.with_columns(pl.col("allocation").fill_null(0)).drop("T_GAM", "arrival")


def among(packets: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """The rows of `parts` whose `packet` is among these, with its timing."""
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
    """`renewals` are the messages that renew something, each with the `part` of it."""
    ordered = renewals if renewals["number"].is_sorted() else renewals.sort("number")
    kind, clause = (pl.lit(words) if isinstance(words, str) else words for words in (kind, clause))
    rows = ordered.lazy().with_columns(renewed=(_SENT.shift(-1) - _SENT).over(*SPELL, "part"), interval=interval)
    late = rows.filter((pl.col("renewed") > pl.col("interval")).fill_null(True)).with_columns(
        **{"kind": kind, "item": kind, "seconds": seconds, "clause": clause, "slot": None} | details
    )
    counts = pl.col("interval", "seconds").cast(pl.Int64), pl.col("slot").cast(pl.Int16)
    return late.select(*SPELL, "sent", "renewed", "kind", "item", "clause", *counts, sent_in="number").collect()


def _declared(d: Dissection, renewals: pl.DataFrame, rule: use.TimeOut, **details: pl.Expr) -> pl.DataFrame:
    return _late(renewals, rule.item, rule.interval, rule.seconds(d.settings.operation), rule.clause, **details)


def _of(d: Dissection, band: str, *types: int) -> pl.DataFrame:
    return flow(d).lazy().filter(is_of({band: types})).select(*SPELL, "number", "sent", part=0).collect()


def _of_whole_types(d: Dissection, spells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """What a stream sends at all is due from the stream's start."""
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
    starts = renewals.select(*SPELL, "part").unique().join(spells.select(*SPELL, sent=pl.col("start") - 1), on=SPELL)
    renewals = pl.concat([starts, renewals], how="diagonal")

    def of_rule(name: str) -> pl.Expr:
        return pl.lit(rules.unique("part", maintain_order=True)[name]).gather(_PART)

    seconds = pl.when(pl.col("number").is_not_null()).then(of_rule("time_out"))
    yield _late(renewals, of_rule("kind"), of_rule("most"), seconds, of_rule("rule"))


def _of_integrity(d: Dissection) -> Iterator[pl.DataFrame]:
    yield _declared(d, _of(d, "L5", *l5.INTEGRITY_TYPES["L5"]), use.DFREI)
    blocks = among(flow(d), l1.fast_issues(d).select("packet", part="fast_block"))
    all_blocks = _of(d, "L1", 6).drop("part").join(blocks.select("signal", "part").unique(), on="signal")
    udreis = pl.concat([blocks, all_blocks.select(blocks.columns)])
    yield _declared(d, udreis, use.UDREI, item=pl.format("the UDREIs of type {}", _PART + 2))
    if all_blocks.height:  # otherwise the UDREIs are due first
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
    grid = of_types(d, {"L1": [18, 26]}, "grid_band", "grid_block")
    masks = grid.beside(grid.decoded.table("grid_masks", columns=["grid_band"]), "packet")
    bands = among(flow(d), masks.select("packet", part="grid_band"))
    yield _declared(d, bands, use.GRID_MASK, item=pl.format("the mask of grid band {}", _PART))
    delays = grid.beside(grid.decoded.table("sbas", columns=["grid_band", "grid_block"]), "packet")
    delays = delays.select("packet", part=pl.col("grid_band").cast(pl.Int16) * 16 + pl.col("grid_block")).drop_nulls()
    block = pl.format("the delays of grid band {}, block {}", _PART // 16, _PART % 16)
    yield _declared(d, among(flow(d), delays), use.GRID_DELAY, item=block)


def _by_validity(d: Dissection) -> Iterator[pl.DataFrame]:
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
    """With the I_valid that their signal last gave, or else the first that it will give. Without any, none is left."""
    known = l5.scales(d).select("number", "signal", validity=name)
    firsts = known.group_by("signal").agg(pl.lit(0, known["number"].dtype).alias("number"), pl.col("validity").first())
    return as_of(rows, pl.concat([firsts.select(known.columns), known]), "signal").drop_nulls("validity")


def still_offered(d: Dissection, late: pl.DataFrame) -> pl.DataFrame:
    """A satellite's correction lapses lawfully once its DFREI says not to use it."""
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

"""Check trackside's estimate of the train's clock, which may lag but never lead (SUBSET-026-3, 3.16.3.2).

The tap may be anywhere, so a stamp that only looks early or late may have been delayed. What counts is cause and
effect: a reply is stamped after what it replies to was sent, and seen.
"""

import polars as pl

from analyzer.dissection.clock import TELLS_GNSS_TIME, ages, clock_offset
from analyzer.dissection.clock_offsets import LEAST_JUMP
from analyzer.dissection.core import Dissection, airgap, as_of, once
from analyzer.dissection.headers import first_time, headers
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.ticks import (
    FROM_TRAIN,
    LONGEST_DELAY,
    TICKS_PER_SECOND,
    clock_difference,
    with_reception,
    within_week,
)
from analyzer.link.stamps import IS_GA, out_of_order
from analyzer.protocols.airgap import nid

FAR_BEHIND = 10  # seconds

_ROUNDING = 0.025  # seconds: a tick on each side
_WANDER = 5e-4  # of the time that passes, between two clocks that run free
_FEW = 3
_CRAWL = 10  # a clock that is this many times too slow, for this many messages, only counts them

_KIND, _NUMBER, _STAMP, _ARRIVAL = pl.col("NID_MESSAGE"), pl.col("number"), pl.col("stamp"), pl.col("arrival")
_COLUMNS = ("number", "dialogue", "direction", "NID_MESSAGE", "ticks", "arrival")
_LEAD = _STAMP - _ARRIVAL
_IS_REQUEST = FROM_TRAIN & IS_GA & (_KIND != nid.ACKNOWLEDGEMENT)


@once
def _echoes(d: Dissection) -> pl.DataFrame:
    return airgap(d).table("messages", "T_TRAIN_ECHOED", raw=True).select("number", echo="T_TRAIN_ECHOED").drop_nulls()


def _suspect_dialogues(d: Dissection, table: pl.LazyFrame) -> pl.Series:
    """Find the dialogues that need a closer look. In the others, stamps keep pace with arrival and follow causes."""
    lead = pl.col("ticks") / TICKS_PER_SECOND - _ARRIVAL
    spreads = table.group_by("dialogue").agg(spread=lead.max() - lead.min()).filter(pl.col("spread") > LEAST_JUMP)
    acknowledgements = _echoes(d).with_columns(headers(d).select("dialogue", "ticks")[_echoes(d)["number"] - 1])
    early = acknowledgements.filter(clock_difference(pl.col("echo"), pl.col("ticks")) > 0)
    openings = table.filter(_KIND.is_in([nid.SESSION_ESTABLISHED, nid.ALLOCATE_STREAM]))
    hasty = openings.filter(FROM_TRAIN, pl.col("ticks") < pl.col("ticks").cum_max().over("dialogue"))
    return pl.concat(part["dialogue"] for part in (spreads.collect(), early, hasty.collect())).unique()


def _disordered(d: Dissection) -> pl.Series:
    """Return both messages of each pair that is out of order. Either may be wrong, and `clock.order` reports it."""
    return pl.concat([out_of_order(d)["number"], out_of_order(d)["previous"]]).implode()


@once
def _stamps(d: Dissection) -> pl.DataFrame:
    """Return each `stamp` that can be judged, in seconds. An `epoch` is a part of a dialogue with no restart."""
    stamped = headers(d).lazy().filter("header_ok", pl.col("ticks").is_not_null()).select(_COLUMNS)
    if (suspect := _suspect_dialogues(d, stamped)).is_empty():
        return stamped.clear().collect()
    table = stamped.filter(pl.col("dialogue").is_in(suspect.implode())).collect()
    table = table.filter(~_NUMBER.is_in(_disordered(d)) | (_KIND == nid.INITIATE_SESSION))
    table = table.sort("dialogue", maintain_order=True)
    own = pl.when(FROM_TRAIN).then("ticks").forward_fill().shift().over("dialogue")
    restarts = FROM_TRAIN & ((clock_difference(pl.col("ticks"), own) < 0) | (_KIND == nid.INITIATE_SESSION))
    table = table.with_columns(restarts=restarts.fill_null(False))
    waiting = pl.when("restarts").then(True).when(_KIND == nid.SESSION_ESTABLISHED).then(False)
    table = table.with_columns(
        epoch=(pl.col("restarts") | pl.col("dialogue").diff().ne_missing(0)).cum_sum(),
        waiting=waiting.forward_fill().over("dialogue").fill_null(False),
    ).filter(FROM_TRAIN | ~pl.col("waiting"))
    stamp = clock_difference(pl.col("ticks"), pl.col("ticks").first().over("epoch")) / TICKS_PER_SECOND
    return with_reception(d, table.with_columns(stamp=stamp).drop("restarts", "waiting").sort("number"))


def _ceilings(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    """Pair trackside's messages with the train's `reply`, whose stamp is a `ceiling` for the train's clock by then."""
    sent = table.filter(~FROM_TRAIN).select("number", "epoch", "NID_MESSAGE", "arrival", echo="ticks")
    replies = table.filter(FROM_TRAIN).select("number", "epoch", "NID_MESSAGE", reply="number", ceiling="stamp")
    acknowledged = sent.unique(["epoch", "echo"], keep="first").join(
        replies.join(_echoes(d), on="number").drop("number", "NID_MESSAGE"), on=["epoch", "echo"]
    )
    opened = sent.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED).unique("epoch", keep="first")
    initiated = replies.filter(NID_MESSAGE=nid.INITIATE_SESSION)
    allocating = replies.filter(NID_MESSAGE=nid.ALLOCATE_STREAM).join(initiated, on="epoch", how="semi")
    granted = opened.join(allocating.sort("number").unique("epoch", keep="first").drop("number"), on="epoch")
    columns = ("number", "epoch", "reply", "ceiling", "arrival")
    pairs = pl.concat(part.select(columns) for part in (acknowledged, granted))
    return pairs.filter(pl.col("reply") > _NUMBER).sort("number", "reply").rename({"arrival": "seen"})


@once
def ahead(d: Dissection) -> pl.DataFrame:
    """Return trackside's GA messages that are stamped ahead of the train's message `witness`, and `by` how much."""
    if (table := _stamps(d)).is_empty():
        return table
    sent = table.filter(~FROM_TRAIN, IS_GA)
    requests = table.filter(_IS_REQUEST).select("number", "epoch", reply="number", ceiling="stamp", seen="arrival")
    parts = []
    # A request replies to nothing, so it may have been under way for as long as any message can.
    for ceilings, delay in ((_ceilings(d, table), 0), (requests, LONGEST_DELAY)):
        later = sent.join_asof(ceilings, on="number", by="epoch", strategy="forward", check_sortedness=False)
        parts.append(later.with_columns(by=_STAMP - pl.col("ceiling") - delay).filter(pl.col("by") > _ROUNDING))
        if first_time(d) is not None:
            passed = _ARRIVAL - pl.col("seen")
            earlier = as_of(_at_true_pace(table, sent), ceilings, "epoch")
            earlier = earlier.with_columns(by=_STAMP - pl.col("ceiling") - passed - delay)
            parts.append(earlier.filter(pl.col("by") > LEAST_JUMP + _WANDER * passed))
    proofs = pl.concat(part.select("number", "dialogue", "by", witness="reply") for part in parts)
    return proofs.sort("number", "by", "witness").unique("number", keep="last", maintain_order=True)


def _at_true_pace(table: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    """Keep the stamps that also outrun the train's next stamp, or else T_GAM, as the capture's clock may be slow."""
    own = table.filter(FROM_TRAIN).select("number", "epoch", own=_LEAD)
    sent = sent.join_asof(own, on="number", by="epoch", strategy="forward", check_sortedness=False)
    age = _ARRIVAL - pl.col("received")
    gained = within_week(age.drop_nulls().first().over("epoch") - age)
    return sent.filter(pl.coalesce(_LEAD - pl.col("own") > LEAST_JUMP, gained < LEAST_JUMP / 2))


@once
def lagging(d: Dissection) -> pl.DataFrame:
    """Return trackside's GA messages that are stamped far behind the train's message `witness`, and `by` how much."""
    if (table := _stamps(d)).is_empty():
        return table
    own = table.filter(FROM_TRAIN).select("number", "epoch", witness="number", floor="stamp", seen="arrival")
    sent = as_of(table.filter(~FROM_TRAIN, IS_GA), own, "epoch").with_columns(by=pl.col("floor") - _STAMP)
    initiations = table.filter(NID_MESSAGE=nid.INITIATE_SESSION).select("epoch", asked="number", begun="stamp")
    # With several tries, a 60 may answer the first.
    tries = table.filter(_KIND.is_in([nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED]))
    tries = tries.filter(FROM_TRAIN, _KIND.shift().over("dialogue").ne_missing(nid.INITIATE_SESSION))
    answers = sent.filter(NID_MESSAGE=nid.SESSION_ESTABLISHED).unique("epoch", keep="first")
    answers = answers.join(initiations.join(tries, on="epoch", how="semi"), on="epoch")
    answers = answers.with_columns(by=pl.col("begun") - _STAMP, witness="asked")
    undelayed = sent.with_columns(pl.col("by") - LONGEST_DELAY)
    parts = [part.filter(pl.col("by") > FAR_BEHIND) for part in (answers, undelayed)]
    if (offset := clock_offset(d)) is not None:
        # A message 62 is stamped after its T_GAM. An offset that a delay could explain is not taken for one.
        packets = ga_packets(d).filter("streamed", TELLS_GNSS_TIME, _NUMBER.is_in(sent["number"].implode()))
        aged = packets.select("number", ages(d, packets)).drop_nulls("age").unique("number", keep="last")
        age = within_week(pl.col("age") - (0 if 0 < offset < LONGEST_DELAY else offset)).clip(0)
        passed = _ARRIVAL - pl.col("seen")
        flow = sent.join(aged, on="number").with_columns(by=pl.col("by") + passed - age)
        parts.append(flow.filter(pl.col("by") > FAR_BEHIND + _WANDER * passed))
    proofs = pl.concat(part.select("number", "dialogue", "by", "witness") for part in parts)
    proofs = proofs.filter(~pl.col("witness").is_in(_disordered(d)))
    return proofs.sort("number", "by").unique("number", keep="last", maintain_order=True)


def crawling(d: Dissection) -> pl.DataFrame:
    """Return the messages 62 of the dialogues in which T_GAM and arrival advance, and the stamps hardly do."""
    if (table := _stamps(d)).is_empty():
        return table
    flow = table.drop_nulls("received")
    passed = pl.min_horizontal(within_week(pl.col("received").diff()), _ARRIVAL.diff()).clip(0, 1).sum()
    return flow.filter(((passed >= _CRAWL) & ((_STAMP.max() - _STAMP.min()) * _CRAWL < passed)).over("epoch"))


def standing(d: Dissection) -> pl.DataFrame:
    """Return the GA messages of senders whose stamps are unknown, or all the same. A 170 or 60 may lack one."""
    ticks, sender = pl.col("ticks"), ["dialogue", "direction"]
    unknown = ticks.is_null() & ~_KIND.is_in([nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED])
    table = headers(d).lazy().filter("header_ok", IS_GA).select("number", *sender, "ticks", unknown=unknown)
    senders = table.group_by(sender).agg(
        same=(ticks.min() == ticks.max()) & (ticks.count() >= _FEW), unknowns=pl.col("unknown").sum(), sent=pl.len()
    )
    senders = senders.with_columns(lacking=pl.col("unknowns") >= (pl.col("sent") - 1).clip(2, _FEW))
    if (stuck := senders.filter(pl.col("same") | pl.col("lacking")).collect()).is_empty():
        return stuck
    return table.join(stuck.lazy(), on=sender, maintain_order="left").filter(pl.col("same") | ticks.is_null()).collect()

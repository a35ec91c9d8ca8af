"""sbas.interval: how often the provider sends each item, and how many issues of data it keeps active."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import cited, found
from analyzer.findings.runs import lasting, recurring
from analyzer.gnss.sbas import l1, l5
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.gnss.sbas.batches import is_of
from analyzer.gnss.sbas.masks import satellite_masks
from analyzer.protocols.sbas import use
from analyzer.receiver.state.renewals import SPELL, among, flow, overdue, still_offered, with_validity

_SENT, _INTERVAL = pl.col("sent"), pl.col("interval")
_ISSUES = range(4)


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield found(
        recurring(d, _proven(d), "signal", "kind"),
        "sbas.interval",
        "{} {}, which the provider must send every {} s ({}); {}. "
        "The {} messages up to this one came without loss, and none has it.{}",
        pl.coalesce(pl.format("Message {} last sent", cited("sent_in")), pl.lit("The stream has not yet sent")),
        *("item", "interval", pl.col("band").cast(pl.String).replace(use.INTERVAL_CLAUSES)),
        pl.coalesce(pl.format("the next comes after {} s", "renewed"), pl.lit("no other follows")),
        *("interval", lasting()),
    )
    if (flow(d)["band"] == "L5").any():
        yield _too_many(d, _masks(d), "IODM", use.MOST_ACTIVE_IODM, "3.5.14.3.2.3")
        yield _too_many(d, _ephemerides(d), "IODG", use.MOST_ACTIVE_IODG, "3.5.14.2.3")


def _proven(d: Dissection) -> pl.DataFrame:
    """Any second that is missing may have renewed the item, so a whole interval without it must have been seen."""
    late = overdue(d).with_columns(due=_SENT + _INTERVAL).sort("due")
    if late.is_empty():
        return late.with_columns(number="sent_in")
    seen = _routine(d, late)
    stretches = _unbroken(seen)
    in_sight = pl.concat(
        rows.join_asof(
            stretches.filter(pl.col("until") - pl.col("since") + 1 >= interval),
            left_on="due",
            right_on="until",
            by=SPELL,
            strategy="forward",
            check_sortedness=False,
        )
        for (interval,), rows in late.group_by("interval")
    ).drop_nulls("since")
    shown = in_sight.with_columns(due=pl.max_horizontal("due", pl.col("since") + _INTERVAL - 1)).filter(
        (pl.col("due") < _SENT + pl.col("renewed")).fill_null(True)
    )
    there = seen.filter(_SENT.is_in(shown["due"].implode())).select(*SPELL, "number", "packet", due=_SENT)
    placed = shown.join(there.unique([*SPELL, "due"], keep="first"), on=[*SPELL, "due"])
    return still_offered(d, placed).sort("number", "item")


def _routine(d: Dissection, late: pl.DataFrame) -> pl.DataFrame:
    """The packets of these waits. An alert or a bare type 0 goes first, whatever was due, so it counts as unseen."""
    alerts = urgent_packets(d).filter(kind="alert")["number"]
    packets = flow(d).select(*SPELL, "number", "packet", "sent", "band", "sbas_type").filter(_during(d, late))
    is_bare = is_of({"L1": [0]}) & ~pl.col("packet").is_in(l1.fast_issues(d)["packet"].implode())
    return packets.filter(~pl.col("number").is_in(alerts.implode()), ~is_bare)


def _during(d: Dissection, late: pl.DataFrame) -> pl.Series:
    """Which packets of the flow were sent during any of these waits, on whichever stream."""
    waits = late.select("sent", until=pl.coalesce(_SENT + pl.col("renewed"), "end")).sort("sent")
    reach = np.append(waits["until"].cum_max().to_numpy(), np.iinfo(np.int64).min)
    sent = flow(d)["sent"].to_numpy()
    return pl.Series(sent <= reach[np.searchsorted(waits["sent"].to_numpy(), sent) - 1])


def _unbroken(seen: pl.DataFrame) -> pl.DataFrame:
    """The stretches with a message for every second, `since` one `until` another."""
    begins, ends = ((_SENT - _SENT.shift(step)).ne_missing(step) for step in (1, -1))
    edges = seen.lazy().group_by(SPELL).agg(since=_SENT.filter(begins), until=_SENT.filter(ends))
    return edges.explode("since", "until").sort("until").collect()


def _masks(d: Dissection) -> pl.DataFrame:
    sent = flow(d).filter(band="L5", sbas_type=31).select(*SPELL, "number", "sent")
    masks = sent.join(satellite_masks(d).table, on=["number", "signal"], maintain_order="left")
    return masks.with_columns(seconds=use.SATELLITE_MASK.seconds(use.PA))


def _ephemerides(d: Dissection) -> pl.DataFrame:
    batch = l5.headings(d)
    halves = pl.concat(batch.decoded.table(f"ephemeris_{half}", columns=["iodg"]) for half in (1, 2))
    issues = batch.beside(halves.sort("record"), "packet").select("packet", issue="iodg")
    rows = with_validity(d, among(flow(d), issues), "i_valid_39_40")
    return rows.with_columns(seconds=pl.col("validity") * use.VALIDITY_FACTOR[use.PA])


def _too_many(d: Dissection, rows: pl.DataFrame, name: str, most: int, clause: str) -> pl.DataFrame:
    """An `issue` is active for so many `seconds` after it was last sent. A loss can only hide one.

    The clauses name no operation, so the shorter time-out is taken.
    """
    if rows["issue"].n_unique() > most:
        last = (pl.when(issue=issue).then(_SENT).forward_fill().over(SPELL) for issue in _ISSUES)
        ages = ((_SENT - sent).is_between(0, pl.col("seconds"), closed="left") for sent in last)
        rows = rows.with_columns(active=pl.sum_horizontal(ages))
    else:
        rows = rows.clear().with_columns(active=0)
    return found(
        recurring(d, rows.filter(pl.col("active") > most), "signal"),
        "sbas.interval",
        f"With {name} {{}}, {{}} values of {name} were sent within their time-out of {{}} s; "
        f"at most {most} may be active (ICAO Annex 10, appendix B, {clause}).{{}}",
        *("issue", "active", pl.col("seconds").cast(pl.Int64), lasting()),
    )

"""sbas.stale and sbas.interval: whether each item of SBAS data is sent again in time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.findings.cases import stream_cases
from analyzer.findings.folding import if_many, per_dialogue
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import LINK, PROVIDER, WARNING, Cases, rule
from analyzer.gnss.sbas import l1, l5
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.gnss.sbas.batches import is_of
from analyzer.gnss.sbas.masks import satellite_masks
from analyzer.protocols.sbas import use
from analyzer.receiver.state.expiries import expiries
from analyzer.receiver.state.renewals import SPELL, among, flow, overdue, still_offered, with_validity

_SENT, _INTERVAL = pl.col("sent"), pl.col("interval")
_ISSUES = range(4)
_NEXT = Phrase(pl.col("renewed").is_null(), "no other follows", "the next comes after {renewed} s")


@once
def _stream_ages(d: Dissection) -> pl.DataFrame:
    """For each SBAS message, for how many seconds its stream had been flowing."""
    return flow(d).select("number", age=_SENT - _SENT.min().over(SPELL))


def _after(noun: str, seconds: int) -> Cases:
    return stream_cases(noun, lambda d: _stream_ages(d).filter(pl.col("age") >= seconds), in_logs=True)


@rule(
    "sbas.stale",
    WARNING,
    clause="ICAO 3.5.8.1.1",
    party=LINK,
    when="SBAS data in use has timed out",
    advice="If sbas.interval is raised too, the provider did not send the item. Otherwise the link lost it.",
    cases=_after("SBAS message by which any data could have timed out", min(use.FAST_SECONDS[use.PA])),
    looks_back=True,
)
def stale(d: Dissection) -> Iterator[Found]:
    yield found(
        expiries(d),
        "Message {sent_in:#} last sent {item}, with a time-out of {seconds} s (ICAO Annex 10, appendix B, {clause}); "
        "{next}.{lasting}",
        if_many("signal", "item"),
        subject=("item",),
        next=_NEXT,
    )


@rule(
    "sbas.interval",
    WARNING,
    clause="ICAO 3.5.14.1.1.1",
    party=PROVIDER,
    when="The provider passes a maximum broadcast interval, the link's losses aside",
    advice="Report it to the provider. If the content is simulated, mend the simulator's schedule.",
    cases=_after("SBAS message that follows another", 1),
    looks_back=True,
)
def interval(d: Dissection) -> Iterator[Found]:
    yield found(
        _proven(d),
        "{sender} {item}, which the provider must send every {interval} s ({clause}); {next}. "
        "The {interval} messages up to this one came without loss, and none has it.{lasting}",
        per_dialogue("signal", "kind"),
        subject=("kind",),
        sender=Phrase(pl.col("sent_in").is_null(), "The stream has not yet sent", "Message {sent_in:#} last sent"),
        clause=pl.col("band").cast(pl.String).replace(use.INTERVAL_CLAUSES),
        next=_NEXT,
    )
    if (flow(d)["band"] == "L5").any():
        yield _too_many(_masks(d), "IODM", use.MOST_ACTIVE_IODM, "3.5.14.3.2.3")
        yield _too_many(_ephemerides(d), "IODG", use.MOST_ACTIVE_IODG, "3.5.14.2.3")


def _proven(d: Dissection) -> pl.DataFrame:
    """The overdue items for which the provider is to blame.

    Any missing message may have renewed an item, so a whole interval of messages without it must have been seen.
    """
    late = overdue(d).with_columns(due=_SENT + _INTERVAL).sort("due")
    if late.is_empty():
        return late.with_columns(number="sent_in")
    seen = _routine(d, late)
    stretches = _unbroken(seen)
    captured = pl.concat(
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
    shown = captured.with_columns(due=pl.max_horizontal("due", pl.col("since") + _INTERVAL - 1)).filter(
        (pl.col("due") < _SENT + pl.col("renewed")).fill_null(True)
    )
    there = seen.filter(_SENT.is_in(shown["due"].implode())).select(*SPELL, "number", "packet", due=_SENT)
    placed = shown.join(there.unique([*SPELL, "due"], keep="first"), on=[*SPELL, "due"])
    return still_offered(d, placed).sort("number", "item")


def _routine(d: Dissection, late: pl.DataFrame) -> pl.DataFrame:
    """The packets sent during these waits. An alert or an empty type 0 displaces what was due, and is left out."""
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


def _too_many(rows: pl.DataFrame, name: str, most: int, clause: str) -> Found:
    """The rows at which too many issues of data are active. An `issue` is so for `seconds` after it was last sent.

    The clauses name no operation, so the shorter time-out is taken.
    """
    if rows["issue"].n_unique() > most:
        last = (pl.when(issue=issue).then(_SENT).forward_fill().over(SPELL) for issue in _ISSUES)
        ages = ((_SENT - sent).is_between(0, pl.col("seconds"), closed="left") for sent in last)
        rows = rows.with_columns(active=pl.sum_horizontal(ages))
    else:
        rows = rows.clear().with_columns(active=0)
    return found(
        rows.filter(pl.col("active") > most),
        "With {field} {issue}, {active} values of {field} were sent within their time-out of {seconds} s; "
        "at most {limit} may be active (ICAO Annex 10, appendix B, {clause}).{lasting}",
        per_dialogue("signal"),
        subject=("field",),
        field=name,
        seconds=pl.col("seconds").cast(pl.Int64),
        limit=most,
        clause=clause,
    )

"""The answer that comes first: the verdict, and in words what the streams lost."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.findings.verdict import FINDINGS, Verdict
from analyzer.link.availability import NO_SESSION, outages
from analyzer.views.listing.numbering import is_excerpt
from analyzer.views.listing.timescales import TimeScale
from analyzer.views.plots.lanes import Lane, lanes, ranked, share_text, train_name, worst_trains
from analyzer.views.summary import verdict
from analyzer.wording import counted


@dataclass(frozen=True)
class Statement:
    text: str
    number: int | None = None  # the message that is its evidence
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Overview:
    verdict: Verdict | None
    statements: list[Statement]
    lanes: list[Lane]
    trains: dict[int, str]  # by train_key, worst first, as the picker offers them


def overview(d: Dissection, train_key: int | None, scale: TimeScale, *, is_live: bool = False) -> Overview:
    """The verdict is always the whole capture's, and a live one has none; the rest is of one train, if one is given."""
    if is_live:
        where = "In the part that is shown: " * is_excerpt(d)
        said = [replace(each, text=where + each.text) for each in losses(d, train_key, scale)]
        return Overview(None, said, lanes(d, train_key), _trains(d))
    judged = verdict.usual(d)
    statements = [*_grounds(judged, train_key), *losses(d, train_key, scale)]
    return Overview(judged, statements, lanes(d, train_key), _trains(d))


def _grounds(judged: Verdict, train_key: int | None) -> Iterator[Statement]:
    """A chosen train's own word, lest it be blamed for another's fault; else the first reason that is no finding."""
    if train_key is None:
        yield from [Statement(ground.reason) for ground in judged.grounds if ground.topic != FINDINGS][:1]
    else:
        word, reasons = judged.of_train(train_key if train_key >= 0 else None)
        yield Statement(
            " ".join([f"The verdict is the capture's. {train_name(train_key)} alone: {word}.", *reasons[:1]])
        )


def losses(d: Dissection, train_key: int | None, scale: TimeScale) -> list[Statement]:
    """The worst outage, and the streams that were never usable, which no rule need object to."""
    table = ranked(d) if train_key is None else ranked(d).filter(train_key=train_key)
    if table.is_empty():
        return [Statement("There is no stream of GA messages.")]
    lost = outages(d).select("stream", "number", "cause", "reason", "since", "until", "seconds")
    lost = lost.join(table.drop("number"), on="stream", maintain_order="left")
    lost = lost.sort(pl.col("cause").is_in(["suspension", NO_SESSION]), -pl.col("seconds"), maintain_order=True)
    never = pl.col("availability").eq_missing(0)
    said = [*_worst(lost.filter(~never), scale), *_never_usable(lost.filter(never))]
    if said:
        return said
    if unsure := table.filter(~pl.col("sound")).height:
        return [Statement(f"No outage was seen, but {counted(unsure, 'stream')} could not be judged throughout.")]
    return [Statement("No stream had an outage.")]


def _worst(lost: pl.DataFrame, scale: TimeScale) -> Iterator[Statement]:
    for row in lost.head(1).iter_rows(named=True):
        what = f"{row['name']} was lost" if row["is_logged"] else f"{row['owner']} lost {row['carries']}"
        when = scale.at(row["since"], 0) + {"utc": " UTC", "gps": " GPS"}.get(scale.kind, " s")
        seconds = round(row["seconds"], 1) or row["seconds"]
        trains = lost["train_key"].n_unique()
        among = f" of {trains:,} trains" * (trains > 1 and not row["is_logged"])
        only = ", and the only timeout" * (row["cause"] == "timeout" and (lost["cause"] == "timeout").sum() == 1)
        more = f" It is the worst of {lost.height:,} outages{among}{only}." * (lost.height > 1)
        text = f"{what} for {seconds:,.10g} s at {when}. {row['reason']}{more}"
        yield Statement(text, row["number"], (row["since"], row["until"]))


def _never_usable(lost: pl.DataFrame) -> Iterator[Statement]:
    for row in lost.head(1).iter_rows(named=True):
        what = row["name"] if row["is_logged"] else f"{row['carries']} of {row['owner'].lower()}"
        others = lost["stream"].n_unique() - 1
        more = f" {counted(others, 'other stream')} {'was' if others == 1 else 'were'} never usable either."
        never = "never seen to be" if row["unknown"] else "never"
        text = f"{what[0].upper()}{what[1:]} was {never} usable. {row['reason']}{more * (others > 0)}"
        yield Statement(text, row["number"], (row["since"], row["until"]))


def _trains(d: Dissection) -> dict[int, str]:
    with_streams = worst_trains(d).select("train_key", "owner", "availability").rows()
    titles = {train_key: f"{owner}: {share_text(share)}" for train_key, owner, share in with_streams}
    named = headers(d)["train"].drop_nulls().unique().sort()
    return titles | {train: f"{train_name(train)}: no stream" for train in named if train not in titles}

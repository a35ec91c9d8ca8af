"""The answer that comes first: the verdict, and in words what the streams lost."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.collect import findings
from analyzer.findings.rules.stream.service import ONLY_GROWTH
from analyzer.findings.verdict import FINDINGS, Verdict
from analyzer.link.availability import NO_SESSION
from analyzer.views.listing.numbering import is_excerpt
from analyzer.views.listing.timescales import TimeScale
from analyzer.views.plots.common_outages import outage_events
from analyzer.views.plots.lanes import Lane, lanes, ranked, train_name, usable_text, worst_trains
from analyzer.views.plots.series import everything
from analyzer.views.plots.trains import of_train
from analyzer.views.summary import verdict
from analyzer.views.summary.outage_costs import costs_of_train
from analyzer.views.summary.trains import train_keys
from analyzer.wording import counted

_MOST_CODES = 6


@dataclass(frozen=True)
class Statement:
    text: str
    number: int | None = None  # the message that is its evidence
    span: tuple[float, float] | None = None  # of an outage
    bit: int | None = None  # of a finding
    stream: int | None = None  # that had the outage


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
    statements = [*_grounds(d, judged, train_key), *_reservations(d, judged), *losses(d, train_key, scale)]
    return Overview(judged, statements, lanes(d, train_key), _trains(d))


def with_costs(d: Dissection, content: Overview) -> Overview:
    """Add what the outages cost in protection level, for the train that had the worst. It takes time, so comes last."""
    worst = next((each for each in content.statements if each.stream is not None and each.span), None)
    if worst is None or worst.span is None:
        return content
    owner = ranked(d).filter(stream=worst.stream).row(0, named=True)
    costs = costs_of_train(d, owner["train_key"])
    statements = list(content.statements)
    for cost in costs.filter(stream=worst.stream, since=worst.span[0])["cost"].head(1):
        lost, _, rest = worst.text.partition(". ")
        whose = f"{owner['name']}: " * (len(content.trains) > 1)
        statements[statements.index(worst)] = replace(worst, text=f"{lost} ({whose}{cost}). {rest}")
    return replace(content, statements=statements, lanes=[lane.with_costs(costs) for lane in content.lanes])


def _grounds(d: Dissection, judged: Verdict, train_key: int | None) -> Iterator[Statement]:
    """Say what failed, and give the first other reason. A chosen train is not blamed for another's fault."""
    train = train_key if train_key is not None and train_key >= 0 else None
    own = [each for each in judged.grounds if train_key is None or each.trains is None or train in each.trains]
    others = [Statement(ground.reason) for ground in own if ground.topic != FINDINGS]
    said = [*_failures(d, train_key), *others[:1]]
    if train_key is not None:
        first = said.pop(0) if said else Statement("")
        alone = f"The verdict is the capture's. {train_name(train_key)} alone: {judged.of_train(train)[0]}."
        yield replace(first, text=f"{alone} {first.text}".strip())
    yield from said


def _failures(d: Dissection, train_key: int | None) -> Iterator[Statement]:
    """Name the rules that failed, and lead to the first error."""
    errors = of_train(d, train_key, everything)(findings(d).filter(severity="error", waived=False))
    for first in errors.head(1).iter_rows(named=True):
        where = f"{'First, at message' if errors.height > 1 else 'Message'} {first['number']}"
        text = f"Failed: {_codes(errors['code'])}. {where}: {first['text']}"
        yield Statement(text, first["number"], bit=first["bit"])


def _reservations(d: Dissection, judged: Verdict) -> Iterator[Statement]:
    """Say what the verdict leaves out: muted rules, waived findings, and an age that could not be judged."""
    parts = []
    if muted := d.settings.mute:
        parts.append(f"Muted, and so not judged: {_codes(pl.Series(muted))}.")
    if judged.deviations:
        parts.append(f"Waived: {_codes(findings(d).filter('waived')['code'])}.")
    in_part = judged.rules.filter(pl.col("why_not_examined").str.contains(ONLY_GROWTH, literal=True))
    for why, examined, others in in_part.select("why_not_examined", "examined", "not_examined").head(1).rows():
        some = f"For {others:,} of {examined + others:,} messages {why}."
        parts.append(some if examined else f"{why[0].upper()}{why[1:]}.")
    if parts:
        yield Statement(" ".join(parts))


def _codes(codes: pl.Series) -> str:
    names = codes.unique(maintain_order=True).to_list()
    return ", ".join(names[:_MOST_CODES]) + f" and {len(names) - _MOST_CODES} more" * (len(names) > _MOST_CODES)


def losses(d: Dissection, train_key: int | None, scale: TimeScale) -> list[Statement]:
    """The worst outage, and the streams that were never usable, which no rule need object to."""
    table = ranked(d) if train_key is None else ranked(d).filter(train_key=train_key)
    if table.is_empty():
        return [Statement("There is no stream of GA messages.")]
    lost = outage_events(d).join(table.drop("number"), on="stream", maintain_order="left")
    lost = lost.sort(pl.col("cause").is_in(["suspension", NO_SESSION]), -pl.col("seconds"), maintain_order=True)
    never = pl.col("availability").eq_missing(0)
    said = [*_worst(lost.filter(~never), table["train_key"].n_unique(), scale), *_never_usable(lost.filter(never))]
    if said:
        return said
    if unsure := table.filter(~pl.col("sound")).height:
        return [Statement(f"No outage was seen, but {counted(unsure, 'stream')} could not be judged throughout.")]
    return [Statement("No stream had an outage.")]


def _worst(lost: pl.DataFrame, all_trains: int, scale: TimeScale) -> Iterator[Statement]:
    """An outage that struck all trains is told once, and counts once."""
    for row in lost.head(1).iter_rows(named=True):
        alike, events = lost.filter(event=row["event"]), lost
        if row["is_logged"]:
            what = f"{row['name']} was lost for"
        elif all_trains == 1:
            what = f"{row['owner']} lost {row['carries']} for"
        else:
            what, events = _who_lost(alike, all_trains), lost.unique("event")
        when = scale.at(row["since"], 0) + {"utc": " UTC", "gps": " GPS"}.get(scale.kind, " s")
        seconds = round(row["seconds"], 1) or row["seconds"]
        trains = lost["train_key"].n_unique()
        among = f" of {trains:,} trains" * (trains > 1 and not row["is_logged"])
        only = ", and the only timeout" * (row["cause"] == "timeout" and (events["cause"] == "timeout").sum() == 1)
        more = f" It is the worst of {events.height:,} outages{among}{only}." * (events.height > 1)
        text = f"{what} {seconds:,.10g} s at {when}. {row['reason']}{more}"
        yield Statement(text, row["number"], (row["since"], row["until"]), stream=row["stream"])


def _who_lost(alike: pl.DataFrame, all_trains: int) -> str:
    """As in "All 20 trains lost L1 and L5 for up to"."""
    trains, bands = alike["train_key"].n_unique(), alike["carries"].unique().sort().to_list()
    who = f"All {trains:,} trains" + " that had a stream then" * (trains < all_trains)
    what = " and ".join(bands) if len(bands) < 3 else counted(alike.height, "stream")
    up_to = " up to" * (alike["seconds"].round(1).n_unique() > 1)
    return f"{who if trains > 1 else alike['owner'][0]} lost {what} for{up_to}"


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
    titles = {train_key: f"{owner}: {usable_text(share)}" for train_key, owner, share in with_streams}
    return {key: titles.get(key, f"{train_name(key)}: no stream") for key in train_keys(d)}

"""A lane of the timeline for each stream, worst first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers, stream_names
from analyzer.layout.buffer import Ints
from analyzer.link.availability import NO_SESSION, outages, streams
from analyzer.link.timeline import timeline
from analyzer.views.plots.arithmetic import Frame, distinct, in_proportion
from analyzer.views.plots.common_outages import outage_events
from analyzer.views.plots.states import LOOKS
from analyzer.wording import percent

FEW_STREAMS = 4  # more are folded in the lanes, and shown train by train in Timing Gaps

_SHARE = pl.col("availability")
_MOST_LABELS = 200  # tried in one lane
_NOT_JUDGED = "not judged"


def train_name(train_key: int) -> str:
    return f"Train {train_key}" if train_key >= 0 else f"Connection {-train_key}"


@once
def ranked(d: Dissection) -> pl.DataFrame:
    """The streams, worst first. `name` is as in "4711 L1", `owner` "Train 4711", and `carries` "L1".

    A stream is `sound` if it was seen to be usable throughout.
    """
    table = of_message(headers(d), streams(d), "train_key")
    train_key, is_twin = pl.col("train_key"), pl.len().over("train_key", "carries") > 1
    by_number = pl.format("stream {}", "NID_GAMS").fill_null("its stream")
    # A stray message on a stream that was never allocated must not make a twin of the real one.
    band = pl.when(_SHARE.is_not_null() | (pl.len().over("train_key", "band") == 1)).then(
        pl.col("band").cast(pl.String)
    )
    table = table.with_columns(carries=pl.coalesce(band, by_number))
    for detail in (pl.col("NID_GAMS").cast(pl.String), pl.format("connection {}", pl.col("connection") + 1)):
        differs = detail.n_unique().over("train_key", "carries") > 1
        told_apart = pl.format("{} ({})", "carries", detail.fill_null("?"))
        table = table.with_columns(carries=pl.when(is_twin & differs).then(told_apart).otherwise("carries"))
    logged = [flow.connection for flow in d.records.flows if flow.signal]
    is_logged = pl.col("connection").is_in(logged)
    signal = pl.col("stream").replace_strict(stream_names(d), default=None, return_dtype=pl.String)
    owner = train_key.replace_strict(
        {p: train_name(p) for p in table["train_key"]}, default=None, return_dtype=pl.String
    )
    name = pl.format("{} {}", owner.str.strip_prefix("Train "), "carries")
    table = table.with_columns(
        owner=pl.when(is_logged).then(signal).otherwise(owner),
        name=pl.when(is_logged).then(signal).otherwise(name),
        is_logged=is_logged,
        sound=(_SHARE == 1).fill_null(False)
        & (pl.col("unknown") == 0)
        & ~pl.col("stream").is_in(outages(d)["stream"].implode()),
    )
    columns = (
        "stream",
        "train_key",
        "owner",
        "carries",
        "name",
        "is_logged",
        "number",
        "availability",
        "unknown",
        "sound",
    )
    return table.sort(_SHARE.fill_null(1), "sound", -pl.col("unknown"), "train_key", "stream").select(columns)


@once
def worst_trains(d: Dissection) -> pl.DataFrame:
    """Each `train_key` that has a stream, worst first, with its `owner` and the `availability` of its worst."""
    table = (
        ranked(d)
        .group_by("train_key")
        .agg(pl.col("owner").first(), _SHARE.min(), mean=_SHARE.mean(), sound=pl.col("sound").all())
    )
    return table.sort(_SHARE.fill_null(1), pl.col("mean").fill_null(1), "sound", "train_key")


def share_text(share: float | None) -> str:
    return _NOT_JUDGED if share is None else percent(share)


def usable_text(share: float | None) -> str:
    """As in "96.5 % usable", for where no heading says what the share is."""
    return share_text(share) + " usable" * (share is not None)


@dataclass(frozen=True)
class Lane:
    name: str
    share: str
    train_key: int | None  # None where it holds several trains
    spans: pl.DataFrame  # start, end, state, seconds, number, reason, name, stream, cost

    @property
    def usable(self) -> str:
        """The share, with the word for what it is."""
        return self.share + " usable" * (self.share != _NOT_JUDGED)

    def with_costs(self, costs: pl.DataFrame) -> "Lane":
        """Give each span the `cost` of the outage that it is part of. Where several streams share a lane, say whose."""
        middle = (pl.col("start") + pl.col("end")) / 2
        cost = pl.col("cost")
        for row in costs.iter_rows(named=True):
            within = (pl.col("stream") == row["stream"]) & middle.is_between(row["since"], row["until"])
            whose = pl.format("{}: ", "name") if self.train_key is None else pl.lit("")
            cost = pl.when(within).then(whose + row["cost"]).otherwise(cost)
        return replace(self, spans=self.spans.with_columns(cost=cost))

    def boxes(self, frame: Frame, least: float) -> Iterator[tuple[str, Ints]]:
        """For each state, its left and right pixels. Short outages are widened to `least`, as long as they are few."""
        for state, start, end in self._by_state():
            is_lost = state not in ("usable", "waiting")
            yield state, in_proportion(frame, start, end, least) if is_lost else distinct(*frame.columns(start, end))

    def ticks(self, frame: Frame) -> Iterator[tuple[str, Ints]]:
        """The same with every outage in its place, for a thin line that shows those too short for `boxes`."""
        for state, start, end in self._by_state():
            if state not in ("usable", "waiting"):
                yield state, distinct(*frame.columns(start, end))

    def _by_state(self) -> Iterator[tuple[str, Ints, Ints]]:
        parts = self.spans.select("state", "start", "end").sort("start").partition_by("state", as_dict=True)
        for state in (state for state in LOOKS if (state,) in parts):
            yield state, parts[state,]["start"].to_numpy(), parts[state,]["end"].to_numpy()

    def labels(self, frame: Frame, width_of: Callable[[str], float]) -> Iterator[tuple[float, str]]:
        """Where each begins: within its span, or else beside it where that hides no other outage.

        A label beside a span is given once for each state, and wherever it can tell the cost.
        """
        lost = self.spans.filter(pl.col("state") != "usable").with_columns(pl.col("reason").fill_null(""))
        lost = lost.sort(pl.col("cost").is_null(), -pl.col("seconds"), maintain_order=True)
        left, right = frame.columns(lost["start"].to_numpy(), lost["end"].to_numpy())
        taken: list[tuple[float, float]] = []
        named = {"waiting"}  # every stream begins so, and that is no news
        for span, a, b in zip(lost.head(_MOST_LABELS).to_dicts(), left.tolist(), right.tolist(), strict=False):
            title = LOOKS[span["state"]].title
            costed = [f"{title}, {span['cost']}"] * bool(span["cost"])
            reason = span["reason"] if title in span["reason"] else f"{title}: {span['reason']}"
            inside = [((a + b - width_of(t)) / 2, t) for t in (*costed, reason, title) if width_of(t) + 8 <= b - a]
            beside = [(x, text) for text in costed for x in (b + 6, a - 6 - width_of(text))]
            for x, text in inside or [*beside, *[(b + 6, title)] * (span["state"] not in named)]:
                end = x + width_of(text)
                hides = not inside and (x < 0 or end > frame.width or ((left < end + 2) & (right > x - 4)).any())
                if not hides and all(end + 4 < begun or x > ended + 4 for begun, ended in taken):
                    taken.append((x, end))
                    named.add(span["state"])
                    yield x, text
                    break

    def at(self, start: float, end: float) -> dict[str, Any] | None:
        """The gravest span that touches these times."""
        near = self.spans.filter(pl.col("end") >= start, pl.col("start") <= end)
        order = ["usable", *(state for state in LOOKS if state != "usable")]
        gravity = pl.col("state").replace_strict(order, range(len(order)), return_dtype=pl.Int8)
        return near.sort(gravity, "seconds").row(-1, named=True) if near.height else None


def lanes(d: Dissection, train_key: int | None = None) -> list[Lane]:
    """Of one train, or of all.

    Among many streams, those that were sound share a lane. So do those that were never usable, and those that had
    the same outages, each of which struck all trains.
    """
    table = ranked(d) if train_key is None else ranked(d).filter(train_key=train_key)
    own = pl.col("stream").cast(pl.String)
    events = pl.col("event").sort().cast(pl.String).str.join(" ")
    common = outage_events(d).group_by("stream").agg(pl.col("is_common").all(), events=events)
    table = table.join(common, on="stream", how="left", maintain_order="left")
    alike = pl.when("sound").then(pl.lit("sound")).when(_SHARE == 0).then(pl.format("never {}", "carries"))
    alike = alike.when(pl.col("is_common") & (pl.col("unknown") == 0)).then(pl.format("common {}", "events"))
    table = table.with_columns(lane=alike.otherwise(own) if train_key is None and table.height > FEW_STREAMS else own)
    parts = _spans(d).join(table.select("stream", "lane", "name"), on="stream").partition_by("lane", as_dict=True)
    empty = _spans(d).clear().with_columns(name=pl.lit(""))
    return [_lane(rows, parts.get(key, empty)) for key, rows in table.partition_by("lane", as_dict=True).items()]


def _lane(rows: pl.DataFrame, spans: pl.DataFrame) -> Lane:
    first = rows.row(0, named=True)
    share = share_text(first["availability"])
    if rows.height == 1:
        return Lane(first["name"], share, first["train_key"], spans)
    kind = "sound" if first["sound"] else first["carries"] if rows["carries"].n_unique() == 1 else "similar"
    return Lane(f"{rows.height} {kind} streams", share, None, spans)


@once
def _spans(d: Dissection) -> pl.DataFrame:
    between = outages(d).filter(cause=NO_SESSION).rename({"cause": "state"})
    spans = pl.concat(
        rows.select(
            "stream", pl.col("state").cast(pl.String), "seconds", "number", "reason", start="since", end="until"
        )
        for rows in (timeline(d), between)
    )
    return spans.with_columns(cost=pl.lit(None, pl.String))

"""What the plot of health draws. What changes, or is unlike its peers, has a row; what stays the same folds."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.gnss import satellites
from analyzer.gnss.datasets import L5_BIT
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.labels import roomy, some_of

TROUBLES = satellites.STATUSES[satellites.STATUSES.index("marginal") :]

_ROW = ("satellite", "source")
_MANY = 8  # so many with one trouble are a group, even where most of their peers are well
_WHEN_SHARED = {L5_BIT: "L5 not yet declared healthy"}

Member = tuple[str, str]  # satellite and source


@dataclass(frozen=True)
class Row:
    """One satellite in one source, or a group of them, which says what it is."""

    title: str
    members: tuple[Member, ...]
    says: str = ""
    status: str = ""  # of a group
    key: str = ""  # of a group; it holds while a live capture adds members

    @classmethod
    def of(cls, member: Member) -> "Row":
        return cls(f"{member[0]} {satellites.SOURCES[member[1]].title}", (member,))


@dataclass(frozen=True)
class Health:
    reports: pl.DataFrame
    spans: pl.DataFrame  # `says` is the status and its reason
    singles: list[Row]  # the most telling first
    groups: list[Row]
    headline: str
    changes: pl.DataFrame  # the transitions, and the first reports of trouble or of a satellite that is never healthy

    @classmethod
    def of(cls, d: Dissection, narrowed: series.Narrowing) -> "Health":
        reports = narrowed(series.standing_reports(d))
        spans = series.spans(reports, "status", "reason").with_columns(reason=satellites.reason())
        words = in_words(pl.col("status"))
        says = pl.when(pl.col("status").is_in(TROUBLES)).then(pl.format("{}: {}", words, "reason")).otherwise(words)
        rows = _classed(spans)
        alone = rows.filter(~pl.col("folds"))
        news = narrowed(satellites.news(d)).join(
            rows.select(*_ROW, "folds", "ever_healthy"), on=_ROW, how="left", maintain_order="left"
        )
        is_telling = pl.col("before").is_not_null() | pl.col("after").is_in(TROUBLES) | ~pl.col("ever_healthy")
        return cls(
            reports,
            spans.with_columns(says=says),
            [Row.of(member) for member in alone.select(_ROW).rows()],
            [_group(part) for part in rows.filter("folds").partition_by("group")],
            _headline(rows),
            _listed(d, news.filter(is_telling).sort("folds", maintain_order=True).drop("folds")),
        )

    def rows(self, opened: Collection[str] = ()) -> list[Row]:
        """From top to bottom. A group whose `key` is in `opened` has its members below it."""
        rows = list(self.singles)
        for group in self.groups:
            rows += [group, *(map(Row.of, group.members) if group.key in opened else ())]
        return rows

    def placed(self, rows: Sequence[Row]) -> pl.DataFrame:
        """The spans, with their `row` among these. Those of a group's row are `folded`."""
        places = [(*member, place, bool(row.says)) for place, row in enumerate(rows) for member in row.members]
        schema = {name: self.spans.schema[name] for name in _ROW} | {"row": pl.Int32(), "folded": pl.Boolean()}
        return self.spans.join(pl.DataFrame(places, schema, orient="row"), on=_ROW)


@dataclass(frozen=True)
class Caption:
    """Words on a row. `x` and `room` are in pixels."""

    row: int
    x: float
    room: float
    text: str
    status: str
    folded: bool


def captions(rows: Sequence[Row], placed: pl.DataFrame, frame: Frame) -> Iterator[Caption]:
    """What each group is, and the reason of each trouble that is wide enough to bear it."""
    for place, row in enumerate(rows):
        if row.says and frame.top < place < frame.bottom:
            yield Caption(place, 6, frame.width - 6, row.says, row.status, True)
    for span in roomy(placed.filter(pl.col("status").is_in(TROUBLES), folded=False), frame, 60):
        yield Caption(span["row"], span["x"], span["room"], span["says"], span["status"], False)


def in_words(status: pl.Expr) -> pl.Expr:
    return status.cast(pl.String).str.replace_all("_", " ")


def _classed(spans: pl.DataFrame) -> pl.DataFrame:
    """A row for each satellite and source, in the order of display, with its `group` and whether it `folds`."""
    rows = spans.group_by(_ROW).agg(
        worst=pl.col("status").sort().last(),
        reason=pl.col("reason").first(),
        steady=pl.col("reason").n_unique() == 1,
        ever_healthy=(pl.col("status") == "healthy").any(),
    )
    troubled, is_well = pl.col("worst").is_in(TROUBLES), pl.col("worst") == "healthy"
    group = pl.when(is_well).then(pl.lit("")).when("steady").then(pl.format("{} {}", "source", "reason"))
    rows = rows.with_columns(group=group, peers=pl.len().over("source"), share=troubled.mean().over("source"))
    size = pl.len().over("group")
    is_usual = ~troubled | (size >= _MANY) | (2 * size > pl.col("peers"))
    rows = rows.with_columns(folds=pl.col("group").is_not_null() & (size > 1) & is_usual)
    # The rarer a trouble is in its source, the more it says.
    rarity = pl.when(troubled & ~pl.col("folds")).then("share")
    gravity = -pl.col("worst").to_physical().cast(pl.Int8)
    return rows.sort(rarity, gravity, *_ROW, nulls_last=True)


def _group(part: pl.DataFrame) -> Row:
    first, members = part.row(0, named=True), tuple(part.select(_ROW).rows())
    status, reason = first["worst"], first["reason"]
    if status == "healthy":
        count = part["satellite"].n_unique()
        says = f"{len(members)} rows of {count} satellite{'s' * (count > 1)}: healthy in every report"
        return Row(f"{len(members)} healthy", members, says, status, status)
    title = f"{len(members)} {satellites.SOURCES[first['source']].title}"
    words = _WHEN_SHARED.get(reason, f"{status.replace('_', ' ')} throughout ({reason})")
    return Row(title, members, f"{title}: {words}", status, first["group"])


def _headline(rows: pl.DataFrame) -> str:
    """Who was in trouble. Those that fold are counted, so that a line without names does not read as all well."""
    parts = []
    for status in ("unhealthy", "do_not_use", "marginal"):
        these = rows.filter(worst=status)
        names = these.filter(~pl.col("folds"))["satellite"].unique(maintain_order=True).to_list()
        shared = these.filter("folds").group_by("source", maintain_order=True).len().rows()
        counts = [f"{count} alike in {satellites.SOURCES[source].title}" for source, count in shared]
        if who := "; ".join(filter(None, (some_of(names), *counts))):
            parts.append(f"{status.replace('_', ' ').capitalize()}: {who}.")
    return " ".join(parts) or "No satellite was reported in trouble."


def _listed(d: Dissection, news: pl.DataFrame) -> pl.DataFrame:
    titles = {name: source.title for name, source in satellites.SOURCES.items()}
    first = pl.when(~pl.col("ever_healthy")).then(pl.lit("never healthy")).otherwise(pl.lit("first report"))
    return of_message(headers(d), news, "time", "arrival", "train").with_columns(
        pl.col("source").replace_strict(titles, return_dtype=pl.String),
        in_words(pl.col("before")).fill_null(first),
        in_words(pl.col("after")),
    )

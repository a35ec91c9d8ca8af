"""Word the packet comments of a file that holds some of a capture's messages: what it leaves out, and what was said."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.capture import Capture
from analyzer.dissection.capture_gaps import placed
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers, last_arrival
from analyzer.layout.buffer import Ints
from analyzer.readers.network.omissions import Gap, Source, as_comment
from analyzer.views.summary.review import comments

_END = 2**31 - 1  # stands for the next message of a connection that has no more


@dataclass(frozen=True)
class Remarks:
    """What a new file says besides the comments that its messages already have."""

    text: str = ""  # on the file as a whole
    on_messages: tuple[tuple[int, str], ...] = ()
    settings: str = ""  # the options with which it must be judged
    stops: bool = False  # it ends with its last message, and so claims nothing about the time after that


def finding_comments(capture: Capture, findings: pl.DataFrame) -> Iterator[tuple[int, str]]:
    """A finding's sentence cites messages by their numbers in the source, so the comment names that."""
    for each in findings.iter_rows(named=True):
        text = f"{each['severity'].capitalize()} {each['code']}, in message {each['number']} of {capture.path.name}: "
        yield each["number"], text + each["text"] + f" Waived: {each['reason']}" * each["waived"]


def comments_for(
    capture: Capture, numbers: Ints, remarks: Remarks, *, by: str, losses: Collection[str]
) -> dict[int, list[str]]:
    """Return the comments of a file of these messages, by message number.

    `by` is the column of `headers` that tells its connections apart. `losses` are the causes of the source's own gaps
    that the new frames cannot show, and that are therefore recorded too.
    """
    d, texts = capture.dissection, defaultdict[int, list[str]](list)
    said = comments(d).filter(pl.col("number").is_in(pl.Series(numbers, dtype=pl.Int32).implode()))
    for number, text in said.select("number", pl.concat_str("by", "text", separator=": ", ignore_nulls=True)).rows():
        texts[number].append(text)
    for number, text in remarks.on_messages:
        texts[number] += [text] * (text not in texts[number])
    if len(numbers) and (len(numbers) < len(d) or d.records.unread.height):
        for number, gap in _gaps(d, numbers, by, losses):
            if not (remarks.stops and gap.is_after and number == numbers[-1]):
                texts[number].append(as_comment(gap))
    return texts


def source_comment(capture: Capture, numbers: Ints, remarks: Remarks) -> list[str]:
    """Return the comment for the last frame, if the file is an excerpt or needs settings."""
    d = capture.dissection
    omitted = len(d) - len(numbers) + d.records.omitted
    if not (len(numbers) and (omitted or remarks.settings or (remarks.text and d.records.quiet))):
        return []
    end, last = last_arrival(d), headers(d)["arrival"].gather(numbers - 1).max()
    quiet = d.records.quiet + (max(end - last, 0) if end is not None and isinstance(last, float) else 0)
    return [
        as_comment(
            Source(capture.path.name, capture.sha256, omitted, round(quiet * (not remarks.stops), 6), remarks.settings)
        )
    ]


def _gaps(d: Dissection, numbers: Ints, by: str, losses: Collection[str]) -> Iterator[tuple[int, Gap]]:
    """Yield what is missing between each two messages that a connection keeps, with the message that records it."""
    is_kept = np.zeros(len(d), bool)
    is_kept[numbers - 1] = True
    kind = pl.when(pl.col("header_ok") & ~pl.col("damaged")).then(d.icd.on_the_wire(pl.col("NID_MESSAGE")))
    messages = headers(d).select("number", "train_key", "connection", link=by, kind=kind, time=d.records.rows["time"])
    kept, omitted = messages.filter(is_kept), messages.filter(~is_kept)
    # Each space lies between the kept messages `previous` and `next`, and is recorded on the message `number`.
    spaces = pl.concat(
        [
            kept.with_columns(previous=pl.col("number").shift(fill_value=0).over("link"), next="number"),
            kept.unique("link", keep="last").with_columns(previous="number", next=pl.lit(_END, pl.Int32)),
        ]
    ).select("link", "connection", "number", "previous", "next", at="time")
    spaces = spaces.sort("next")

    # What a train said on a connection that is left out whole may bear on those that are kept.
    is_elsewhere = ~pl.col("link").is_in(kept["link"].implode())
    moved = omitted.filter(is_elsewhere).drop("link").join(kept.select("train_key", "link").unique(), on="train_key")
    omitted = pl.concat([omitted.filter(~is_elsewhere), moved], how="diagonal").sort("number")
    omitted = omitted.select("link", "kind", "time", place="number").join_asof(
        spaces, left_on="place", right_on="next", by="link", strategy="forward", check_sortedness=False
    )
    cuts = omitted.group_by("number", "next", "at", maintain_order=True).agg(
        since=pl.col("time").min(), until=pl.col("time").max(), kinds=pl.col("kind").unique().sort(), messages=pl.len()
    )
    for number, following, at, since, until, kinds, count in cuts.iter_rows():
        yield (
            number,
            Gap(following == _END, _seconds(at, since, until), None if None in kinds else kinds, messages=count),
        )
    if d.records.unread.height:
        yield from _own_gaps(
            d, spaces.join(cuts.select("number", "next", is_cut=True), on=("number", "next"), how="left"), losses
        )


def _own_gaps(d: Dissection, spaces: pl.DataFrame, losses: Collection[str]) -> Iterator[tuple[int, Gap]]:
    """Yield the source's own gaps that the new frames do not show: the `losses`, and those that fall into a cut."""
    connections = pl.Series([flow.connection for flow in d.records.flows])
    gaps = placed(d).filter(pl.col("cause") != "dropped").with_row_index("gap")
    gaps = gaps.with_columns(of=connections.gather(gaps["flow"]), is_lost=pl.col("cause").is_in([*losses, "omitted"]))
    pairs = gaps.join_where(spaces, pl.col("after") < pl.col("next"), pl.col("before") > pl.col("previous"))
    pairs = pairs.filter((pl.col("of") == pl.col("connection")).fill_null(True), pl.col("is_lost") | pl.col("is_cut"))
    pairs = pairs.sort("gap", "next").with_columns(pl.col("messages") * pl.col("gap").is_first_distinct())
    for each in pairs.iter_rows(named=True):
        seconds, kinds = _seconds(each["at"], each["since"], each["until"]), each["kind"] and [each["kind"]]
        cause, count = (each["cause"], each["messages"]) if each["is_lost"] else ("omitted", 0)
        yield each["number"], Gap(each["next"] == _END, seconds, kinds or None, cause, count, each["most"])


def _seconds(at: int | None, since: int | None, until: int | None) -> list[float] | None:
    if at is None or since is None or until is None or max(abs(since - at), abs(until - at)) >= 10**18:
        return None
    return sorted([(since - at) / 1e9, (until - at) / 1e9])

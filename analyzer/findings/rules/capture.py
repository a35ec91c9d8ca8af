"""capture.*: what the capture lacks, and what the lab's set-up did to it. None of this is the equipment's fault."""

from collections.abc import Iterator
from math import inf

import numpy as np
import polars as pl

from analyzer.dissection.capture_gaps import MOST_UNREAD, placed, unread_messages, unread_share
from analyzer.dissection.core import Dissection, of_whole
from analyzer.dissection.headers import clock_jumps
from analyzer.dissection.parts import own
from analyzer.dissection.streams import ga_packets, with_national_values
from analyzer.dissection.ticks import FROM_TRAIN
from analyzer.findings.cases import AIRGAP_MESSAGES, GA_MESSAGES, RECORDS, TIMES, has_streams
from analyzer.findings.folding import FEW, in_runs
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import AT_THE_END, CAPTURE, NOTE, WARNING, rule
from analyzer.findings.rules.stream.stream import undecided_silences
from analyzer.link.directions import missing_directions
from analyzer.readers.records import Records
from analyzer.readers.unread import CAUSES
from analyzer.wording import counted

LOSES_MESSAGES = ("capture.unread", "capture.dropped")  # when inconclusive, no rule on the equipment can pass

_LISTED_JUMPS = 5  # more are one finding
_IS_DROPPED = pl.col("cause") == "dropped"


def _at(d: Dissection, number: int, count: int = 1) -> pl.DataFrame:
    """A row for a finding on the file as a whole. Of several groups, only the one that has this message gets it."""
    return own(d, pl.DataFrame({"number": [number], "count": [count]}, {"number": pl.Int32, "count": pl.Int64}))


@rule(
    "capture.unread",
    WARNING,
    party=CAPTURE,
    when="Part of the file was not read",
    advice="Capture whole frames, or name the format with the Decode As settings.",
    cases=RECORDS,
    live=AT_THE_END,
)
def unread(d: Dissection) -> Iterator[Found]:
    if d.records.is_suspect:
        text = "The compressed data is damaged, so any message that was recovered from it may differ from the one sent."
        yield found(_at(d, 1), text, inconclusive=True)
    if has_streams(d) and not d.records.is_broadcast:
        yield undecided_silences(d)
    if not (share := unread_share(d.whole)):
        return
    count, gaps = unread_messages(d.whole) - _dropped(d), placed(d).filter(~_IS_DROPPED)
    if _dropped(d) and not count:
        return
    gaps = gaps.filter(pl.col("messages") > 0) if count else gaps
    first = gaps.select(pl.coalesce(pl.col("row") + 1, "after").clip(1, len(d.whole))).item(0, 0)
    yield found(
        _at(d, first, max(count, 1)),
        f"The capture {_lacks(share)}: {{causes}}." if count else "The file holds no whole message.",
        inconclusive=share > MOST_UNREAD,
        percent=share * 100,
        causes=_causes(gaps, d.whole.records),
    )


@rule(
    "capture.dropped",
    WARNING,
    party=CAPTURE,
    when="The file records that frames were dropped",
    advice="Capture again with a larger buffer, or with a capture filter.",
    cases=RECORDS,
    live=AT_THE_END,
)
def dropped(d: Dissection) -> Iterator[Found]:
    if (share := unread_share(d.whole)) and (frames := _dropped(d)):
        yield found(
            _at(d, 1, min(frames, 2**31 - 1)),
            f"The file records {counted(frames, 'dropped frame')}, and not when or what. With them it {_lacks(share)}.",
            inconclusive=share > MOST_UNREAD,
            percent=share * 100,
        )


@of_whole
def _dropped(d: Dissection) -> int:
    return int(placed(d).filter(_IS_DROPPED)["messages"].sum())


def _causes(gaps: pl.DataFrame, records: Records) -> str:
    causes = gaps.group_by("cause").agg(
        pl.col("messages").sum(), pl.col("first").min(), is_exact=(pl.col("messages") == pl.col("most")).all()
    )
    return "; ".join(
        f"{'about ' * (not is_exact)}{counted(count, 'message')} {CAUSES[cause]}"
        + (f" (from {records.place(first, records.origin_unit.lower())})" if first else "")
        for cause, count, first, is_exact in causes.sort("messages", "cause", descending=[True, False]).iter_rows()
    )


def _lacks(share: float) -> str:
    limit = f"{'more than' if share > MOST_UNREAD else 'within'} the {MOST_UNREAD * 100:g} % that a PASS allows"
    percent = f"{share * 100:.3g}" if share >= 1e-5 else "under 0.001"
    return f"does not show {percent} % of what may be its traffic, {limit}"


def _many_connections_as_one(findings: pl.DataFrame) -> pl.DataFrame:
    """Where more than a few connections lack the same direction, the first one's finding stands for all."""
    count, text = pl.col("count"), pl.col("text")
    findings = findings.with_columns(count=pl.when(pl.len() > FEW).then(count.sum()).otherwise(1).over(text))
    findings = findings.with_columns(
        trains=pl.when(count > 1).then(pl.col("train").implode().over(text)).otherwise("trains")
    )
    all_of_them = pl.format("{} This holds for {} connections.", text, count)
    firsts = findings.filter((count == 1) | text.is_first_distinct())
    return firsts.with_columns(text=pl.when(count > 1).then(all_of_them).otherwise(text))


@rule(
    "capture.direction",
    WARNING,
    party=CAPTURE,
    when="The capture lacks one direction of a connection",
    advice="Capture both directions, or open the files of both together.",
    cases=GA_MESSAGES,
    live=AT_THE_END,
    merge=_many_connections_as_one,
)
def direction(d: Dissection) -> Iterator[Found]:
    yield found(
        missing_directions(d).filter("is_ga"),
        "The capture holds nothing from {side} on this connection. It may be of one direction only, "
        "so answers and acknowledgements are not judged.",
        inconclusive=True,
        subject=("direction",),
        side=Phrase(FROM_TRAIN, "the train", "trackside"),
    )


@rule(
    "capture.copies",
    NOTE,
    party=CAPTURE,
    when="Messages were seen more than once, and the first copy counts",
    advice="Nothing, if the lab mirrors or taps the link twice.",
    cases=AIRGAP_MESSAGES,
    live=AT_THE_END,
)
def copies(d: Dissection) -> Iterator[Found]:
    records = d.whole.records
    if (copied := records.copies["row"]).is_empty():
        return
    delays = (records.copies["time"] - records.rows["time"].gather(copied)).drop_nulls() / 10**6
    text = f"The capture saw {counted(copied.n_unique(), 'message')} more than once"
    if len(delays):
        text += f", usually {np.median(delays.to_numpy()):,.3f} ms apart"
    text += ". The first copy counts, and its tree lists the others; --copies keep gives each a row."
    yield found(_at(d, int(copied.to_numpy().min()) + 1, copied.n_unique()), text)


@rule(
    "capture.order",
    NOTE,
    party=CAPTURE,
    when="The file was not in order of time",
    advice="Nothing: the messages are judged in order of time.",
    cases=AIRGAP_MESSAGES,
    needs=(TIMES,),
    live=AT_THE_END,
)
def order(d: Dissection) -> Iterator[Found]:
    records = d.whole.records
    if records.is_reordered and len(moved := _moved_rows(records)):
        unit = records.origin_unit.lower()
        later, earlier = (records.place(each, unit) for each in records.rows["origin"].slice(moved[0] - 1, 2))
        yield found(
            _at(d, moved[0] + 1),
            "The file is not in order of time: {moved} belongs after {after}. "
            "The messages are listed and judged in order of time.",
            moved=earlier,
            after=later,
        )


def _moved_rows(records: Records) -> pl.Series:
    """The rows that stood earlier in their file than the row before them. Rows of different files may interleave."""
    origin = records.rows["origin"]
    file = pl.Series([file.first for file in records.files], dtype=origin.dtype).search_sorted(origin, "left")
    return ((origin.diff() < 0) & (file == file.shift())).arg_true()


@rule(
    "capture.clock",
    WARNING,
    party=CAPTURE,
    when="The capture's clock jumps, as T_TRAIN and T_GAM show",
    advice="Let the capturing machine's clock settle before the test, and do not step it during one.",
    cases=AIRGAP_MESSAGES,
    needs=(TIMES,),
    live=AT_THE_END,
)
def clock(d: Dissection) -> Iterator[Found]:
    if (jumps := clock_jumps(d)).is_empty():
        return
    packets = with_national_values(d, ga_packets(d).filter("streamed").select("number", "stream"))
    timeout = packets.filter(pl.col("T_GATIMEOUT") > 0)["T_GATIMEOUT"].min()
    yield found(
        jumps.with_columns(hides=(pl.col("unseen") * 1000 > pl.lit(timeout, pl.Int64)).fill_null(False)),
        "The capture's clock jumps {way} by {size:.2} s{alone}, as the messages' own clocks show. "
        "The jump is taken out of all times that are judged.{caveat}{lasting}",
        in_runs("hides", apart=inf if jumps.height > _LISTED_JUMPS else -inf),
        inconclusive=pl.col("hides"),
        way=pl.when(pl.col("seconds") > 0).then(pl.lit("forward")).otherwise(pl.lit("back")),
        size=pl.col("seconds").abs(),
        alone=Phrase(pl.col("wild"), " for this message alone"),
        caveat=Phrase(pl.col("hides"), " That may hide a silence of {unseen:.1} s, which is over T_GATIMEOUT."),
    )

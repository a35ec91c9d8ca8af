"""Keep the part of a live capture that each step checks: its recent frames, and the few older ones that hold state.

The rules run on this window as they do on a file, so a step's cost does not grow with the capture. A window has three
parts, oldest first: the messages that `retention.py` keeps for their state, a lead-in, and the judged messages. Only
findings on the last count, because near the window's start the rules miss what came before.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import first_time, headers
from analyzer.dissection.review import NO_REVIEW, Review
from analyzer.dissection.streams import national_values
from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.layout.columns import schema
from analyzer.link.packets import stream_packets
from analyzer.link.replies import LATE_SECONDS
from analyzer.live.retention import retained
from analyzer.live.tail import Tail
from analyzer.protocols import euroradio
from analyzer.protocols.airgap.procedure import PROCEDURE
from analyzer.readers import macs, raw
from analyzer.readers.account import OTHER
from analyzer.readers.detect import read_buffer
from analyzer.readers.records import Excerpt, Records
from analyzer.settings import Settings

LEAST_MESSAGES = 10_000  # a window keeps at least this many, as fewer are hardly quicker to check
SLACK_SECONDS = 10  # how long a message is still judged after its findings' waiting time is over
_LEAD_IN_SECONDS = 20
_LEAST_SHARE = 0.05  # old frames are dropped only if they make up this share of the messages
_LOGS = ("hex log", "EMS log", "SBS log")
_ROW_KEY = ("frame", "is_message", "place")  # these identify a row from one step to the next
_NUMBERED = schema(frame=pl.Int64, is_message=pl.Boolean, place=pl.Int64, whole=pl.Int64)


@dataclass(frozen=True)
class View:
    """The window at one step, as a dissection, with a row in `rows` for each of its messages.

    - `frame`: the number of its frame or line in the whole file.
    - `is_message`: false for a row that stands for bytes that are no message.
    - `place`: its index among the rows of that kind in its frame.
    - `whole`: its message number in the whole capture; null if it has none there.
    - `arrival`: as in `headers`.
    - `judged`: whether findings on it count.
    """

    d: Dissection
    rows: pl.DataFrame

    @property
    def is_whole(self) -> bool:
        """Whether nothing has been dropped yet."""
        return self.d.records.excerpt is None


def longest_wait(d: Dissection) -> int:
    """Return the seconds after which no reply or retransmission is expected any more."""
    timers = [getattr(d.settings, rule.timer.name.lower()) for rule in PROCEDURE.values() if rule.timer]
    return ceil(max(LATE_SECONDS, 3 * int(max(*timers, d.settings.answer_timeout)) / 1000, _longest_silence(d)))


class Window:
    """A moving window over a growing file. New bytes go to its `tail`."""

    def __init__(
        self, settings: Settings, least: int = LEAST_MESSAGES, review: Review = NO_REVIEW, *, with_content: bool = False
    ) -> None:
        """Keep at least `least` messages. `with_content` also keeps what trees and plots need, at some cost."""
        self.tail, self._with_content = Tail(), with_content
        self._settings, self._least, self._review = settings, least, review
        self._first_judged, self._earlier = 0, 0  # the first judged frame, and how many messages precede it
        self._numbered = _NUMBERED.to_frame()  # the capture's numbers for the earlier messages that are kept
        # Counts of the messages kept before the lead-in, and of a log's heading lines.
        self._retained = self._heading_lines = 0
        self._first_kept = 0  # the frame at which the lead-in begins
        self._start_time: int | None = None

    def view(self) -> View:
        """Read and dissect the window. Raises AnalyzerError if the bytes so far are no capture."""
        content = self.tail.content()
        records = read_buffer(Buffer.of(content), self._settings)
        rows = pl.DataFrame({"frame": self._frames(records, len(content)), "is_message": _are_messages(records)})
        rows = rows.with_columns(
            place=pl.int_range(pl.len()).over("frame", "is_message"), judged=pl.col("frame") >= self._first_judged
        )
        rows = rows.join(self._numbered, on=_ROW_KEY, how="left", maintain_order="left")
        counted = pl.col("judged").cum_sum().cast(pl.Int64) + self._earlier
        rows = rows.with_columns(whole=pl.when("judged").then(counted).otherwise("whole"))
        if self._first_judged:
            older, first = int((rows["frame"] < self._first_kept).sum()), (rows["judged"].arg_max() or 0) + 1
            excerpt = Excerpt(rows["whole"], pl.Series(self.tail.frames), older, first, self._start_time)
            records = replace(records, excerpt=excerpt)
        d = Dissection(records, self._settings, review=self._review)
        self._start_time, arrival = first_time(d), headers(d)["arrival"]
        # Without capture times each train's arrivals count from its own start, so the furthest is used for all.
        return View(d, rows.with_columns(arrival=arrival.cum_max() if self._start_time is None else arrival))

    def _frames(self, records: Records, size: int) -> pl.Series:
        """Return the frame number of each record in the whole file. A raw stream is split into frames here."""
        if self._is_raw(records):
            wrapper = euroradio.MESSAGE_AT if records.flows[0].euroradio else self._settings.skip
            start = pl.when(_are_messages(records)).then(pl.col("start") - wrapper + size - records.buffer.size)
            return pl.Series(
                self.tail.split_at(records.rows.select(start.forward_fill().fill_null(0)).to_series().to_numpy())
            )
        origin = records.rows["origin"].fill_null(strategy="forward").fill_null(1).cast(pl.Int64)
        return pl.Series(self.tail.frames, dtype=pl.Int64).gather(origin - 1) if self._first_judged else origin

    def _is_raw(self, records: Records) -> bool:
        return records.format == raw.FORMAT and not self.tail.is_in_lines

    def drop_old_frames(self, view: View) -> None:
        """Drop the frames that the next step will not need, and move the start of the judged messages forward."""
        d, is_log = view.d, not self.tail.is_packet_capture
        if len(d) <= self._least or (is_log and not self._can_drop_from(d)):
            return
        # One wrong time must not hold the window back, so a message counts as no newer than any later one.
        rows = view.rows.with_columns(headers(d)["number"], pl.col("arrival").cum_min(reverse=True))
        frame, arrival = pl.col("frame"), pl.col("arrival")
        judged_seconds = longest_wait(d) + SLACK_SECONDS
        is_recent = (arrival >= arrival.last() - judged_seconds) | (pl.col("number") > len(d) - self._least)
        if (recent := rows.filter(is_recent, "judged")).is_empty():
            return
        first_judged, since = recent.select(frame.min(), arrival.min()).row(0)
        lead_in = max(_LEAD_IN_SECONDS, _longest_silence(d))  # a timeout is found only if all of it is in view
        first = rows.filter((arrival >= since - lead_in) | (frame >= first_judged))["frame"].min()
        assert isinstance(first, int)
        old = rows.filter(frame < first)
        if old.height - self._retained < _LEAST_SHARE * len(d):
            return
        older = set(rows["frame"].gather(retained(d, old["number"], with_content=self._with_content) - 1))
        older.update(self._set_up_frames(d.records, first))
        if is_log:
            older.update(range(1, self._heading(rows) + 1))
        kept, stays = self.tail.keeping(first, older), rows.select(frame.is_in(older) | (frame >= first)).to_series()
        if is_log and not self._reads_the_same(kept, d, stays):
            self._least = 2 * len(d)
            return
        passed = rows.filter(frame < first_judged)
        self._first_judged, self._earlier = first_judged, self._earlier + int(passed["judged"].sum())
        self.tail, self._first_kept, self._numbered = kept, first, passed.select(_NUMBERED.names())
        self._retained = int(stays.sum()) - (len(d) - old.height)

    def _set_up_frames(self, records: Records, first: int) -> list[int]:
        """Return the frames before `first` with the Euroradio set-ups from which later MACs are checked."""
        if not self._settings.kmac or (control := records.control) is None or control.is_empty():
            return []
        if self._is_raw(records):
            frames = self.tail.frames_at(control["start"].to_numpy() + len(self.tail.content()) - records.buffer.size)
        else:
            frames = np.array(self.tail.frames)[control["origin"].to_numpy() - 1]
        return frames[macs.open_set_ups(records, frames < first)].tolist()

    def drop_other_traffic(self, view: View) -> None:
        """Drop the frames that are not airgap traffic, except the latest, in which a connection may be opening."""
        account = view.d.records.account
        if not (self.tail.is_packet_capture and account and len(account.entry) > 2 * self._least):
            return
        is_other = np.array([disposition == OTHER for disposition, _ in account.entries])[account.with_fragments()]
        if is_other[: -self._least].sum() >= self._least:
            frames = np.array(self.tail.frames)
            self.tail = self.tail.keeping(frames[-self._least], set(frames[~is_other].tolist()))
            self._first_judged = max(self._first_judged, 1)

    def _can_drop_from(self, d: Dissection) -> bool:
        """Return whether this file, which is no packet capture, has a format that can be read without its old parts."""
        return self._is_raw(d.records) or (d.records.format in _LOGS and self.tail.is_in_lines)

    def _heading(self, rows: pl.DataFrame) -> int:
        """Return how many lines precede a log's first message. They may name its columns or its time zone."""
        if not self._first_judged:
            self._heading_lines = rows.select(pl.col("frame").min()).item() - 1
        return self._heading_lines

    def _reads_the_same(self, kept: Tail, d: Dissection, stays: pl.Series) -> bool:
        """Return whether the messages in `kept` are read the same without the dropped lines.

        The reader may have inferred a log's date order, its bands or its trains from those lines.
        """

        def reading(of: Dissection) -> pl.DataFrame:
            bands = pl.Series([str(flow.signal) for flow in of.records.flows]).gather(of.records.rows["flow"])
            return of.records.rows.select("time", "length", "code", headers(of)["train"], band=bands)

        with suppress(AnalyzerError):
            part = Dissection(read_buffer(Buffer.of(kept.content()), self._settings), self._settings)
            return reading(part).equals(reading(d).filter(stays))
        return False


def _are_messages(records: Records) -> pl.Series:
    return records.rows["code"].is_null()


@once
def _longest_silence(d: Dissection) -> float:
    """Return the longest that any stream may be silent before it times out, in seconds, by its national values.

    This also covers the time that the reply to an alert may take.
    """
    longest = (pl.col("T_GATIMEOUT") + pl.col("T_NVGAMBUR")).filter("possible").max().fill_null(0) / 1000
    return max(float(rows.select(longest).item()) for rows in (stream_packets(d), national_values(d)))

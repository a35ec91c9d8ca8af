"""The part of a capture that a step judges: its recent frames, and the few older ones that carry state.

So the rules run as they do on a file, at a cost that does not follow its length. What they say of the window's
beginning is false, as they miss what came before; so that is only a lead-in, and findings count from its end.
"""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import national_values
from analyzer.layout.buffer import Buffer
from analyzer.layout.columns import schema
from analyzer.link.packets import stream_packets
from analyzer.link.sessions import control_messages
from analyzer.live.tail import Tail
from analyzer.readers.detect import read_buffer
from analyzer.settings import Settings

LEAST_MESSAGES = 10_000  # fewer are hardly quicker to check
_JUDGED_SECONDS = 40  # more than any finding waits
_LEAD_IN_SECONDS = 20
_NAME = ("frame", "is_message", "place")  # of a row, from step to step
_NUMBERED = schema(frame=pl.Int64, is_message=pl.Boolean, place=pl.Int64, whole=pl.Int64)


@dataclass(frozen=True)
class View:
    """`rows` has for each message its `frame`, its number in the `whole` capture, and whether it is `judged`."""

    d: Dissection
    rows: pl.DataFrame
    is_whole: bool


class Window:
    def __init__(self, settings: Settings, least: int = LEAST_MESSAGES) -> None:
        self.tail = Tail()
        self._settings, self._least = settings, least
        self._first_judged, self._earlier = 0, 0  # a frame, and how many messages the capture has before it
        self._numbered = _NUMBERED.to_frame()  # those of them that are still here

    def view(self) -> View:
        """Raises AnalyzerError if what has come so far is no capture."""
        records = read_buffer(Buffer.of(self.tail.content()), self._settings)
        origin = records.rows["origin"].fill_null(strategy="forward").fill_null(1).cast(pl.Int64)
        frame = pl.Series(self.tail.frames, dtype=pl.Int64).gather(origin - 1) if self._first_judged else origin
        rows = pl.DataFrame({"frame": frame, "is_message": records.rows["code"].is_null()}).with_columns(
            place=pl.int_range(pl.len()).over("frame", "is_message"), judged=pl.col("frame") >= self._first_judged
        )
        rows = rows.join(self._numbered, on=_NAME, how="left", maintain_order="left")
        counted = pl.col("judged").cum_sum().cast(pl.Int64) + self._earlier
        rows = rows.with_columns(whole=pl.when("judged").then(counted).otherwise("whole"))
        return View(Dissection(records, self._settings), rows, is_whole=not self._first_judged)

    def move_on(self, view: View) -> None:
        """Let go of what the next step will not need."""
        if not self.tail.has_frames or len(view.d) <= self._least:
            return
        rows = view.rows.with_columns(headers(view.d).select("number", "arrival"))
        frame, arrival = pl.col("frame"), pl.col("arrival")
        is_recent = (arrival >= arrival.last() - _JUDGED_SECONDS) | (pl.col("number") > len(view.d) - self._least)
        recent = rows.filter(is_recent, "judged")
        if recent.is_empty():
            return
        first_judged, since = recent.select(frame.min(), arrival.min()).row(0)
        first = rows.filter((arrival >= since - _LEAD_IN_SECONDS) | (frame >= first_judged))["frame"].min()
        assert isinstance(first, int)
        if (old := rows.filter(frame < first)).is_empty():
            return
        self.tail.keep(first, set(rows["frame"].gather(_carrying_state(view.d, old["number"]) - 1)))
        passed = rows.filter(frame < first_judged)
        self._first_judged, self._earlier = first_judged, self._earlier + int(passed["judged"].sum())
        self._numbered = passed.select(_NUMBERED.names())


def _carrying_state(d: Dissection, old: pl.Series) -> pl.Series:
    """Of these messages, the last of each kind that opens, sets or closes something, and each stream's last beat.

    The last in each direction stays too, so that a TCP stream goes on from it without a hole.
    """
    beats = stream_packets(d).filter("intact", ~pl.col("copy"), ~pl.col("retransmitted"))
    flows = d.records.rows.select("flow", "code").with_row_index("number", offset=1).filter(pl.col("code").is_null())
    kinds = (
        (control_messages(d), ["stream", "NID_MESSAGE"]),
        (national_values(d), ["stream"]),
        (beats, ["stream"]),
        (flows, ["flow"]),
    )
    number = pl.col("number").cast(pl.Int64)
    among = number.is_in(old.cast(pl.Int64).implode())
    return pl.concat([rows.filter(among).group_by(keys).agg(number.max())["number"] for rows, keys in kinds])

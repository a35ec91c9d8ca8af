"""Which of a window's findings can be told now. The rules are those of `check`; this only says when to believe them."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.findings.codes import CODES, numbered_as
from analyzer.findings.collect import findings
from analyzer.link.silences import timeouts
from analyzer.live.window import SLACK_SECONDS, View, longest_wait
from analyzer.protocols.airgap import nid

# For how many seconds the capture must go on after a message, as what comes in them may still clear it.
_WAITS = {
    **dict.fromkeys(("frame.truncated", "frame.lost", "frame.garbage"), 3),  # the rest may be on its way
    **dict.fromkeys(("sbas.preamble", "clock.ahead", "clock.drift", "clock.offset"), 10),  # learnt from neighbours
}
_OF_REPLIES = ("ack.missing", "retry.missing", "session.unanswered", "answer.content")  # by `longest_wait`
# They weigh the file as a whole.
_AT_THE_END = [code for code in CODES if code.startswith("capture.")]
# They look further back than a window does. Where a whole family does, it is not run at all (`findings.families`).
_OF_HISTORY = ["answer.content", "ack.unmatched", "clock.offset"]


def sure_findings(view: View, known: int) -> pl.DataFrame:
    """As the table `findings`, with the numbers of the whole capture, of which the last step had `known` messages.

    One is not `fresh` if an earlier step would have seen it. Then it only comes of what has been let go since.
    """
    d, code, arrival = view.d, pl.col("code").cast(pl.String), view.rows["arrival"]
    with numbered_as(view.rows["whole"]):
        rows = of_message(headers(d), findings(d), "time", "train").with_columns(witness="number")
    if (rows["code"] == "stream.silent").any():
        stopper = pl.col("number").replace_strict(*_silent_for_good(d), default=None)
        rows = rows.with_columns(witness=pl.when(code == "stream.silent").then(stopper).otherwise("witness"))
    rows = rows.drop_nulls("witness")
    at = rows["witness"] - 1
    rows = of_message(view.rows, rows, "whole").with_columns(judged=view.rows["judged"][at], arrival=arrival[at])
    wait = code.replace_strict(_WAITS | dict.fromkeys(_OF_REPLIES, longest_wait(d)), default=0)
    ripe = pl.col("arrival") + wait.cast(pl.Float64)
    rows = rows.filter(
        "judged",
        ~pl.col("doubt"),
        ~code.is_in(_AT_THE_END if view.is_whole else _AT_THE_END + _OF_HISTORY),
        (ripe <= pl.lit(arrival.max())).fill_null(wait == 0),
    )
    looked = None if view.is_whole else arrival.filter(view.rows["whole"] <= known).last()
    fresh = (ripe + SLACK_SECONDS >= pl.lit(looked, pl.Float64)).fill_null(True)
    return rows.with_columns(number="whole", fresh=fresh).drop_nulls("number")


def _silent_for_good(d: Dissection) -> list[pl.Series]:
    """Each last message, and the one that stopped its stream. Until then it may return, which is another finding."""
    stopped = timeouts(d).filter(pl.col("stopper") != nid.SESSION_ESTABLISHED).unique("after")
    return stopped.select("after", "ender").get_columns()

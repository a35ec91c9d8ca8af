"""The lines of a message's tree that tell its part in the conversation."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, as_of
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import national_values
from analyzer.layout.buffer import Ints
from analyzer.layout.tree import TreeNode
from analyzer.link.exchanges import links
from analyzer.link.latency import latencies, times_to_alert
from analyzer.link.packets import stream_packets
from analyzer.link.sessions import sessions
from analyzer.views.listing.numbering import called
from analyzer.views.trees.rows import Row, by_message, grouped

_IN_FORCE = ("T_NVGAMBUR", "T_GATIMEOUT")


class Conversations:
    """Those of a batch of messages."""

    def __init__(self, d: Dissection, numbers: Ints) -> None:
        self._d = d
        messages = headers(d).select("number", "dialogue", "stream", "train")[numbers - 1]
        self._sessions = grouped(_in_sessions(d, messages))
        if not self._sessions:
            return
        sources = national_values(d).select("number", "stream", source="number")
        self._sources = dict(as_of(messages.drop_nulls("stream"), sources, "stream")["number", "source"].iter_rows())
        self._links = by_message(links(d), numbers, "relation", "other", "delay")
        self._packets = by_message(stream_packets(d), numbers, "assumed", *_IN_FORCE)
        self._latencies = by_message(latencies(d).table, numbers, "latency")
        self._alerts = by_message(times_to_alert(d), numbers, "to_acknowledgement", "budget")
        self._since = "beyond the quickest deliveries" if latencies(d).relative else "after T_GAM"

    def tree(self, number: int) -> list[TreeNode]:
        if number not in self._sessions:
            return []
        (session,) = self._sessions[number]
        first, last = session["first"], session["last"]
        details = [
            TreeNode(label="Began", text=f"message {called(self._d, first)}", meaning=session["opening"], link=first),
            TreeNode(label="Ends", text=f"message {called(self._d, last)}", meaning=session["ending"], link=last),
            *self._delays(number),
        ]
        for line in details:
            line.path = f"session.{line.label}"
        who = "" if session["train"] is None else f" of train {session['train']}"
        label = f"Session {session['session']}{who}"
        ties = [_tie(self._d, place, link) for place, link in enumerate(self._links[number])]
        return [TreeNode(label=label, name="session", path="session", folded=True, children=details), *ties]

    def _delays(self, number: int) -> Iterator[TreeNode]:
        for packet in self._packets[number][:1]:
            link = self._sources.get(number)
            supplied = "assumed" if packet["assumed"] else "from the settings"
            unseen = self._d.icd.renumbered(f"{supplied}, as no packet 210 was seen")
            origin = f"from message {called(self._d, link)}" if link else unseen
            for name in _IN_FORCE:
                yield TreeNode(label=f"{name} in force", text=f"{packet[name]} ms", meaning=origin, link=link)
        for packet in self._latencies[number][:1]:
            yield TreeNode(label="Arrived", text=f"{packet['latency']:.3f} s", meaning=self._since)
        for alert in [alert for alert in self._alerts[number] if None not in alert.values()][:1]:
            budget = f"{self._since}; the budget is {alert['budget']:g} s"
            yield TreeNode(label="Acknowledged", text=f"{alert['to_acknowledgement']:.3f} s", meaning=budget)


def _in_sessions(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    """Those that lie within a session, with its facts."""
    known = sessions(d).select("number", "dialogue", "session", "last", "opening", "ending", first="number")
    return as_of(messages.drop_nulls("dialogue"), known, "dialogue").filter(pl.col("number") <= pl.col("last"))


def _tie(d: Dissection, place: int, link: Row) -> TreeNode:
    other = link["other"]
    when = f"{link['delay']:.3f} s {'later' if other > link['number'] else 'earlier'}"
    label = f"{link['relation']} message {called(d, other)}, {when}"
    return TreeNode(label=label, name="link", path=f"link[{place}]", link=other)

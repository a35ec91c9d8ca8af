"""The lines of a message's tree that tell its part in the conversation."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, rows_of
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import national_values
from analyzer.layout.tree import TreeNode
from analyzer.link.exchanges import links
from analyzer.link.latency import latencies, times_to_alert
from analyzer.link.packets import stream_packets
from analyzer.link.sessions import sessions


def conversation_tree(d: Dissection, number: int) -> list[TreeNode]:
    message = headers(d).row(number - 1, named=True)
    session = sessions(d).filter(pl.col("number") <= number, pl.col("last") >= number, dialogue=message["dialogue"])
    if session.is_empty():
        return []
    ties = [
        TreeNode(
            label=f"{relation} message {other}, {delay:.3f} s {'later' if other > number else 'earlier'}", link=other
        )
        for relation, other, delay in rows_of(links(d), number).select("relation", "other", "delay").iter_rows()
    ]
    opening = TreeNode(
        label="Began", text=f"message {session['number'][0]}", meaning=session["opening"][0], link=session["number"][0]
    )
    ending = TreeNode(
        label="Ends", text=f"message {session['last'][0]}", meaning=session["ending"][0], link=session["last"][0]
    )
    details = [opening, ending, *_delays(d, number, message["stream"])]
    for line in details:
        line.path = f"session.{line.label}"
    for place, line in enumerate(ties):
        line.name, line.path = "link", f"link[{place}]"
    who = "" if message["train"] is None else f" of train {message['train']}"
    label = f"Session {session['session'][0]}{who}"
    return [TreeNode(label=label, name="session", path="session", folded=True, children=details), *ties]


def _delays(d: Dissection, number: int, stream: int) -> Iterator[TreeNode]:
    for packet in rows_of(stream_packets(d), number).head(1).iter_rows(named=True):
        source = national_values(d).filter(pl.col("number") <= number, stream=stream)["number"].last()
        link = source if isinstance(source, int) else None
        supplied = "assumed" if packet["assumed"] else "from the settings"
        origin = f"from message {link}" if link else f"{supplied}, as no packet 210 was seen"
        for name in ("T_NVGAMBUR", "T_GATIMEOUT"):
            yield TreeNode(label=f"{name} in force", text=f"{packet[name]} ms", meaning=origin, link=link)
    since = "beyond the quickest deliveries" if latencies(d).relative else "after T_GAM"
    for latency in rows_of(latencies(d).table, number)["latency"].head(1):
        yield TreeNode(label="Arrived", text=f"{latency:.3f} s", meaning=since)
    for alert in (
        rows_of(times_to_alert(d), number).drop_nulls(["to_acknowledgement", "budget"]).head(1).iter_rows(named=True)
    ):
        budget = f"{since}; the budget is {alert['budget']:g} s"
        yield TreeNode(label="Acknowledged", text=f"{alert['to_acknowledgement']:.3f} s", meaning=budget)

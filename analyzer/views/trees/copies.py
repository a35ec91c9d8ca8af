"""The lines that list where else the capture saw a message."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Ints
from analyzer.layout.tree import TreeNode
from analyzer.views.trees.rows import Row, grouped

_MOST_LISTED = 20


def listed_copies(d: Dissection, numbers: Ints) -> dict[int, list[Row]]:
    """The earliest copies of those of these messages that have any."""
    if d.records.copies.is_empty():
        return {}
    copies = d.records.copies.filter(pl.col("row").is_between(numbers[0] - 1, numbers[-1] - 1))
    copies = copies.select("origin", "time", "flow", number=pl.col("row") + 1)
    copies = copies.filter(pl.col("number").is_in(numbers.tolist())).sort("time", "origin")
    return grouped(copies.filter(pl.int_range(pl.len()).over("number") < _MOST_LISTED))


def copy_lines(d: Dissection, first: Row, copies: list[Row]) -> list[TreeNode]:
    records, lines = d.records, []
    for place, copy in enumerate(copies):
        origin, time, flow = copy["origin"], copy["time"], copy["flow"]
        text = records.place(origin)
        if time is not None and first["time"] is not None:
            delay = (time - first["time"]) / 10**6
            text += f", {abs(delay):,.3f} ms {'earlier' if delay < 0 else 'later'}"
        if flow != first["flow"] and (ends := records.flows[flow]).source:
            text += f", {ends.source} → {ends.destination}"
        lines.append(TreeNode(label="Copy", path=f"origin.copy[{place}]", text=text))
    return lines

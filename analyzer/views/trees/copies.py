"""The lines that list where else the capture saw a message."""

from analyzer.dissection.core import Dissection
from analyzer.layout.tree import TreeNode

_MOST_LISTED = 20


def copy_lines(d: Dissection, number: int) -> list[TreeNode]:
    records, lines = d.records, []
    first = records.rows.row(number - 1, named=True)
    copies = records.copies.filter(row=number - 1).sort("time", "origin").head(_MOST_LISTED)
    for place, (origin, time, flow) in enumerate(copies.select("origin", "time", "flow").iter_rows()):
        text = records.place(origin)
        if time is not None and first["time"] is not None:
            delay = (time - first["time"]) / 10**6
            text += f", {abs(delay):,.3f} ms {'earlier' if delay < 0 else 'later'}"
        if flow != first["flow"] and (ends := records.flows[flow]).source:
            text += f", {ends.source} → {ends.destination}"
        lines.append(TreeNode(label="Copy", path=f"origin.copy[{place}]", text=text))
    return lines

"""The tree of one message: where it came from, its fields, the SBAS inside it, and its findings."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from analyzer.dissection.core import Dissection, airgap_batch, carried_batch, rows_of
from analyzer.findings.codes import SEVERITIES
from analyzer.findings.collect import findings
from analyzer.layout.tree import TreeNode, tree_of
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers.records import PROTOCOLS
from analyzer.views.reference import variants
from analyzer.views.trees import sbas, wrappers
from analyzer.views.trees.conversation import conversation_tree
from analyzer.views.trees.copies import copy_lines


def message_tree(d: Dissection, number: int, *, checked: bool = True) -> list[TreeNode]:
    """Unless `checked`, it leaves out the findings and the conversation, which take a pass over the whole capture."""
    record = d.records.rows.row(number - 1, named=True)
    if record["protocol"] == "airgap":
        root = tree_of(airgap_batch(d, np.array([number]), trace=True).decoded, prefix="")
    elif record["protocol"] in RECORD_TYPES:
        root = _carried_tree(d, number, record)
    else:
        root = TreeNode(label=PROTOCOLS[record["protocol"]], name=record["protocol"], bits=record["length"] * 8)
    sbas.graft(d, number, root)
    root.path = "message"
    around = [*_origin(d, number, record), *wrappers.wrapper_tree(d, record)]
    if not checked:
        return [*around, root]
    for finding in rows_of(findings(d), number).iter_rows(named=True):
        _attach(root, finding)
    return [*around, *conversation_tree(d, number), root]


def _carried_tree(d: Dissection, number: int, record: dict[str, Any]) -> TreeNode:
    record_type = RECORD_TYPES[record["protocol"]]
    root = tree_of(
        carried_batch(d, record["protocol"], np.array([number]), trace=True).decoded, prefix=record_type.prefix
    )
    for node in root.walk():
        node.key = node.key if node.key in variants() else ""  # Wireshark finds more than we declare
        if node.name in d.records.lacking:
            node.meaning = "Assumed: the file does not say"
    if record_type.check:
        is_logged = f"{record['protocol']}.check" not in d.records.lacking
        verdict = "Wrong" if record["code"] else "Correct" if is_logged else "Left to the receiver"
        root.children.insert(
            0, TreeNode(label=record_type.check, path="check", text=verdict, meaning="not among the bytes shown")
        )
    return root


def iso_time(nanoseconds: int) -> str:
    seconds, fraction = divmod(nanoseconds, 10**9)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{fraction:09}Z"


def _origin(d: Dissection, number: int, record: dict[str, Any]) -> list[TreeNode]:
    if record["origin"] is None:
        return [TreeNode(label=f"Byte {record['start']:,} of the stream", name="origin", path="origin")]
    flow = d.records.flows[record["flow"]]
    facts = {
        "Capture time": None if record["time"] is None else iso_time(record["time"]),
        "Transport": flow.transport,
        "Source": flow.source,
        "Destination": flow.destination,
    }
    label = d.records.place(record["origin"])
    if time := facts["Capture time"]:
        label += f", {time[:10]} {time[11:23]} UTC"
    if flow.signal and record["protocol"] == "sbas":
        label += f", S{flow.signal.prn} on {flow.signal.carrier}"
    if flow.satellite and record["protocol"] != "none":
        label += f", {flow.satellite} on {flow.transport}"
    if flow.source:
        label += f", {flow.transport} {flow.source} → {flow.destination}"
    lines = [TreeNode(label=name, path=f"origin.{name}", text=text) for name, text in facts.items() if text]
    lines += wrappers.layer_lines(d, record)
    lines += copy_lines(d, number)
    lines += wrappers.connection_tree(d, record)
    return [TreeNode(label=label, name="origin", path="origin", folded=True, children=lines)]


def _attach(root: TreeNode, finding: dict[str, Any]) -> None:
    """A finding goes under the field that it sits on, and marks the way down to it."""
    trail = [root] if finding["bit"] is None else root.trail(finding["bit"])
    holder, severity = trail[-1], finding["severity"]
    line = TreeNode(
        label=f"{severity.capitalize()} {finding['code']}: {finding['text']}",
        name="finding",
        key="finding",
        meaning=finding["code"],
        path=f"{holder.path}.{finding['code']}",
        severity=severity,
    )
    holder.children.insert(0, line)
    for node in trail:
        node.severity = max(node.severity or severity, severity, key=SEVERITIES.index)

"""The tree of a message: where it came from, its fields, the SBAS inside it, and its findings."""

from datetime import UTC, datetime

import numpy as np

from analyzer.dissection.core import Dissection, airgap_batch, carried_batch
from analyzer.findings.catalogue import RULES
from analyzer.findings.collect import findings
from analyzer.findings.rule import NOTE, SEVERITIES
from analyzer.layout.buffer import Ints
from analyzer.layout.tree import TreeNode, Trees
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers.records import PROTOCOLS
from analyzer.views.summary.review import acceptance, comments
from analyzer.views.tables.reference import variants
from analyzer.views.trees.conversation import Conversations
from analyzer.views.trees.copies import copy_lines, listed_copies
from analyzer.views.trees.rows import Row, by_message
from analyzer.views.trees.sbas import Contents
from analyzer.views.trees.wrappers import Wrappers

_OF_A_FINDING = ("code", "severity", "text", "bit", "waived", "reason", "by")


class MessageTrees:
    """Some messages, decoded together. Their `numbers` ascend.

    Unless `checked`, it leaves out the findings and the conversation, which take a pass over the whole capture.
    """

    def __init__(self, d: Dissection, numbers: Ints, *, checked: bool = True) -> None:
        self._d = d
        records = d.records.rows[numbers - 1].with_columns(number=numbers).to_dicts()
        self.records = {record["number"]: record for record in records}
        self._decoded = _decoded(d, records)
        self._sbas = Contents(d, numbers)
        self._wrappers = Wrappers(d, records)
        self._copies = listed_copies(d, numbers)
        self._findings = by_message(findings(d), numbers, *_OF_A_FINDING) if checked else {}
        self._comments = by_message(comments(d), numbers, "text", "by")
        self._conversations = Conversations(d, numbers) if checked else None

    def of(self, number: int) -> list[TreeNode]:
        record = self.records[number]
        root = self._root(record)
        self._sbas.graft(number, root)
        root.path = "message"
        for finding in self._findings.get(number, ()):
            _attach(root, finding)
        conversation = self._conversations.tree(number) if self._conversations else []
        remarks = map(_comment, self._comments.get(number, ()))
        return [*remarks, self._origin(record), *self._wrappers.tree(record), *conversation, root]

    def _root(self, record: Row) -> TreeNode:
        protocol = record["protocol"]
        if record["number"] not in self._decoded:
            return TreeNode(label=PROTOCOLS[protocol], name=protocol, bits=record["length"] * 8)
        trees, place = self._decoded[record["number"]]
        if protocol == "airgap":
            return trees.of(place, prefix="")
        return _as_carried(self._d, record, trees.of(place, prefix=RECORD_TYPES[protocol].prefix))

    def _origin(self, record: Row) -> TreeNode:
        if record["origin"] is None:
            return TreeNode(label=f"Byte {record['start']:,} of the stream", name="origin", path="origin")
        origin = _origin(self._d, record)
        origin.children += self._wrappers.layer_lines(record)
        origin.children += copy_lines(self._d, record, self._copies.get(record["number"], []))
        origin.children += self._wrappers.connection_tree(record)
        return origin


def message_tree(d: Dissection, number: int, *, checked: bool = True) -> list[TreeNode]:
    """A batch of one."""
    return MessageTrees(d, np.array([number]), checked=checked).of(number)


def _decoded(d: Dissection, records: list[Row]) -> dict[int, tuple[Trees, int]]:
    """For each message that has a layout, the trees of its protocol and its place among them."""
    places = {}
    for protocol in {record["protocol"] for record in records} & {"airgap", *RECORD_TYPES}:
        numbers = np.array([record["number"] for record in records if record["protocol"] == protocol])
        # Found fields come in the order of their batch, which would decide among those that take no bits.
        for part in numbers[:, None] if d.records.found else [numbers]:
            if protocol == "airgap":
                trees = Trees(airgap_batch(d, part, trace=True).decoded)
            else:
                trees = Trees(carried_batch(d, protocol, part, trace=True).decoded)
            places.update({number: (trees, place) for place, number in enumerate(part.tolist())})
    return places


def _as_carried(d: Dissection, record: Row, root: TreeNode) -> TreeNode:
    record_type = RECORD_TYPES[record["protocol"]]
    for node in root.walk():
        node.key = node.key if node.key in variants(d.icd) else ""  # Wireshark finds more than we declare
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
    return f"{datetime.fromtimestamp(seconds, UTC).isoformat()[:19]}.{fraction:09}Z"


def _origin(d: Dissection, record: Row) -> TreeNode:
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
    return TreeNode(label=label, name="origin", path="origin", folded=True, children=lines)


def _comment(comment: Row) -> TreeNode:
    by = f" by {comment['by']}" if comment["by"] else ""
    return TreeNode(label=f"Comment{by}: {' '.join(comment['text'].split())}", name="comment", path="comment")


def _attach(root: TreeNode, finding: Row) -> None:
    """A finding goes under the field that it sits on, and marks the way down to it and to its rule's other fields."""
    trail = [root] if finding["bit"] is None else root.trail(finding["bit"])
    holder, code = trail[-1], finding["code"]
    severity, kind = (NOTE, "deviation") if finding["waived"] else (finding["severity"], finding["severity"])
    line = TreeNode(
        label=f"{kind.capitalize()} {code}: {finding['text']}",
        name="finding",
        key="finding",
        meaning=code,
        path=f"{holder.path}.{code}",
        severity=severity,
    )
    if finding["waived"]:
        reason = acceptance(finding["reason"], finding["by"])
        line.children.append(TreeNode(label=reason, name="waiver", path=f"{line.path}.waiver", severity=severity))
    holder.children.insert(0, line)
    group = trail[max(len(trail) - 2, 0)]
    others = [node for name in RULES[code].fields if (node := group.find(name))]
    for node in (*trail, *others):
        node.severity = max(node.severity or severity, severity, key=SEVERITIES.index)

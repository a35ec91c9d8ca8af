"""Two messages side by side, with the fields that differ marked."""

from functools import partial

import polars as pl
from PySide6.QtWidgets import QCheckBox

from analyzer.gui.details.field_tree import FieldTree
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import Button, Dialog, in_letters, plain_label, row
from analyzer.layout.tree import TreeNode
from analyzer.views import differences
from analyzer.views.differences import Pairs
from analyzer.views.listing.numbering import called
from analyzer.writers.text import title_of


class DifferencesDialog(Dialog):
    def __init__(self, shell: Shell, titles: tuple[str, str], pairs: Pairs) -> None:
        super().__init__(shell, "Compare", Button.Close)
        rows = []
        for one, other in pairs:
            node, differs = one or other, differences.differ(one, other)
            assert node
            place = node.path.rpartition(".")[0].replace("packets", "packet")
            rows.append((title_of(node), _shown(one), _shown(other), place, "warning" if differs else None))
        self._rows = pl.DataFrame(rows, dict.fromkeys(("Field", *titles, "In", "_severity"), pl.String), orient="row")
        self.table, self.only = TableView("Fields"), QCheckBox("Only the fields that &differ")
        count = plain_label(f"{self._rows['_severity'].count():,} of {len(pairs):,} fields differ.")
        self.fill(row(count, None, self.only), self.table)
        self.resize(in_letters(self, 135, 34))
        self.only.toggled.connect(lambda only: self.table.show_table(self._rows.drop_nulls() if only else self._rows))
        self.table.show_table(self._rows)


def _shown(node: TreeNode | None) -> str:
    if node is None:
        return "absent"
    return f"{node.text} ({node.meaning})" if node.meaning not in ("", node.text) else node.text


def compare_messages(shell: Shell, messages: MessageList) -> None:
    """Two that are selected; or the selected one and the only other that is marked."""
    document, chosen = shell.document, set(messages.selected_numbers()[:3].tolist())
    numbers = sorted(chosen if len(chosen) == 2 else chosen | document.marks)
    if document.capture is None or len(numbers) != 2:
        shell.banner.say("To compare, select two messages with Ctrl+click; or mark one and select the other.", "note")
        return
    pairs = differences.of_messages(document.capture.dissection, *numbers)
    DifferencesDialog(
        shell, (f"Message {document.called(numbers[0])}", f"Message {document.called(numbers[1])}"), pairs
    ).show()


def compare_data_set(shell: Shell, tree: FieldTree) -> None:
    capture, message = shell.document.capture, shell.document.message
    if capture is None or message is None:
        return

    def show(found: tuple[int, Pairs]) -> None:
        previous, this = (called(capture.dissection, number) for number in (found[0], message.number))
        DifferencesDialog(shell, (f"Previous, in message {previous}", f"Message {this}"), found[1]).show()

    work = partial(
        differences.of_data_set, capture.dissection, message.number, tree.node.bit_offset if tree.node else None
    )
    shell.jobs.start(
        "Comparing", work, show, failed=lambda text: shell.banner.say(f"Nothing to compare: {text}.", "note")
    )

"""Wireshark's own tree for the frame that completed the selected message."""

from collections.abc import Callable

from analyzer.capture import Capture
from analyzer.errors import AnalyzerError
from analyzer.gui.details.field_tree import FieldTree
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import column
from analyzer.layout.tree import TreeNode
from analyzer.readers.network import wireshark


class LowerLayers(Pane[list[TreeNode]]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.tree = FieldTree()
        self.tree.setHeaderHidden(True)
        self.setLayout(column(self.tree))
        self.document.selected.connect(self.start_afresh)

    def work(self, capture: Capture) -> Callable[[], list[TreeNode]]:
        records, message = capture.dissection.records, self.document.message

        def dissected() -> list[TreeNode]:
            if records.frames is None or message is None:
                return [TreeNode(label="Only a packet capture has lower layers.")]
            try:
                return wireshark.layers(records.frames, records.rows["origin"][message.number - 1] - 1)
            except AnalyzerError as error:
                return [TreeNode(label=str(error), severity="warning")]

        return dissected

    def present(self) -> None:
        self.tree.show_tree(self.content or [])

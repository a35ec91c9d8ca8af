"""Wireshark's own tree for the frame that completed the selected message."""

from collections.abc import Callable
from functools import partial

from analyzer.capture import Capture
from analyzer.gui.details.field_tree import FieldTree
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import column
from analyzer.layout.tree import TreeNode
from analyzer.views.trees.lower_layers import lower_layers


class LowerLayers(Pane[list[TreeNode]]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.tree = FieldTree()
        self.tree.setHeaderHidden(True)
        self.setLayout(column(self.tree))
        self.document.selected.connect(self.start_afresh)

    def work(self, capture: Capture) -> Callable[[], list[TreeNode]]:
        return partial(lower_layers, capture.dissection, self.document.header.get("number"))

    def present(self) -> None:
        self.tree.show_tree(self.content or [])

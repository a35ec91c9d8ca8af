"""The tree of the selected message."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import plain_tip
from analyzer.layout.tree import TreeNode
from analyzer.wording import counted
from analyzer.writers.text import line_of, title_of

_SHARES = {"Field": 0.46, "Value": 0.2, "Raw": 0.12, "Meaning": 0.22}


class _Line(QTreeWidgetItem):
    def __init__(self, parent: QTreeWidgetItem, node: TreeNode) -> None:
        meaning = "" if node.meaning == node.text or not node.text else node.meaning
        super().__init__(parent, [title_of(node), node.text, "" if node.raw is None else str(node.raw), meaning])
        self.node = node
        if node.severity:
            self.setIcon(0, theme.severity_icon(node.severity))
            for column in range(len(_SHARES)):
                self.setBackground(column, theme.tint(theme.SEVERITY_COLOURS[node.severity]))
        if node.link:
            for column in range(len(_SHARES)):
                self.setForeground(column, theme.colour(theme.Role.Link))
        if node.name == "comment":
            font = self.font(0)
            font.setItalic(True)
            self.setFont(0, font)
        if not node.text:
            self.setFirstColumnSpanned(True)

    def data(self, column: int, role: int) -> object:
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(line_of(self.node) + (" Double-click to go there." if self.node.link else ""))
        return super().data(column, role)


class FieldTree(QTreeWidget):
    """Expansion and selection are remembered by path, so they carry over to the next message."""

    node_changed = Signal(object)
    link_followed = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[_Line] = []
        self._expanded: dict[str, bool] = {}
        self._chosen_path = ""
        self._fitted_width = 0
        self.setAccessibleName("Fields")
        self.setHeaderLabels(list(_SHARES))
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setIndentation(self.fontMetrics().height() - 2)
        self.itemExpanded.connect(self._remember)
        self.itemCollapsed.connect(self._remember)
        self.currentItemChanged.connect(self._choose)
        self.itemActivated.connect(self._follow)

    @property
    def node(self) -> TreeNode | None:
        line = self.currentItem()
        return line.node if isinstance(line, _Line) else None

    def show_tree(self, roots: list[TreeNode]) -> None:
        scrolled = self.verticalScrollBar().value()
        with QSignalBlocker(self):
            self.clear()
            self.lines = []
            self._add(self.invisibleRootItem(), roots)
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)
            if line := next((line for line in self.lines if line.node.path == self._chosen_path), None):
                self.setCurrentItem(line)
        self.node_changed.emit(self.node)

    def select_bit(self, bit: int) -> None:
        """The narrowest field that holds it."""
        holders = [line for line in self.lines if 0 <= bit - line.node.bit_offset < line.node.bits]
        if holders:
            self.setCurrentItem(min(reversed(holders), key=lambda line: line.node.bits))

    def point_at(self, bit: int) -> None:
        """Choose a faulty field, and scroll to it and its finding. A bit in no field stands for the whole message."""
        if finding := next((line for line in self.lines if line.node.name == "finding"), None):
            self.setCurrentItem(finding)
        self.select_bit(bit)
        if line := self.currentItem():
            line.setExpanded(True)
            self.scrollToItem(line, QTreeWidget.ScrollHint.PositionAtCenter)

    def set_all_expanded(self, expanded: bool) -> None:
        for line in self.lines:
            line.setExpanded(expanded)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The columns keep their shares of the width, as the user left them."""
        super().resizeEvent(event)
        width = self.width() - self.verticalScrollBar().sizeHint().width()
        if width != self._fitted_width:
            for column, share in enumerate(list(_SHARES.values())[:-1]):
                share = self.columnWidth(column) / self._fitted_width if self._fitted_width > 300 else share
                self.setColumnWidth(column, round(width * share))
            self._fitted_width = width

    def _add(self, parent: QTreeWidgetItem, nodes: list[TreeNode]) -> None:
        names = [node.name for node in nodes]
        for node in nodes:
            line = _Line(parent, node)
            self.lines.append(line)
            if node.children:
                self._add(line, node.children)
                usual = bool(node.severity) or (not node.folded and (names.count(node.name) == 1 or _depth(node) < 2))
                line.setExpanded(self._expanded.get(node.path, usual))

    def _remember(self, line: _Line) -> None:
        self._expanded[line.node.path] = line.isExpanded()

    def _choose(self) -> None:
        self._chosen_path = self.node.path if self.node else ""
        self.node_changed.emit(self.node)

    def _follow(self, line: _Line) -> None:
        if line.node.link:
            self.link_followed.emit(line.node.link)


def _depth(node: TreeNode) -> int:
    """How many repeats the node is in."""
    return node.path.count("[")


def described(node: TreeNode | None) -> str:
    """For the status bar: "M_LNAVAF0, 22 bits at bit 151, clause 4.4.3.4"."""
    if node is None or not node.bits:
        return line_of(node) if node else ""
    place = f"{counted(node.bits, 'bit')} at bit {node.bit_offset}"
    clause = f"clause {node.clause}" if node.clause[:1].isdigit() else node.clause
    return ", ".join(filter(None, (node.name if node.text else node.label, place, clause)))

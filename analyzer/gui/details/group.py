"""The tree and the bytes of the selected message, and copying from them."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel, QPlainTextEdit, QSplitter, QWidget

from analyzer.gui.details.byte_pane import BytePane
from analyzer.gui.details.field_tree import FieldTree, described
from analyzer.gui.frame.shell import Area, Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import context_menu, copy
from analyzer.layout.tree import TreeNode
from analyzer.writers.text import line_of, tree_lines


class Details:
    def __init__(self, shell: Shell, messages: MessageList) -> None:
        self._shell, self._messages = shell, messages
        self.tree, self.bytes = FieldTree(), BytePane()
        self.splitter = QSplitter()
        for stretch, pane in ((1, self.tree), (0, self.bytes)):
            self.splitter.addWidget(pane)
            self.splitter.setStretchFactor(self.splitter.count() - 1, stretch)
        self.splitter.setFocusProxy(self.tree)
        shell.dock("Fields", self.splitter, Area.BottomDockWidgetArea)
        shell.document.checked.connect(self._show_message)
        shell.document.selected.connect(self._show_message)
        self.tree.node_changed.connect(self._show_node)
        self.tree.link_followed.connect(shell.document.select, Qt.ConnectionType.QueuedConnection)
        shell.document.pointed_at.connect(self.tree.point_at)
        self.bytes.bit_clicked.connect(self.tree.select_bit)

        shell.command("Edit", "&Copy", self._copy_in_focus, "Ctrl+C")
        self.copying = shell.menus["Edit"].addMenu("Copy &As")
        for text, keys, source in (
            ("&Value", "Ctrl+Shift+V", self._value),
            ("&Raw Value", "", self._raw),
            ("Field &Name", "Ctrl+Alt+Shift+F", lambda: self.tree.node.name if self.tree.node else ""),
            ("&Description", "Ctrl+Alt+Shift+D", lambda: line_of(self.tree.node) if self.tree.node else ""),
            ("&Field Bits, Aligned, in Hex", "", self.bytes.aligned_hex),
            ("Message &Bytes in Hex", "", lambda: shell.document.message.data.hex() if shell.document.message else ""),
            ("Whole &Tree", "", self._whole_tree),
            ("Selected R&ows", "", messages.selected_text),
        ):
            shell.command(self.copying, text, lambda source=source: copy(source()), keys)  # type: ignore[misc]
        expand = shell.command("View", "E&xpand All", lambda: self.tree.set_all_expanded(True), "Ctrl+Right")
        collapse = shell.command("View", "&Collapse All", lambda: self.tree.set_all_expanded(False), "Ctrl+Left")
        bits = shell.command("View", "Bytes as &Bits", lambda: self.bytes.show_in_bits(bits.isChecked()), "Ctrl+Alt+B")
        bits.setCheckable(True)

        self.tree_menu, self.list_menu, bytes_menu = map(context_menu, (self.tree, messages, self.bytes))
        self.tree_menu.addActions([self.copying.menuAction(), expand, collapse])
        self.list_menu.addMenu(self.copying)
        bytes_menu.addActions([bits, self.copying.menuAction()])

    def _show_message(self) -> None:
        message = self._shell.document.message
        before, after = message.wrapper if message else (b"", b"")
        self.bytes.show_bytes(before + message.data + after if message else b"", -8 * len(before))
        self.tree.show_tree(message.tree if message else [])

    def _show_node(self, node: TreeNode | None) -> None:
        self.bytes.mark(node.own_bits() if node else range(0))
        self._shell.status.detail.setText(described(node))

    def _value(self) -> str:
        """With all its digits, which the tree may not show."""
        if (node := self.tree.node) is None:
            return ""
        return (node.meaning or node.text or node.label) if node.value is None else str(node.value)

    def _raw(self) -> str:
        return "" if self.tree.node is None or self.tree.node.raw is None else str(self.tree.node.raw)

    def _whole_tree(self) -> str:
        message = self._shell.document.message
        return "\n".join(tree_lines(message.tree if message else []))

    def _copy_in_focus(self) -> None:
        """A pane that has no text to copy, such as a plot, gives its picture."""
        match focus := QApplication.focusWidget():
            case FieldTree():
                copy(line_of(focus.node) if focus.node else "")
            case BytePane():
                self._shell.commands["Message Bytes in Hex"].trigger()
            case TableView():
                copy(focus.current_text())
            case QPlainTextEdit():
                copy(focus.textCursor().selection().toPlainText() or focus.toPlainText())
            case QLabel():
                copy(focus.selectedText() or focus.text())
            case QWidget() if docks := [dock for dock in self._shell.docks.values() if dock.isAncestorOf(focus)]:
                QApplication.clipboard().setPixmap(docks[0].grab())
            case _:
                copy(self._messages.selected_text())

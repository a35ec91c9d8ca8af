"""Expert Info: the findings, by severity and code."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import column, context_menu, plain_tip
from analyzer.views import expert

_MOST_LINES = 1000
_OPEN_UP_TO = 3
_TARGET, _CODE = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1

Groups = dict[str, expert.Group]


class ExpertInfo(Pane[Groups]):
    muting = Signal(str)

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setUniformRowHeights(True)
        self.tree.setIndentation(self.fontMetrics().height())
        self.setLayout(column(self.tree))
        self.tree.itemExpanded.connect(self._fill)
        self.tree.currentItemChanged.connect(self._go)
        self.tree.itemClicked.connect(self._go)
        self.menu = context_menu(self.tree)
        self.mute = self.menu.addAction("&Mute This Code", self._mute)

    def work(self, capture: Capture) -> Callable[[], Groups]:
        return partial(expert.groups, capture.dissection)

    def present(self) -> None:
        self.tree.clear()
        for code, group in (self.content or {}).items():
            item = QTreeWidgetItem(self.tree, [group.title])
            item.setIcon(0, theme.severity_icon(group.severity))
            item.setBackground(0, theme.tint(theme.SEVERITY_COLOURS[group.severity]))
            item.setData(0, _CODE, code)
            item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
            item.setExpanded(group.lines.height <= _OPEN_UP_TO and group.severity != "note")
        if self.content == {}:
            QTreeWidgetItem(self.tree, ["There are no findings."])
        if self.content is not None and (muted := self.shell.settings.mute):
            QTreeWidgetItem(self.tree, [f"Muted, in Preferences: {', '.join(muted)}"])

    def _fill(self, group: QTreeWidgetItem) -> None:
        if group.childCount() or not self.content:
            return
        rows = self.content[code := group.data(0, _CODE)].lines
        for number, bit, text in rows.head(_MOST_LINES).iter_rows():
            item = QTreeWidgetItem(group, [f"{number}: {text}"])
            item.setToolTip(0, plain_tip(text))
            item.setData(0, _TARGET, (number, bit))
            item.setData(0, _CODE, code)
        if rows.height > _MOST_LINES:
            QTreeWidgetItem(
                group, [f'And {rows.height - _MOST_LINES:,} more. The filter finding == "{code}" shows them all.']
            )

    def _go(self) -> None:
        if (item := self.tree.currentItem()) and (target := item.data(0, _TARGET)):
            self.document.select(*target)

    def _mute(self) -> None:
        if (item := self.tree.currentItem()) and (code := item.data(0, _CODE)):
            self.muting.emit(code)

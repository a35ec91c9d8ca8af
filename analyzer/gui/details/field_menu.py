"""What can be done with any field: filter by it, add it as a column, plot it, export it, look it up."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from analyzer.filters import spelling
from analyzer.gui.details.group import Details
from analyzer.gui.dialogs.export_table import ExportDialog
from analyzer.gui.dialogs.reference import ReferenceDialog
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.filter_bar import FilterBar
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.plots.group import Plots
from analyzer.gui.toolkit.widgets import copy, menu_text
from analyzer.layout.tree import TreeNode
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.message_list import field_column
from analyzer.views.plots.fields import Pick, can_plot, picks_at
from analyzer.views.tables.values import known

# How the field's filter joins the present one, and whether it is negated.
_WAYS = {
    "&Selected": ("", False),
    "&Not Selected": ("", True),
    "…&and Selected": ("&&", False),
    "…&or Selected": ("||", False),
    "…and Not Se&lected": ("&&", True),
}


class FieldMenu:
    def __init__(self, shell: Shell, details: Details, messages: MessageList, filters: FilterBar, plots: Plots) -> None:
        self._shell, self._tree, self._messages, self._filters = shell, details.tree, messages, filters
        self._plots = plots.fields
        analyze = shell.menus["Analyze"]
        analyze.addSeparator()
        self.apply, self.prepare = analyze.addMenu("A&pply as Filter"), analyze.addMenu("Prepare as Fi&lter")
        for menu, use in ((self.apply, filters.apply), (self.prepare, filters.prepare)):
            for text, way in _WAYS.items():
                menu.addAction(text, partial(self._filter, use, *way))
        self.apply.actions()[0].setShortcut("Ctrl+Shift+F")
        column = shell.command("Analyze", "Add as Col&umn", self._add_column, "Ctrl+Shift+I")
        self._plot = shell.command("Analyze", "Plot over Ti&me", partial(self._pick, self._show), "Ctrl+Shift+G")
        self.add_to_plot = analyze.addMenu("Add to Plot")
        self.add_to_plot.aboutToShow.connect(self._list_plots)
        self._export = shell.command("Analyze", "Export Values…", self._export_values)
        definition = shell.command(
            "Analyze", "Show &Definition", lambda: ReferenceDialog(shell, self._name()).show(), "Shift+F1"
        )
        as_filter = shell.command(details.copying, "F&ilter", partial(self._filter, copy, "", False), "Ctrl+Shift+C")
        entries = [self.apply.menuAction(), self.prepare.menuAction(), column, self._plot]
        entries += [self.add_to_plot.menuAction(), self._export, definition]
        first = details.tree_menu.actions()[0]
        details.tree_menu.insertActions(first, entries)
        details.tree_menu.insertSeparator(first)
        self._needing_a_field = [*entries, as_filter, *self.apply.actions()]
        self._tree.node_changed.connect(self._enable)

        header = messages.horizontalHeader()
        self.header_menu = QMenu(header)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._pop_up)
        self.columns_menu = shell.menus["View"].addMenu("Remove Colu&mn")
        self.columns_menu.aboutToShow.connect(partial(self._list_columns, self.columns_menu, ""))
        shell.document.opened.connect(self._show_columns)
        shell.document.grown.connect(self._show_columns)
        shell.document.reviewed.connect(self._show_columns)

    def _name(self) -> str:
        return self._tree.node.key if self._tree.node else ""

    def _enable(self, node: TreeNode | None) -> None:
        for action in self._needing_a_field:
            action.setEnabled(bool(node and node.key))
        self._plot.setEnabled(bool(_numbers_in(self._shell.icd, node)))
        self._export.setEnabled(bool(_fields_in(self._shell.icd, node)) and not self._shell.document.is_excerpt)
        self.add_to_plot.setEnabled(bool(node and can_plot(self._shell.icd, node.key)))

    def _export_values(self) -> None:
        ExportDialog(self._shell, self._messages, _fields_in(self._shell.icd, self._tree.node)).open()

    def _pick(self, then: Callable[[list[Pick]], None]) -> None:
        """The numbers on or below the chosen line, of the satellite that the line is about."""
        document, nodes = self._shell.document, _numbers_in(self._shell.icd, self._tree.node)
        if document.capture is None or document.message is None or not nodes:
            return
        places = []
        for name in dict.fromkeys(node.key for node in nodes):
            bits = sorted(line.node.bit_offset for line in self._tree.lines if line.node.key == name)
            own = [node.bit_offset for node in nodes if node.key == name]
            places.append((name, [bits.index(bit) for bit in own], len(bits)))
        work = partial(picks_at, document.capture.dissection, document.message.number, places)
        self._shell.jobs.start("Plotting", work, then, key=self._plots)

    def _show(self, picks: list[Pick]) -> None:
        (self._plots.show if len(picks) == 1 else self._plots.ask)(picks)

    def _list_plots(self) -> None:
        self.add_to_plot.clear()
        for name in self._plots.plots:
            title = self._shell.docks[name].windowTitle()
            self.add_to_plot.addAction(menu_text(title), partial(self._pick, partial(self._plots.extend, name)))
        if not self._plots.plots:
            self.add_to_plot.addAction("No field is plotted yet").setEnabled(False)

    def _filter(self, use: Callable[[str], None], sign: str, negated: bool) -> None:
        if (node := self._tree.node) and node.key:
            own = (
                f"!({spelling.for_field(self._shell.icd, node)})"
                if negated
                else spelling.for_field(self._shell.icd, node)
            )
            use(spelling.joined(self._filters.edit.text(), sign, own) if sign else own)

    def _columns(self) -> list[str]:
        return known(self._shell.icd, self._shell.store.strings("columns"))

    def _add_column(self) -> None:
        self._set_columns([*self._shell.store.strings("columns"), self._name()])

    def _remove_column(self, name: str) -> None:
        """The stored columns of definitions that are not in force stay stored."""
        self._set_columns([each for each in self._shell.store.strings("columns") if each != name])

    def _set_columns(self, names: list[str]) -> None:
        self._shell.store.set("columns", list(dict.fromkeys(names)))
        self._show_columns(always=True)

    def _show_columns(self, *, always: bool = False) -> None:
        self._shell.jobs.cancel(self)
        capture, names = self._shell.document.capture, self._columns()
        if capture is not None and (names or always):
            self._shell.jobs.start(
                "Adding columns",
                lambda: [field_column(capture.dissection, name) for name in names],
                self._messages.show_columns,
                key=self,
            )

    def _pop_up(self, point: QPoint) -> None:
        self._list_columns(self.header_menu, "Remove ")
        self.header_menu.popup(self._messages.horizontalHeader().mapToGlobal(point))

    def _list_columns(self, menu: QMenu, verb: str) -> None:
        menu.clear()
        for name in (names := self._columns()):
            menu.addAction(menu_text(verb + name), partial(self._remove_column, name))
        if not names:
            menu.addAction("Right-click a field to add it as a column").setEnabled(False)


def _fields_in(icd: Icd, line: TreeNode | None) -> list[str]:
    """The line's own field, or else those below it."""
    return (known(icd, [line.key]) or known(icd, (node.key for node in line.walk()))) if line else []


def _numbers_in(icd: Icd, line: TreeNode | None) -> list[TreeNode]:
    if line is None:
        return []
    return [line] if can_plot(icd, line.key) else [node for node in line.walk() if can_plot(icd, node.key)]

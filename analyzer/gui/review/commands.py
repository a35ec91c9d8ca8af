"""The review's commands, and the notice that says which review is in force."""

from analyzer.gui.details.group import Details
from analyzer.gui.frame.notices import Notice
from analyzer.gui.frame.shell import Shell
from analyzer.gui.panes.expert import Findings
from analyzer.gui.review.dialogs import AcceptDialog, CommentDialog, WaiversDialog
from analyzer.gui.review.evidence import evidence_commands
from analyzer.gui.review.keeping import Keeping
from analyzer.views.summary import expert


class Reviewing:
    def __init__(self, shell: Shell, keeping: Keeping, findings: Findings, details: Details) -> None:
        self._shell, self._document, self._keeping = shell, shell.document, keeping
        self._findings, self._tree = findings, details.tree
        self.notice, self._is_dismissed = Notice(), False
        shell.menus["Analyze"].addSeparator()
        accept = shell.command("Analyze", "Accept Finding…", self._accept, "Ctrl+Shift+A")
        waivers = shell.command("Analyze", "Waivers…", self._list_waivers, "Ctrl+Shift+W")
        comment = shell.command("Edit", "Comment on Messa&ge…", self._comment, "Ctrl+Alt+C")
        evidence = evidence_commands(shell, self._chosen)
        self._commands = [accept, waivers, comment]
        findings.offer(accept, waivers, comment, *evidence)
        for menu in (details.list_menu, details.tree_menu):
            menu.addSeparator()
            menu.addActions([accept, comment, *evidence])
        document = self._document
        document.opened.connect(lambda: self._dismiss(False))
        for change in (document.checked, document.review_written, document.status_changed):
            change.connect(self._update)

    def _chosen(self) -> expert.Finding | None:
        """Of the selected message's findings: that chosen in the pane or the tree, else the gravest."""
        capture, message = self._document.capture, self._document.message
        if capture is None or message is None:
            return None
        found = expert.on_message(capture.dissection, message.number)
        if self._findings.can_be_seen and self._findings.finding in found:
            return self._findings.finding
        near = [node.label for node in self._tree.node.walk() if node.name == "finding"] if self._tree.node else []
        return next(
            (each for each in found if any(each["text"] in label for label in near)), found[0] if found else None
        )

    def _accept(self) -> None:
        assert self._document.capture is not None
        if (finding := self._chosen()) is None:
            self._shell.status.detail.setText("This message has no finding. F4 goes to the next one.")
        elif finding["waived"]:
            self._list_waivers()
        elif finding["inconclusive"]:
            why = (
                "This finding says that the capture lacks evidence. No waiver supplies that, so it cannot be accepted."
            )
            self._shell.banner.say(why, "note")
        else:
            scopes = expert.scopes(self._document.capture.dissection, finding)
            AcceptDialog(self._shell, self._keeping, finding, scopes).open()

    def _list_waivers(self) -> None:
        finding = self._chosen()
        WaiversDialog(self._shell, self._keeping, finding["waiver"] if finding else None).open()

    def _comment(self) -> None:
        """It edits the comment that is chosen in the tree, or else the message's first."""
        capture, message = self._document.capture, self._document.message
        if capture is not None and message is not None:
            own = [each for each in expert.review_of(capture.dissection).comments if each.message == message.number]
            label = self._tree.node.label if self._tree.node else ""
            own.sort(key=lambda each: not label.endswith(" ".join(each.text.split())))
            CommentDialog(self._shell, self._keeping, message.number, own[0] if own else None).open()

    def _dismiss(self, is_dismissed: bool) -> None:
        self._is_dismissed = is_dismissed
        self._update()

    def _update(self) -> None:
        source, capture, is_checked = self._keeping.source, self._document.capture, self._document.is_checked
        for action in self._commands:
            action.setEnabled(source is not None and is_checked)
        if source is None or capture is None:
            self.notice.tell("")
            return
        file, unused = source.review, expert.unused_waivers(capture.dissection) if is_checked else ""
        if file.fault:
            text = f"The capture is shown without its review. {file.fault}"
            self.notice.tell(text, "error", "Reload", self._shell.commands["Reload"].trigger)
        elif file.unsaved and file.exists:
            text = f"{file.unsaved} The review is not saved. {unused}"
            self.notice.tell(text, "warning", "Save As…", self._keeping.ask_for_place)
        elif unused:
            text = f"{expert.review_read(capture.dissection, is_beside=file.is_beside)} {unused}"
            self.notice.tell(text, "warning", "Waivers…", self._list_waivers)
        else:
            text = expert.review_read(capture.dissection, is_beside=file.is_beside)
            self.notice.tell(text * (not self._is_dismissed), "note", "Dismiss", lambda: self._dismiss(True))

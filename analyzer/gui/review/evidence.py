"""The commands that hand a finding over: Export Evidence and Copy as Ticket."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction

from analyzer.capture import Capture
from analyzer.evidence import extraction
from analyzer.evidence.ticket import ticket
from analyzer.gui.dialogs.exporting import beside
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import copy
from analyzer.views.summary.expert import Finding


def evidence_commands(shell: Shell, chosen: Callable[[], Finding | None]) -> list[QAction]:
    """Add the two commands. They act on the finding that is `chosen` among those of the selected message."""

    def on_finding(act: Callable[[Shell, Capture, int, str], None]) -> None:
        capture, message = shell.document.capture, shell.document.message
        if capture is not None and message is not None and (finding := chosen()):
            act(shell, capture, message.number, finding["code"])
        else:
            shell.status.detail.setText("This message has no finding. F4 goes to the next one.")

    return [
        shell.command("Analyze", "E&xport Evidence…", partial(on_finding, _export), "Ctrl+Shift+E"),
        shell.command("Analyze", "Cop&y as Ticket", partial(on_finding, _copy), "Ctrl+Shift+K"),
    ]


def _export(shell: Shell, capture: Capture, number: int, code: str) -> None:
    def saved(path: Path, evidence: extraction.Evidence) -> None:
        shell.status.detail.setText(evidence.summary(path))
        needs = [f"Whoever gets it must use {evidence.settings}; the file says so."] * bool(evidence.settings)
        shell.banner.say(" ".join([*evidence.warnings, *needs]), "warning")

    def save(path: Path) -> None:
        shell.jobs.start("Extracting", partial(extraction.extract, capture, number, path, code), partial(saved, path))

    shell.ask_where_to_save("Export Evidence", beside(capture, f"-{code}-{number}.pcapng"), extraction.ENDINGS, save)


def _copy(shell: Shell, capture: Capture, number: int, code: str) -> None:
    def copied(text: str) -> None:
        copy(text)
        shell.status.detail.setText(f"Copied {code} of message {number} as a ticket.")

    shell.jobs.start("Copying", partial(ticket, capture, number, code), copied)

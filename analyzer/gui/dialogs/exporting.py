"""Saving messages and broadcasts from the window, and the choice of which."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QButtonGroup, QCheckBox, QFormLayout, QRadioButton

from analyzer import bundled
from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import Button, Dialog, column
from analyzer.layout.buffer import Ints
from analyzer.writers import broadcasts, captures, conversion

SEMICOLONS = "export semicolons"  # the stored choice of the form of CSV


class SaveDialog(Dialog):
    def __init__(self, shell: Shell, selected: Ints) -> None:
        super().__init__(shell, "Save Messages As")
        self._shell = shell
        self.scope = Scope(shell, selected, prefer_selected=False)
        self.euroradio = QCheckBox("In a packet capture, write &Euroradio over TCP")
        form = QFormLayout()
        form.addRow("Messages:", column(*self.scope.buttons(), margin=1))
        self.buttons.button(Button.Ok).setText("Save…")
        self.fill(form, self.euroradio)
        self.accepted.connect(self._ask_where)

    def _ask_where(self) -> None:
        shell, capture, euroradio = self._shell, self.scope.capture(), self.euroradio.isChecked()

        def saved(path: Path, warnings: list[str]) -> None:
            shell.status.detail.setText(f"Saved {len(capture):,} messages to {path}")
            shell.banner.say(" ".join(warnings), "warning")

        def save(path: Path) -> None:
            shell.jobs.start(
                "Saving", partial(conversion.convert, capture, path, euroradio=euroradio), partial(saved, path)
            )

        shell.ask_where_to_save("Save Messages As", beside(capture, "-messages.pcapng"), captures.ENDINGS, save)


class Scope(QButtonGroup):
    """The choice of which messages to write."""

    def __init__(self, shell: Shell, selected: Ints, *, prefer_selected: bool = True) -> None:
        super().__init__(shell)
        assert shell.document.capture is not None
        whole, shown = shell.document.capture, shell.document.shown
        assert shown is not None
        self._captures = {
            "&All": whole,
            "Sho&wn": shown,
            "&Selected": shown.only(selected),
            "&Marked": whole.only(shell.document.marks),
        }
        for place, (title, capture) in enumerate(self._captures.items()):
            self.addButton(QRadioButton(f"{title} ({len(capture):,})"), place)
            self.button(place).setEnabled(len(capture) > 0)
        self.button(2 if prefer_selected and len(selected) > 1 else int(bool(shown) and shown is not whole)).setChecked(
            True
        )

    def capture(self) -> Capture:
        return list(self._captures.values())[self.checkedId()]


def export_broadcast(shell: Shell, ending: str, rinex_version: int) -> None:
    """Of the messages that are shown."""
    capture = shell.document.shown
    assert capture is not None

    def saved(path: Path, warnings: list[str]) -> None:
        shell.status.detail.setText(f"Exported {path}")
        shell.banner.say(" ".join(warnings), "warning")

    def save(path: Path) -> None:
        shell.jobs.start(
            "Exporting", partial(broadcasts.save_broadcast, capture, path, rinex_version), partial(saved, path)
        )

    shell.ask_where_to_save("Export", beside(capture, ending), {ending: broadcasts.ENDINGS[ending]}, save)


def beside(capture: Capture, ending: str) -> Path:
    """A name to suggest for a file that is made from a capture."""
    folder = Path.cwd() if capture.path in bundled.samples() else capture.path.absolute().parent
    return folder / ((Path(capture.path.name.removesuffix(".gz")).stem.strip("-") or "capture") + ending)

"""The notice that names the definitions in force, and the command that reads them again."""

from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher

from analyzer.capture import icd_in_force
from analyzer.errors import AnalyzerError
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.notices import Notice
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import plain_tip
from analyzer.protocols.airgap.icd import Icd
from analyzer.settings import Settings
from analyzer.toml_files import Snapshot


class DefinitionsNotice(Notice):
    """It cannot be dismissed, as every value and the verdict depend on the definitions."""

    def __init__(self, shell: Shell, opening: Opening) -> None:
        super().__init__()
        self._shell, self._opening = shell, opening
        self._reload = shell.command("Analyze", "Reload Definitions", self._read_again, "Ctrl+Shift+L", always=True)
        self._watcher = QFileSystemWatcher(self)
        for change in (shell.document.opened, shell.document.status_changed, opening.preferred, opening.failed):
            change.connect(self._update)
        self._watcher.fileChanged.connect(self._update)
        self._watcher.directoryChanged.connect(self._update)
        self._update()

    def _read_again(self) -> None:
        """If the definitions are faulty, the capture stays as it was read, and the banner says why."""
        if self._shell.document.capture is None:
            self._opening.reload()
            self._update()
        else:
            self._opening.show_again()

    def _update(self) -> None:
        document = self._shell.document
        name = str((self._opening.settings if document.capture is None else document.capture.settings).definitions)
        self._watch(name)
        self.label.setToolTip(plain_tip(name))
        self._reload.setEnabled(bool(name) and not document.is_live)  # reading again would end the capture
        self.button.setEnabled(not document.is_live)
        if not name:
            self.tell("")
        elif document.capture is None:
            self._tell_of_next(name)
        else:
            self._tell_of_open(document.capture.icd)

    def _tell_of_open(self, icd: Icd) -> None:
        try:
            change = "The file has changed since it was read." * (Snapshot.of(icd.path).sha256 != icd.sha256)
        except AnalyzerError as error:
            change = f"The file can no longer be read: {error}"
        self.tell(f"{_named(icd)} {change}", "warning" if change else "note", "Reload", self._reload.trigger)

    def _tell_of_next(self, name: str) -> None:
        """With no capture open, it speaks of the definitions by which the next would be read."""
        dialog = "Preferences" if name == self._shell.settings.definitions else "Settings of This Capture"
        try:
            text, severity = _named(icd_in_force(Settings(definitions=name))), "note"
        except AnalyzerError as error:
            text, severity = f"Mend the definitions file, or choose another or none. {error}", "error"
        self.tell(text, severity, f"{dialog}…", lambda: self._shell.commands[dialog].trigger())

    def _watch(self, name: str) -> None:
        """The folder is watched too, as many editors save by replacing the file."""
        wanted = {str(path) for path in (Path(name), Path(name).parent) if name}
        watched = {*self._watcher.files(), *self._watcher.directories()}
        for path in watched - wanted:
            self._watcher.removePath(path)
        for path in wanted - watched:
            self._watcher.addPath(path)


def _named(icd: Icd) -> str:
    return f"Definitions: {icd.name} ({Path(icd.path).name}, SHA-256 {icd.sha256})."

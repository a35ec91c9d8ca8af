"""The preferences, and the notice that keeps those in sight which could hide a fault."""

from dataclasses import replace

from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.notices import Notice
from analyzer.gui.frame.preferences import changed, on_offer, recalled
from analyzer.gui.frame.shell import Shell
from analyzer.settings import Settings


class PreferenceNotice(Notice):
    """It cannot be dismissed, as `airgap check` knows no preferences and may then give another verdict."""

    def __init__(self, shell: Shell, opening: Opening) -> None:
        super().__init__()
        self._shell, self._opening = shell, opening
        for change in (shell.document.opened, shell.document.status_changed, opening.preferred):
            change.connect(self._update)
        self._update()

    def ask(self) -> None:
        shell, note = (
            self._shell,
            "These hold for every capture. For one alone, see Analyze ▸ Settings of This Capture.",
        )
        SettingsDialog(shell, "Preferences", shell.settings, on_offer(shell.store), self._opening.prefer, note).open()

    def _update(self) -> None:
        capture, stored = self._shell.document.capture, recalled(self._shell.store, Settings())
        used = self._shell.settings if capture is None else capture.settings
        names = [name for name in changed(stored) if name != "mute" and getattr(used, name) == getattr(stored, name)]
        others = f"Preferences set {', '.join(names)} for every capture." * bool(names and capture is not None)
        if used.mute:
            text = f"Rules are muted, and the verdict leaves them out: {', '.join(used.mute)}. {others}"
            self.tell(text, "warning", "Unmute", self._unmute)
        else:
            self.tell(others, "note", "Preferences…", self.ask)
        self.button.setEnabled(not self._shell.document.is_live)  # reading again would end the capture

    def _unmute(self) -> None:
        self._opening.prefer(replace(self._shell.settings, mute=()))

"""Start Qt and the window: for a user, or for a picture."""

import signal
import sys
from pathlib import Path

from PySide6.QtCore import QBuffer, QEventLoop
from PySide6.QtWidgets import QApplication

from analyzer.capture import load
from analyzer.errors import AnalyzerError
from analyzer.gui.dialogs.settings import recalled
from analyzer.gui.jobs import described
from analyzer.gui.opening import prepared
from analyzer.gui.store import Store, default_path
from analyzer.gui.window import NAME, MainWindow
from analyzer.settings import Settings
from analyzer.writers.files import replacing

_PICTURE_SIZE = (1600, 900)


def show(file: Path | None, settings: Settings) -> int:
    application = _application()
    store = Store(default_path())
    window = MainWindow(store, recalled(store, settings))
    sys.excepthook = lambda kind, error, trace: window.banner.say(described(error))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own handler would wait for the event loop to end
    window.show()
    if file:
        window.opening.open(file)
    return application.exec()


def photograph(file: Path | None, settings: Settings, output: Path) -> int:
    """It neither reads nor writes the user's settings, so the picture is the same for everyone."""
    if output.suffix.lower() != ".png":
        raise AnalyzerError(f"{output}: the picture's name must end in .png")
    capture = prepared(load(file, settings), wholly=True) if file else None
    application = _application()
    window = MainWindow(Store(None), settings)
    window.resize(*_PICTURE_SIZE)
    window.show()
    if capture is not None:
        window.banner.say(" ".join(capture.warnings), "warning")
        window.document.open(capture)
    application.processEvents()
    while window.jobs.busy:
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    application.processEvents()
    picture = QBuffer()
    window.grab().save(picture, "PNG")
    window.close()
    with replacing(output, inputs=[file] if file else []) as png:
        png.write(picture.data().data())
    return 0


def _application() -> QApplication:
    if not isinstance(application := QApplication.instance(), QApplication):
        application = QApplication(sys.argv[:1])
    application.setApplicationName(NAME)
    application.setDesktopFileName("airgap-analyzer")
    application.setStyle("Fusion")
    return application

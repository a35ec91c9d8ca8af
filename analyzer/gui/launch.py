"""Start Qt and the window: for a user, or for a picture."""

import signal
import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from analyzer.errors import AnalyzerError
from analyzer.gui.files.loading import HeadStart, Named, Source, prepared
from analyzer.gui.frame.garbage import collect_on_thread_of
from analyzer.gui.frame.jobs import described
from analyzer.gui.frame.preferences import recalled, reviews_elsewhere
from analyzer.gui.frame.store import Store, default_path
from analyzer.settings import Settings
from analyzer.writers.files import replacing, tidy_ending

if TYPE_CHECKING:
    from analyzer.gui.window import MainWindow

_PICTURE_SIZE = (1600, 900)
_PULSE_MILLISECONDS = 500


def show(file: Named | None, settings: Settings, given: Collection[str] = ()) -> int:
    """`given` names the options that were typed."""
    store = Store(default_path())
    window = started(file, store, recalled(store, settings, given))
    collect_on_thread_of(window)
    sys.excepthook = lambda kind, error, trace: window.banner.say(described(error))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own handler would wait for the event loop to end
    pulse = QTimer(window, interval=_PULSE_MILLISECONDS)  # Python sees a signal only while it runs
    pulse.timeout.connect(lambda: None)
    pulse.start()
    with tidy_ending():
        return QApplication.exec()


def started(file: Named | None, store: Store, settings: Settings) -> "MainWindow":
    """The window, shown, with the file on its way."""
    begun = None
    if file:
        begun = HeadStart(Source(file, settings, reviews_elsewhere(store)), settings, recalled(store, Settings()))
    from analyzer.gui.window import NAME, MainWindow  # with pyqtgraph this takes as long as reading a large file

    if not isinstance(application := QApplication.instance(), QApplication):
        application = QApplication(sys.argv[:1])
    application.setApplicationName(NAME)
    application.setDesktopFileName("airgap-analyzer")
    application.setStyle("Fusion")
    window = MainWindow(store, settings)
    window.show()
    if begun:
        window.opening.take_over(begun)
    return window


def photograph(file: Named | None, settings: Settings, output: Path) -> int:
    """It neither reads nor writes the user's settings, so the picture is the same for everyone."""
    if output.suffix.lower() != ".png":
        raise AnalyzerError(f"{output}: the picture's name must end in .png")
    source = Source(file, settings, {}) if file else None
    capture = prepared(source.load(settings, Settings()), wholly=True) if source else None
    window = started(None, Store(None), settings)
    window.resize(*_PICTURE_SIZE)
    if source and capture is not None:
        window.opening.show(source, capture)
    QApplication.processEvents()
    while window.jobs.busy:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    QApplication.processEvents()
    picture = QBuffer()
    window.grab().save(picture, "PNG")
    window.close()
    with replacing(output) as png:
        png.write(picture.data().data())
    return 0

"""Take the pictures under docs/images, by following the tour: python -m docs.make_pictures"""

import os
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from analyzer import Settings
from analyzer.gui.dialogs.runs import RunsDialog
from analyzer.gui.frame.store import Store
from analyzer.gui.review.dialogs import AcceptDialog, CommentDialog
from analyzer.gui.window import MainWindow

FOLDER = Path(__file__).parent / "images"
SAMPLES = Path(__file__).parent.parent / "captures"


def main() -> None:
    os.environ.update(QT_QPA_PLATFORM="offscreen", QT_LOGGING_RULES="default.warning=false")
    application = QApplication(["airgap-analyzer", "-style", "Fusion"])
    window = MainWindow(Store(None), Settings())
    window.resize(1600, 900)
    window.show()
    document, tree = window.document, window.details.tree

    def settle() -> None:
        for _ in range(5):
            application.processEvents()
            while window.jobs.busy:
                time.sleep(0.01)
                application.processEvents()

    def take(name: str, widget: QWidget = window) -> None:
        settle()
        widget.grab().save(str(FOLDER / f"{name}.png"))

    def show_line(name: str) -> None:
        settle()
        tree.setCurrentItem(next(line for line in tree.lines if line.node.name == name))

    window.opening.open(SAMPLES / "simulated-session.pcapng")
    settle()
    document.select(document.capture.table("lnav")["number"][-1])
    show_line("M_LNAVURA")
    take("window")

    window.opening.open(SAMPLES / "simulated-faults.pcapng")
    settle()
    take("tour-error")

    window.commands["Accept Finding"].trigger()
    accepting = window.findChild(AcceptDialog)
    accepting.reason.setText("Known to the supplier; ticket 212")
    take("tour-accept", accepting)
    accepting.accept()
    settle()

    window.bring_forward("Findings")
    document.select(int(document.capture.filter("finding == stream.timeout").numbers[0]))
    take("tour-findings")

    window.commands["Comment on Message"].trigger()
    commenting = window.findChild(CommentDialog)
    commenting.text.setPlainText("Trackside stopped sending")
    commenting.accept()
    settle()
    window.plots.timeline.zoom(0.06)
    window.filters.apply("elapsed > 320 && elapsed < 336")
    window.bring_forward("Sequence")
    take("tour-silence")

    window.commands["Compare with Another Run"].trigger()
    choosing = window.findChild(QFileDialog)
    choosing.filesSelected.emit([str(SAMPLES / "simulated-session.pcapng")])
    choosing.close()
    settle()
    take("tour-runs", window.findChild(RunsDialog))
    window.close()


if __name__ == "__main__":
    main()

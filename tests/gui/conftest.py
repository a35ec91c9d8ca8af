import gc
import os

import pytest

from analyzer.gui.frame.preferences import recalled

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from analyzer import Settings, load
from analyzer.gui.frame.store import Store
from analyzer.gui.window import MainWindow
from tests.support.driver import SAMPLE, Driver


@pytest.fixture(autouse=True)
def _no_collection_by_a_job():
    """It could free an earlier test's window, and deadlock: see `gui/frame/garbage.py`."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def start(qtbot, tmp_path):
    """Starts a window. All that one test starts share a settings file."""

    def started():
        store = Store(tmp_path / "settings.json")
        window = MainWindow(store, recalled(store, Settings()))
        qtbot.addWidget(window)
        window.resize(1500, 900)
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        return Driver(qtbot, window)

    return started


@pytest.fixture
def empty(start):
    return start()


@pytest.fixture(scope="session")
def sample():
    return load(SAMPLE)


@pytest.fixture
def user(empty, sample):
    """At a window that shows the sample session."""
    empty.window.document.open(sample)
    empty.settle()
    return empty

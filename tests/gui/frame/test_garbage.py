import gc
import threading
import weakref

from PySide6.QtCore import QObject

from analyzer.gui.frame.garbage import collect_on_thread_of


def test_what_a_job_leaves_is_freed_on_the_window_s_thread(qtbot):
    class Loop:
        def __init__(self):
            self.itself = self

    def job():
        weakref.finalize(Loop(), lambda: freed_by.append(threading.current_thread()))
        kept.extend([] for _ in range(3 * gc.get_threshold()[0]))

    freed_by, kept, owner = [], [], QObject()
    gc.enable()
    collect_on_thread_of(owner)
    (thread := threading.Thread(target=job)).start()
    thread.join()

    qtbot.waitUntil(lambda: bool(freed_by))
    assert freed_by == [threading.main_thread()]

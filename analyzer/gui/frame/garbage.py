"""Collect Python's garbage on the window's thread alone.

Left to itself, the collector runs on whichever thread allocates. A Qt object that it frees on a job's thread takes Qt's
lock and waits for Python's, while the window's thread holds Python's and waits for Qt's.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_LOOK_MILLISECONDS = 500


def collect_on_thread_of(owner: QObject) -> None:
    """For the rest of the process, so the owner must last as long."""
    gc.disable()
    timer = QTimer(owner, interval=_LOOK_MILLISECONDS)
    timer.timeout.connect(_collect_what_is_due)
    timer.start()


def _collect_what_is_due() -> None:
    is_due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if is_due[0]:
        gc.collect(max(generation for generation, due in enumerate(is_due) if due))

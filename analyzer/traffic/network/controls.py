"""How the user steers a run: by signals, and by lines on standard input."""

import os
import signal
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_LONGEST_LINE = 256


class Controls:
    """Any thread may set these, and the run looks at them many times a second."""

    def __init__(self) -> None:
        self.is_stopping = False
        self.is_hurried = False  # do not wait for the other side
        self.wants_verdict = True  # the window does not, as it judges the recording itself
        self.lines = deque[str]()

    @contextmanager
    def taking_signals(self) -> Iterator[None]:
        """The first Ctrl+C or SIGTERM stops the run, and a second hurries it. One that is ignored stays so."""
        is_main = threading.current_thread() is threading.main_thread()
        numbers = [number for number in _SIGNALS if is_main and signal.getsignal(number) != signal.SIG_IGN]
        earlier = {number: signal.signal(number, self._on_signal) for number in numbers}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)

    def read_standard_input(self) -> None:
        """Take its lines as they come. Its end stops the run."""
        threading.Thread(target=self._read, daemon=True).start()

    def _on_signal(self, *_: object) -> None:
        self.is_stopping, self.is_hurried = True, self.is_stopping

    def _read(self) -> None:
        rest = b""
        with suppress(OSError):
            while octets := os.read(0, _LONGEST_LINE):  # sys.stdin has a lock, which would keep Python from ending
                *lines, rest = (rest[:_LONGEST_LINE] + octets).split(b"\n")
                self.lines.extend(line.decode(errors="replace") for line in lines)
        self.lines.extend([rest.decode(errors="replace"), "stop"])

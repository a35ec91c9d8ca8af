"""The status that the GUI shows for a live capture."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    """A headline word, its severity and lines of detail. They replace the verdict until the capture is finished."""

    word: str
    severity: str
    lines: tuple[str, ...]

    @property
    def is_running(self) -> bool:
        return self != STOPPED


STOPPED = Status("STOPPED", "note", ("The capture has ended, but has not been judged yet.",))

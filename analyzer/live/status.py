"""What the window says of a live capture."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    """It stands in place of the verdict, which only the finished capture has."""

    word: str
    severity: str
    lines: tuple[str, ...]

    @property
    def is_running(self) -> bool:
        return self != STOPPED


STOPPED = Status("STOPPED", "note", ("The capture has ended, but has not been judged yet.",))

"""What people have said of a capture, as plain data. The package `review` reads it from its file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import polars as pl

from analyzer.layout.buffer import Flags

if TYPE_CHECKING:
    from analyzer.dissection.core import Dissection


class Selection(Protocol):
    """A compiled display filter."""

    def covers(self, d: Dissection, rows: pl.DataFrame) -> Flags: ...


@dataclass(frozen=True)
class Waiver:
    """Accepts the findings of a code that meet all of its other conditions. With none, it accepts them all."""

    code: str  # or a family, such as cei
    reason: str
    by: str = ""
    filter: str = ""
    key: str = ""
    message: int | None = None
    last: int | None = None  # with `message`, the end of a range of messages
    # The rest is filled in when the file is read.
    line: int = field(default=0, compare=False)
    selection: Selection | None = field(default=None, compare=False, repr=False)
    sha256: str = field(default="", compare=False)  # if it names messages, the capture that they are of

    def __str__(self) -> str:
        messages = f"messages {self.message} to {self.last}" if self.last else f"message {self.message}"
        conditions = [self.key or self.code, *[messages] * bool(self.message), *filter(None, [self.filter])]
        return ", ".join(conditions)


@dataclass(frozen=True)
class Comment:
    message: int
    text: str
    by: str = ""
    sha256: str = field(default="", compare=False)


@dataclass(frozen=True)
class View:
    """How the window showed the capture."""

    filter: str = ""
    marks: tuple[int, ...] = ()
    time_reference: int | None = None  # the message from which elapsed time counts
    sha256: str = field(default="", compare=False)


@dataclass(frozen=True)
class Review:
    path: Path | None = None  # of the file that was read, if any was
    waivers: tuple[Waiver, ...] = ()
    comments: tuple[Comment, ...] = ()
    view: View = View()
    settings: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()  # on what was left out, as it names the messages of another capture
    file_sha256: str = field(default="", compare=False)  # of the review file itself, as it was read


NO_REVIEW = Review()

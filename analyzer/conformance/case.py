"""How a conformance case is declared, and the ways in which its script can end."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

_T = TypeVar("_T")

# A script yields the time until which it waits. It goes on then, or as soon as a message has passed.
Steps = Generator[int, None, _T]
Script = Steps[None]

# What a train must have done before a case can begin: sent a 170 that has no answer yet, or got a session or a stream.
CALL, SESSION, STREAM = "call", "session", "stream"


class BreachError(Exception):
    """The equipment's reply is none of the lawful ones."""


class NotJudgedError(Exception):
    """The link does not show what the case is about."""


@dataclass(frozen=True)
class Case:
    id: str  # benches and reviews name it, so it never changes
    clause: str
    title: str  # what the tester does
    lawful: str  # the replies that pass
    script: Callable[[Any], Script]
    codes: tuple[str, ...]  # the findings that the case is about; a breach that its script sees counts as the first
    is_deduced: bool  # the ICD does not state the lawful replies, so a breach only warns
    excuses: tuple[str, ...]  # the codes, or families, of findings that the tester causes on purpose
    needs: str
    throughout: bool  # it is about the whole connection, also while other cases run on it


def case(
    name: str,
    clause: str,
    title: str,
    lawful: str,
    *codes: str,
    deduced: bool = False,
    excuses: tuple[str, ...] = (),
    needs: str = STREAM,
    throughout: bool = False,
) -> Callable[[Callable[[Any], Script]], Case]:
    """Declare the decorated script as a case. A `clause` that is only a number is of the ICD."""
    clause = f"20E087 {clause}" if clause[0].isdigit() else clause
    return lambda script: Case(name, clause, title, lawful, script, codes, deduced, excuses, needs, throughout)


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise BreachError(otherwise)

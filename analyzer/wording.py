"""Counts and lists in sentences."""

from collections.abc import Sequence
from math import floor


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    """Rounded down, so that a stream with an outage never reads 100 %."""
    return f"{floor(round(share * 10_000, 6)) / 100:g} %"


def listed(noun: str, numbers: Sequence[int]) -> str:
    """As in "line 4" and "lines 4, 9, 12, 13, 20 and 31 more"."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"

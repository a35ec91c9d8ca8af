"""Numbers, times and addresses as a filter spells them."""

import re
from datetime import UTC, datetime
from ipaddress import IPv4Network, IPv6Network
from math import isfinite

from analyzer.filters.syntax import UNSUPPORTED, Word

_TRUTHS = {"true": 1, "false": 0}
_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)(?:[.,](\d{1,9}))? ?(Z|UTC|[+-]\d\d:?\d\d)?", re.IGNORECASE
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WIRESHARK_DATE = re.compile(rf"^({'|'.join(_MONTHS)}) +(\d\d?), (\d{{4}})", re.IGNORECASE)


def number(word: Word, *, truths: bool = False) -> int | float | None:
    for read in (int, lambda text: int(text, 0), float):
        try:
            figure: int | float = read(word.text)
            return (figure if abs(figure) < 2**63 else float(figure)) if isfinite(figure) else None
        except (ValueError, OverflowError):
            continue
    return _TRUTHS.get(word.text.lower()) if truths else None


def nanoseconds(word: Word) -> int:
    text = _WIRESHARK_DATE.sub(lambda day: f"{day[3]}-{_MONTHS.index(day[1].lower()) + 1:02}-{day[2]:0>2}", word.text)
    try:
        if match := _TIME.fullmatch(text):
            zone = match[3] if match[3] and match[3][0] in "+-" else ""
            time = datetime.fromisoformat(match[1].upper() + zone)
            seconds = int((time if zone else time.replace(tzinfo=UTC)).timestamp())
            return min(max(seconds * 10**9 + int((match[2] or "").ljust(9, "0")), 0), 2**63 - 1)
    except ValueError:
        pass
    raise word.error('a time is written as "2025-02-15T17:00:00Z"; with no zone it is UTC')


def addresses(word: Word, size: int) -> tuple[str, str]:
    """The first and the last address that it stands for, in hexadecimal digits. `size` counts bytes."""
    if size == 6:
        if not re.fullmatch(r"[0-9a-f]{12}", digits := re.sub(r"[:.-]", "", word.text.lower())):
            raise word.error("an Ethernet address is written as 02:00:00:00:00:01")
        return digits, digits
    try:
        network = (IPv4Network if size == 4 else IPv6Network)(word.text, strict=False)
    except ValueError:
        example = "192.0.2.1 or 192.0.2.0/24" if size == 4 else "2001:db8::1 or 2001:db8::/32"
        raise word.error(f"this address is written as {example}; a host's name {UNSUPPORTED}") from None
    return network.network_address.packed.hex(), network.broadcast_address.packed.hex()

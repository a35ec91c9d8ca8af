"""Read frames without network headers: the user-defined link types, and Wireshark's exported PDUs."""

from ipaddress import IPv4Address, IPv6Address

import numpy as np

from analyzer.layout.buffer import Buffer, Ints
from analyzer.readers.network.layers import kinds
from analyzer.readers.network.layers.spans import Layer, fixed

USER_LINKS = range(147, 163)
EXPORTED_PDU = 252

_MOST_TAGS = 32
_DISSECTOR = 12
_IPV4_TAGS, _IPV6_TAGS, _PORT_TAGS = (20, 21), (22, 23), (25, 26)  # of the source, and of the destination
_WORDS = {_DISSECTOR: 1, **dict.fromkeys((*_IPV4_TAGS, *_PORT_TAGS), 1), **dict.fromkeys(_IPV6_TAGS, 4)}
_DISSECTORS = {b"ip\0": kinds.IP, b"ipv6": kinds.IP, b"eth\0": kinds.ETHERNET, b"eth_": kinds.ETHERNET}


def _tags(buffer: Buffer, start: Ints, end: Ints) -> tuple[dict[int, Ints], Ints]:
    """Return where the value of each tag that we use is, or 0, and where the PDU begins."""
    places, at = {tag: np.zeros_like(start) for tag in _WORDS}, start.copy()
    going = np.arange(len(start))
    for _ in range(_MOST_TAGS):
        going = going[at[going] + 4 <= end[going]]
        tag, length = buffer.integers(at[going], ">u2"), buffer.integers(at[going] + 2, ">u2")
        for wanted, place in places.items():
            place[going[tag == wanted]] = at[going[tag == wanted]] + 4
        at[going] += 4 + length
        going = going[tag != 0]
    return places, at


def _exported(buffer: Buffer, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    places, inner = _tags(buffer, start, end)
    named = [buffer.read(places[_DISSECTOR] * 8, 8 * len(name)) == int.from_bytes(name) for name in _DISSECTORS]
    return np.select(named, list(_DISSECTORS.values()), kinds.BARE), inner


def flow_keys(buffer: Buffer, start: Ints, pdu: Ints) -> list[Ints]:
    """Return keys that are equal for frames whose tags, from `start` to `pdu`, name the same protocol and ends."""
    places = _tags(buffer, start, pdu)[0]
    used = [(places[tag], word) for tag, words in _WORDS.items() if places[tag].any() for word in range(words)]
    return [buffer.integers(at + 4 * word, ">u4") * (at > 0) for at, word in used]


def ends_of(buffer: Buffer, start: Ints, pdu: Ints) -> list[list[tuple[str, int]]]:
    """Return each frame's host and port, for the source and for the destination. A host without a tag is empty."""
    places = _tags(buffer, start, pdu)[0]

    def end(ipv4: int, ipv6: int, port: int) -> tuple[str, int]:
        host = f"[{IPv6Address(buffer.slice(ipv6, 16))}]" if ipv6 else ""
        return str(IPv4Address(buffer.slice(ipv4, 4))) if ipv4 else host, port and int.from_bytes(buffer.slice(port, 4))

    sides = zip(_IPV4_TAGS, _IPV6_TAGS, _PORT_TAGS, strict=True)
    return [list(map(end, *(places[tag].tolist() for tag in side))) for side in sides]


LAYERS = {
    **{kinds.LINK + number: fixed(f"User link {number - USER_LINKS[0]}", 0, kinds.BARE) for number in USER_LINKS},
    kinds.LINK + EXPORTED_PDU: Layer("Exported PDU", 4, _exported),
}

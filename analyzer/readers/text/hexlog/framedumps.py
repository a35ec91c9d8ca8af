"""Recognise whole network frames in hex, as tcpdump and Wireshark print them, and infer their link type."""

import numpy as np
import polars as pl

from analyzer.protocols.airgap.icd import Icd
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.layers import links
from analyzer.readers.text.hexlog import shape
from analyzer.readers.text.lines import sample_of

_ETHERTYPE = r"(?:(?:8100|88a8|9100).{4})*(?:08004|86dd6|0806000|884[78]|886411|892f)"
_IP = r"(?:4[5-9a-f].{10}[0246].{5}(?:0[1246]|11|2[9f])|6.{11}(?:0[06]|11|2[cf]|3a).{66})"
_OPENINGS = {
    links.ETHERNET: rf".{{24}}{_ETHERTYPE}",
    113: rf"000[0-7].{{4}}00.{{18}}{_ETHERTYPE}",  # Linux cooked
    276: r"(?:0800|86dd)0000.{32}[46]",  # its version 2
    0: rf"(?:..000000|000000..){_IP}",  # BSD loopback
    links.RAW_IP: _IP,
}
_HEADER_BYTES = {links.ETHERNET: 14, 113: 16, 276: 20, 0: 4, links.RAW_IP: 0}
_IPV6_HEADER = 40


def frames_in(icd: Icd, lines: pl.DataFrame) -> Frames | None:
    """Build frames from the columns `digits` and `time`. Return None if the lines do not hold network frames."""
    sample = sample_of(lines)["digits"]
    votes = {link: int(sample.str.contains(f"(?i)^{opening}").sum()) for link, opening in _OPENINGS.items()}
    link = max(votes, key=votes.__getitem__)
    if votes[link] * 4 <= len(sample) or votes[link] <= shape.open_messages(icd, sample).sum():
        return None
    # Each interface of a capture has its own link type.
    fits = {other: lines["digits"].str.contains(f"(?i)^{_OPENINGS[other]}").to_numpy() for other in (link, *votes)}
    link_types = np.select(list(fits.values()), list(fits), link)
    buffer, starts, lengths = shape.packed(lines["digits"])

    # A dump does not say what the snap length cut off, but the IP header does.
    header = np.select([link_types == other for other in fits], [_HEADER_BYTES[other] for other in fits])
    at = starts + np.minimum(header, lengths)
    version = np.where(np.any(list(fits.values()), axis=0) & (lengths >= header + 6), buffer.octets[at] >> 4, 0)
    sizes = [buffer.read(at * 8 + 16, 16), buffer.read(at * 8 + 32, 16) + _IPV6_HEADER]
    missing = (np.select([version == 4, version == 6], [header + size for size in sizes]) - lengths).clip(min=0)
    return Frames("hex dump", buffer, starts, lengths, missing, lines["time"].fill_null(NO_TIME).to_numpy(), link_types)

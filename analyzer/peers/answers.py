"""Choose the active data and the navigation data with which trackside answers a request."""

from collections import Counter
from collections.abc import Iterator, Sequence

from analyzer.layout.rows import Row
from analyzer.peers.broadcast import Broadcast, Channel, Received
from analyzer.peers.messages import DATA_SET_CODES, slots_of, track_packet
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.sbas.frame import BANDS, CHECKED_BITS, FRAME_BITS

ACTIVE_MS = 240_000  # within the time-out of every slow SBAS message that a receiver needs

_KINDS = {code: kind for kind, (code, _) in DATA_SET_CODES.items()}
# So many fit a message of 500 bytes.
_SETS_PER_MESSAGE, _FRAMES_PER_MESSAGE = 6, 12
# Integrity data times out within seconds, and the stream renews it. The other types here hold nothing to keep.
_NEVER_ACTIVE = {"L1": (0, 2, 3, 4, 5, 6, 24, 62, 63), "L5": (0, 34, 35, 36, 62, 63)}


def ga_packet(received: Received) -> Row:
    stamp = {"Q_GAMT": received.urgency, "Q_GAT": 0, "T_GAM": received.time % WEEK_MS}
    return track_packet(nid.GA_PACKET, **stamp, M_GAM=received.frame, M_GAM_bits=FRAME_BITS)


def active_data(channel: Channel, now: int) -> list[list[Row]]:
    """Return the packets of each message 63: the slow SBAS messages that still hold, each once."""
    band, latest = BANDS[channel.band], dict[int, Received]()
    content_bits = CHECKED_BITS - band.preamble.bits
    for each in channel.messages[channel.place_after(now - ACTIVE_MS) : channel.place_after(now)]:
        content = (int.from_bytes(each.frame) >> len(each.frame) * 8 - CHECKED_BITS) % 2**content_bits
        if not each.urgency and content >> content_bits - band.type.bits not in _NEVER_ACTIVE[band.name]:
            latest[content] = each
    return list(_in_parts(list(map(ga_packet, sorted(latest.values()))), _FRAMES_PER_MESSAGE))


def navigation_data(broadcast: Broadcast, requests: Sequence[Row], now: int, mask_order: str = "first") -> list[Row]:
    """Return the packet of each message 64. Where there is no data set to give, it has none."""
    packets = []
    for code in dict.fromkeys(request["Q_GNSSNDT"] for request in requests if request["Q_GNSSNDT"] in _KINDS):
        kind = _KINDS[code]
        asked = [request for request in requests if request["Q_GNSSNDT"] == code]
        parts = list(_in_parts(_latest(broadcast.data_sets.get(kind, ()), asked, now, mask_order), _SETS_PER_MESSAGE))
        packets += [track_packet(DATA_SET_CODES[kind][1], **{kind: part}) for part in parts or [[]]]
    return packets


def _latest(sets: Sequence[Row], requests: Sequence[Row], now: int, mask_order: str) -> list[Row]:
    wanted = Counter[int]()
    for request in requests:
        wanted |= Counter(dict.fromkeys(slots_of(request["M_GSVMASK"], mask_order), request["N_LASTND"]))
    chosen = []
    for data_set in reversed(sets):
        if data_set["received"] <= now and wanted[data_set["NID_GSV"]]:
            wanted[data_set["NID_GSV"]] -= 1
            chosen.append(data_set)
    return chosen[::-1]


def _in_parts(rows: list[Row], size: int) -> Iterator[list[Row]]:
    return (rows[first : first + size] for first in range(0, len(rows), size))

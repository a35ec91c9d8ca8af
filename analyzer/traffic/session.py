"""The messages of one train's lawful session around a broadcast. Times are GPS time in ms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS, WEEK_MS
from analyzer.protocols.sbas.frame import BANDS, FRAME_BITS
from analyzer.traffic.broadcast import Broadcast, Channel
from analyzer.traffic.drafts import BOTH_DIRECTIONS

VERSION = 0x0100
ANSWER_MS = 200
ACKNOWLEDGEMENT_MS = 150

# By kind of data set: Q_GNSSNDT and NID_PACKET.
_DATA_SET_CODES = {
    "lnav": (0, nid.LNAV_PACKET),
    "cnav": (3, nid.CNAV_PACKET),
    "inav": (2, nid.INAV_PACKET),
    "fnav": (1, nid.FNAV_PACKET),
}
_SETS_PER_MESSAGE = 6  # seven of the longest kind would pass 500 bytes
_IDLE_MS = 3000  # a channel that ends this long before the session is suspended
_POLL_MS = 10_000
_MOST_ASKED = 7  # N_LASTND has three bits
_SPEED = 24  # V_TRAIN: 120 km/h
_BALISE_SPACING_M = 1500


@dataclass(frozen=True, kw_only=True)
class Link:
    """How the radio link treats the streams."""

    latency_ms: int = 250
    jitter_ms: int = 80
    loss: float = 0  # the share of nominal GA messages that never arrive
    outages: tuple[range, ...] = ()  # no GA message received in these times arrives


@dataclass(eq=False)
class Sent:
    """A message before it is stamped and encoded."""

    time: int
    fields: dict[str, Any]
    echoes: Sent | None = None  # the message that a 146 acknowledges
    damage: Callable[[bytes], bytes] | None = field(default=None, repr=False)  # applied to the encoded bytes
    mishap: str | None = None  # for the writer: "snapped" by the capture, or "corrupt" in its Euroradio header
    misdirected: bool = False  # it travels from the side that should receive it
    skew: int = 0  # by how much the clock that stamps it is ahead
    provoked: bool = False  # a fault added or changed it, so the others leave it alone

    @property
    def kind(self) -> int:
        return int(self.fields["NID_MESSAGE"])

    @property
    def is_from_train(self) -> bool:
        return self.kind >= FIRST_FROM_TRAIN

    @property
    def packet(self) -> dict[str, Any]:
        """The first."""
        packet: dict[str, Any] = self.fields["packets"][0]
        return packet


def message(time: int, kind: int, *packets: dict[str, Any], **fields: Any) -> Sent:
    return Sent(time, {"NID_MESSAGE": kind, "M_ACK": 0, "packets": list(packets), **fields})


def acknowledgement(sent: Sent) -> Sent:
    return Sent(sent.time + ACKNOWLEDGEMENT_MS, {"NID_MESSAGE": nid.ACKNOWLEDGEMENT}, echoes=sent)


def track_packet(number: int, **fields: Any) -> dict[str, Any]:
    return {"NID_PACKET": number, "Q_DIR": BOTH_DIRECTIONS, **fields}


def plan(broadcast: Broadcast, link: Link, random: np.random.Generator) -> list[Sent]:
    """The whole session, in order."""
    opening = broadcast.start - 1000 - 600 * len(broadcast.channels)
    sent = [
        message(opening, nid.INITIATE_SESSION, {"NID_PACKET": nid.VERSIONS_PACKET, "versions": [{"M_GAVER": VERSION}]}),
        message(opening + ANSWER_MS, nid.SESSION_ESTABLISHED, M_GAVER=VERSION),
    ]
    # T_GATIMEOUT runs from the 61, so on a slow link that comes late too.
    allocating = opening + 400 + max(link.latency_ms - 1000, 0) - broadcast.start
    ends = {}
    for stream, channel in enumerate(broadcast.channels):
        received, flow = channel.messages["received"], list(_stream(stream, channel, link, random))
        sent += _allocation(allocating + 600 * stream + received[0], stream, channel) + flow
        ends[stream] = max([received[-1] + link.latency_ms, *(each.time for each in flow)])
    for place, (kind, sets) in enumerate(broadcast.data_sets.items()):
        sent += _navigation_data(kind, sets, broadcast.start + 500 + place * _POLL_MS // len(_DATA_SET_CODES))
    sent += [acknowledgement(each) for each in sent if each.fields["M_ACK"]]
    closing = max(broadcast.end, *(each.time for each in sent)) + ANSWER_MS
    for stream, end in ends.items():
        sent += suspension(end + ANSWER_MS, stream) if closing - end > _IDLE_MS else []
    sent += [message(closing, nid.TERMINATE_SESSION), message(closing + ANSWER_MS, nid.SESSION_TERMINATED)]
    return sorted(sent, key=lambda each: each.time)


def balise_group(time: int) -> int:
    """NID_LRBG on an endless line that is run at one speed."""
    return 83 << 14 | _metres_run(time) // _BALISE_SPACING_M % 16_000


def position_report(time: int) -> dict[str, Any]:
    return {
        "NID_PACKET": nid.POSITION_PACKET,
        "Q_SCALE": 1,
        "NID_LRBG": balise_group(time),
        "D_LRBG": _metres_run(time) % _BALISE_SPACING_M,
        **dict.fromkeys(("Q_DIRLRBG", "Q_DLRBG", "Q_DIRTRAIN"), 1),
        **dict.fromkeys(("L_DOUBTOVER", "L_DOUBTUNDER"), 12),
        "Q_LENGTH": 0,
        "V_TRAIN": _SPEED,
        "M_MODE": 0,
        "M_LEVEL": 3,
    }


def _metres_run(time: int) -> int:
    return time * _SPEED * 5 // 3600


def _allocation(time: int, stream: int, channel: Channel) -> list[Sent]:
    service = list(BANDS).index(channel.band)
    services = [{"NID_GAS": service, "service_versions": [{"M_GASVER": VERSION}]}]
    offer = {"NID_PACKET": nid.SERVICES_PACKET, "M_GAVER": VERSION, "services": services}
    allocated = {"NID_GAP": channel.provider, "NID_GAS": service, "NID_GAC": channel.prn, "M_GASVER": VERSION}
    return [
        message(time, nid.ALLOCATE_STREAM, position_report(time), offer, NID_GAMS=stream),
        message(
            time + ANSWER_MS,
            nid.STREAM_ALLOCATED,
            track_packet(nid.NATIONAL_VALUES_PACKET, **NATIONAL_DEFAULTS),
            M_ACK=1,
            NID_GAMS=stream,
            **allocated,
        ),
    ]


def suspension(time: int, stream: int) -> list[Sent]:
    return [
        message(time, nid.SUSPEND_STREAM, position_report(time), NID_GAMS=stream),
        message(time + ANSWER_MS, nid.STREAM_SUSPENDED, NID_GAMS=stream),
    ]


def _stream(stream: int, channel: Channel, link: Link, random: np.random.Generator) -> Iterator[Sent]:
    count = channel.messages.height
    delays = link.latency_ms + random.integers(link.jitter_ms // 10 + 1, size=count) * 10
    rows = channel.messages.select("received", "M_GAM", "Q_GAMT").iter_rows()
    for (received, frame, urgency), delay, luck in zip(rows, delays.tolist(), random.random(count), strict=True):
        if (luck < link.loss and not urgency) or any(received in outage for outage in link.outages):
            continue
        packet = track_packet(nid.GA_PACKET, Q_GAMT=urgency, Q_GAT=0, T_GAM=received % WEEK_MS, M_GAM=frame)
        yield message(
            received + delay,
            nid.GA_MESSAGE,
            packet | {"M_GAM_bits": FRAME_BITS},
            NID_GAMS=stream,
            M_ACK=int(urgency > 0),
        )


def data_request(time: int, kind: str, slots: Iterable[int], last: int = 1) -> Sent:
    """For the `last` so many data sets of each of these satellites."""
    mask = np.packbits(np.isin(np.arange(256), list(slots))).tobytes()
    request = {"M_GSVMASK": mask, "Q_GNSSNDT": _DATA_SET_CODES[kind][0], "N_LASTND": last}
    wanted = {"NID_PACKET": nid.REQUESTS_PACKET, "requests": [request]}
    return message(time, nid.REQUEST_NAVIGATION_DATA, position_report(time), wanted)


def _navigation_data(kind: str, sets: pl.DataFrame, first_poll: int) -> Iterator[Sent]:
    """The train asks for the data sets that are new at each poll."""
    _, packet = _DATA_SET_CODES[kind]
    polls = -((first_poll - pl.col("received")) // _POLL_MS).clip(upper_bound=0)
    for (poll,), new in sets.sort("received", "NID_GSV").group_by(polls.alias("poll"), maintain_order=True):
        time = first_poll + poll * _POLL_MS
        yield data_request(time, kind, new["NID_GSV"], min(max(new["NID_GSV"].unique_counts()), _MOST_ASKED))
        for place, part in enumerate(new.iter_slices(_SETS_PER_MESSAGE)):
            yield message(
                time + ANSWER_MS + 300 * place,
                nid.NAVIGATION_DATA,
                track_packet(packet, **{kind: part.to_dicts()}),
                M_ACK=1,
            )

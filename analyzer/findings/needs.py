"""What each rule needs of a capture before its silence means anything."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, airgap, once, record_types_in
from analyzer.dissection.headers import first_time, headers
from analyzer.dissection.streams import ga_packets, national_values
from analyzer.findings.cei import lnav_epochs
from analyzer.findings.families import raised
from analyzer.gnss.datasets import KINDS
from analyzer.gnss.ephemerides import ephemerides
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.link.availability import streams
from analyzer.link.directions import missing_directions
from analyzer.link.exchanges import transmissions
from analyzer.link.latency import latencies
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import GA_MESSAGES
from analyzer.protocols.record_types import RECORD_TYPES

ABSENT = "there is no"  # how a reason begins if the rule had nothing to judge

_GA_ONLY = GA_MESSAGES.keys() - {nid.ACKNOWLEDGEMENT}  # which is also ETCS's
_DATA_REQUESTS = (nid.REQUEST_ACTIVE_DATA, nid.REQUEST_NAVIGATION_DATA)
_DATA = (nid.ACTIVE_DATA, nid.NAVIGATION_DATA)


@dataclass(frozen=True)
class Need:
    otherwise: str  # the reason not to judge
    is_met: Callable[[Dissection], bool]  # under `once`
    of_groups: Callable[[Iterable[bool]], bool]  # whether a capture meets it, from whether its groups do


@once
def _sound_messages(d: Dissection) -> frozenset[int]:
    return frozenset(headers(d)["NID_MESSAGE"].filter(headers(d)["header_ok"]).unique())


@once
def _protocols(d: Dissection) -> frozenset[str]:
    return frozenset(d.records.rows["protocol"].unique())


@once
def has_content(d: Dissection) -> bool:
    """Whether there is anything to judge. Ordinary ETCS messages are not."""
    return bool(_sound_messages(d) & _GA_ONLY or _protocols(d) - {"airgap", "none"})


def _some(what: str, is_there: Callable[[Dissection], object]) -> Need:
    return Need(f"{ABSENT} {what}", once(lambda d: bool(is_there(d))), any)


def _message(numbers: Collection[int], what: str = "") -> Need:
    what = what or f"message {' or '.join(map(str, numbers))}"
    return _some(what, lambda d: _sound_messages(d).intersection(numbers))


def _unless(reason: str, is_met: Callable[[Dissection], object]) -> Need:
    return Need(reason, once(lambda d: bool(is_met(d))), all)


def _is_all_read(d: Dissection) -> bool:
    """To within the share that a PASS allows."""
    return raised(d).filter("doubt", pl.col("code").is_in(["capture.unread", "capture.dropped"])).is_empty()


def _data_sets(d: Dissection) -> pl.DataFrame:
    """The test spares a capture without any the queries for them."""
    if record_types_in(d) or any(scope.group.name in KINDS for scope in airgap(d).decoded.scopes):
        return ephemerides(d)
    return pl.DataFrame(schema=dict.fromkeys(("train_key", "satellite", "source", "sent"), pl.String))


def _has_checked_frames(d: Dissection) -> bool:
    return any(RECORD_TYPES[name].check or RECORD_TYPES[name].prefix == "giove." for name in record_types_in(d))


_CONTENT = Need(f"{ABSENT} GA message, nor other content", has_content, any)
_AIRGAP = _some("airgap message", lambda d: "airgap" in _protocols(d))
_GA = _message(_GA_ONLY, "GA message")
_PACKET_CAPTURE = _some("network frame", lambda d: d.records.frames is not None)
_SENDERS = _some("sender's address", lambda d: any(flow.source for flow in d.records.flows))
_EURORADIO = _some("Euroradio", lambda d: any(flow.euroradio for flow in d.records.flows))
_TIMES = _unless("the capture has no times", lambda d: first_time(d) is not None)
_GNSS_CLOCK = _unless("the capture's clock is off GNSS time", lambda d: not latencies(d).relative)
_BOTH_DIRECTIONS = _unless("a direction is missing", lambda d: missing_directions(d).is_empty())
_FROM_TRAIN = _some("message from a train", lambda d: (headers(d)["direction"] == "train_to_track").any())
_FROM_TRACK = _some("message from trackside", lambda d: (headers(d)["direction"] == "track_to_train").any())
_ASKING = _some("message with M_ACK", lambda d: transmissions(d).height)
_REPEATED = _some("retransmission", lambda d: (transmissions(d)["attempt"] > 0).any())
_SBAS = _some("SBAS message", lambda d: ga_packets(d).height)
_STREAM = _some("stream", lambda d: streams(d).height)
_FLOW = _some("message on a stream", lambda d: ga_packets(d)["streamed"].any())
_URGENT = _some("alert or do-not-use message", lambda d: ga_packets(d).height and urgent_packets(d).height)
_VALUES = (
    _unless("national values are impossible", lambda d: national_values(d)["possible"].all()),
    _unless("national values are assumed", lambda d: not streams(d)["assumed"].any()),
)
_DELAYS = (_TIMES, _GNSS_CLOCK, *_VALUES)
_SETS = _some("data set", lambda d: _data_sets(d).height)
_LNAV = _some("LNAV data set", lambda d: (_data_sets(d)["source"] == "lnav").any())
_DATED = Need("the data sets' time of sending is unknown", once(lambda d: _data_sets(d)["sent"].count() > 0), any)
_TWO_SETS = _some(
    "satellite with two data sets",
    lambda d: _data_sets(d).select("train_key", "satellite", "source").is_duplicated().any(),
)
_ALL_READ = _unless("part of the file was not read", _is_all_read)

# By code, or else by family. The first that is not met gives the reason.
NEEDS: dict[str, tuple[Need, ...]] = {
    "capture": (),
    "capture.direction": (_GA,),
    "capture.copies": (_AIRGAP,),
    "capture.order": (_AIRGAP, _TIMES),
    "capture.clock": (_GA, _TIMES),
    "frame": (),
    "frame.lost": (_PACKET_CAPTURE,),
    "frame.checksum": (_EURORADIO,),
    "message": (_AIRGAP,),
    "packet": (_GA,),
    "field": (_CONTENT,),
    "clock": (_GA,),
    "clock.ahead": (_GA, _FROM_TRAIN, _FROM_TRACK, _BOTH_DIRECTIONS),
    "clock.drift": (_GA, _FROM_TRAIN, _FROM_TRACK, _BOTH_DIRECTIONS),
    "clock.offset": (_GA, _FLOW, _TIMES),
    "ack": (_GA, _ASKING, _FROM_TRAIN, _BOTH_DIRECTIONS),
    "ack.unmatched": (_GA, _message([nid.ACKNOWLEDGEMENT]), _BOTH_DIRECTIONS),
    "ack.not_asked": (_GA, _URGENT),
    "ack.late": (_GA, _URGENT, _FROM_TRAIN, _BOTH_DIRECTIONS, *_DELAYS),
    "alert": (_GA, _SBAS),
    "alert.late": (_GA, _URGENT, *_DELAYS),
    "answer": (_GA, _message(_DATA_REQUESTS), _message(_DATA), _BOTH_DIRECTIONS),
    "retry": (_GA, _REPEATED),
    "retry.missing": (_GA, _ASKING, _FROM_TRAIN, _BOTH_DIRECTIONS),
    "session": (_GA,),
    "session.order": (_GA, _BOTH_DIRECTIONS),
    "session.direction": (_GA, _SENDERS),
    "session.values": (_GA, _some("packet 210", lambda d: national_values(d).height)),
    "session.resume": (_GA, _message([nid.RESUME_STREAM]), _BOTH_DIRECTIONS),
    "session.version": (
        *(_GA, _message([nid.INITIATE_SESSION, nid.ALLOCATE_STREAM])),
        _message([nid.SESSION_ESTABLISHED, nid.STREAM_ALLOCATED]),
    ),
    "session.unanswered": (
        _GA,
        _message([n for n in _GA_ONLY if n >= nid.INITIATE_SESSION], "request"),
        _BOTH_DIRECTIONS,
    ),
    "session.error": (_GA, _FROM_TRACK),
    "stream": (_STREAM, *_VALUES),
    "stream.gap": (_FLOW, *_VALUES),
    "stream.repeat": (_FLOW,),
    "stream.latency": (_GA, _FLOW, *_DELAYS),
    "sbas": (_SBAS,),
    "sbas.crc": (_SBAS, _some("SBAS message with its CRC", lambda d: ga_packets(d)["crc_ok"].count())),
    "sbas.length": (_GA, _SBAS),
    "sbas.preamble": (_SBAS, _FLOW),
    "sbas.stale": (_SBAS, _FLOW),
    "sbas.interval": (_SBAS, _FLOW),
    "protection": (_STREAM, _unless("no alert limit is given", lambda d: d.settings.alert_limit)),
    "nav": (_some("navigation frame from a log", _has_checked_frames),),
    "rrlp": (_some("RRLP", lambda d: "rrlp" in _protocols(d)),),
    "cei": (_SETS,),
    "cei.iod": (_SETS, _LNAV),
    "cei.epoch": (
        _some("LNAV data set", lambda d: (record_types_in(d) or _data_sets(d).height) and lnav_epochs(d).height),
    ),
    "cei.satellite": (_GA, _SETS),
    "cei.expired": (_SETS, _DATED),
    "cei.future": (_SETS, _DATED),
    "cei.reused": (_SETS, _TWO_SETS),
    "cei.orbit": (_SETS, _TWO_SETS),
}
ALL_NEEDS = {_ALL_READ, *(need for needs in NEEDS.values() for need in needs)}


def unmet(d: Dissection, code: str) -> str:
    """Why this rule cannot be said to hold for the capture; nothing if it can."""
    family = code.partition(".")[0]
    needs = (*NEEDS[code if code in NEEDS else family], *[_ALL_READ] * (family != "capture"))
    return next((need.otherwise for need in needs if not need.is_met(d)), "")
